using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Tables;

/// <summary>The ways to send a packet through hubs.</summary>
[Flags]
public enum Encapsulations
{
    None = 0,
    Srh = 1,
    IpInIp = 2,
    MplsUdp = 4,
    Lsrr = 8,
}

/// <summary>A router's address in each family, where it has one.</summary>
public readonly record struct AddressPair(IpAddress? V6, IpAddress? V4)
{
    public static AddressPair FirstOf(IEnumerable<IpAddress> addresses) => addresses.Aggregate(
        default(AddressPair), (pair, address) => address.IsV4 ? pair with { V4 = pair.V4 ?? address } : pair with { V6 = pair.V6 ?? address });

    public IpAddress? Of(bool v4) => v4 ? V4 : V6;
}

/// <summary>What a router needs to end legs and to guard its edge. Never changed once published.</summary>
public sealed record HubSettings
{
    /// <summary>The most hubs on a route, which is also how many headers a hub takes off one packet.</summary>
    public const int MaxHubs = 6;

    /// <summary>Our addresses as a hub, and as the source of our tunnels.</summary>
    public AddressPair Own { get; init; }

    public Encapsulations Offered { get; init; }

    public uint Label { get; init; }

    /// <summary>Other hubs, by their MPLS labels.</summary>
    public Dictionary<uint, AddressPair> Labels { get; init; } = [];

    /// <summary>Every known address of the domain's routers.</summary>
    public HashSet<IpAddress> Routers { get; init; } = [];
}
