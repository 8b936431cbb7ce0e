using System.Net;

namespace NHubRouter.Lab.Plans;

/// <summary>Gives out a lab's addresses. Routers, hosts and links count from 1, and IPv6 shows the number in decimal digits.</summary>
internal sealed class Addressing(IReadOnlyList<int> families)
{
    public const int MaxRouters = 250;
    public const int MaxHosts = 250;
    public const int MaxLinks = 2000;

    /// <summary>Between them they hold every address of a lab.</summary>
    public static IReadOnlyList<string> AllPrefixes { get; } = ["fd00::/30", "198.18.0.0/16", "198.19.0.0/17"];

    public static string RouterId(int router) => $"198.19.0.{router}";

    public static bool IsV4(string address) => address.Contains('.');

    public static string WithoutLength(string address) => address.Split('/')[0];

    /// <summary>The prefix that an address lies in; one with no length is a prefix of its own.</summary>
    public static string NetworkOf(string address)
    {
        var hostLength = IsV4(address) ? 32 : 128;
        var length = address.Split('/') is [_, var given] ? int.Parse(given, provider: null) : hostLength;
        return new IPNetwork(IPAddress.Parse(WithoutLength(address)), length).ToString();
    }

    public IReadOnlyList<string> Loopbacks(int router) => InUse($"fd00:0:0:{router}::1", RouterId(router));

    /// <summary>The router is end 1, and the host end 2.</summary>
    public IReadOnlyList<string> OnHostLink(int host, int end) => InUse($"fd00:2:0:{host}::{end}/64", $"198.18.{host}.{end}/24");

    /// <summary>A /29 leaves room for the address that a container engine takes for its bridge.</summary>
    public IReadOnlyList<string> OnCoreLink(int link, int end) =>
        InUse($"fd00:1:0:{link}::{end}/64", $"198.19.{64 + (link / 32)}.{(link % 32 * 8) + end}/29");

    private List<string> InUse(string v6, string v4) => [.. new[] { v6, v4 }.Where(address => families.Contains(IsV4(address) ? 4 : 6))];
}
