using System.Diagnostics;
using NHubRouter.Management.Api;

namespace NHubRouter.Testbeds;

/// <summary>Our router, as built in dist/.</summary>
internal sealed class Nhubd(Testbed bed) : Router(bed)
{
    public static string Program { get; } = Environment.GetEnvironmentVariable("NHUBD") ?? Path.Combine(Tests.Checkout.Root, "dist/nhubd");

    public string Socket => $"{Folder}/api.sock";

    public string Io { get; set; } = "auto";

    /// <summary>Keys of the steering section.</summary>
    public string Steering { get; set; } = "";

    /// <summary>More keys of the ospf section.</summary>
    public string Ospf { get; set; } = "";

    /// <summary>More top-level keys.</summary>
    public string Extra { get; set; } = "";

    /// <summary>More keys for each interface, by its name.</summary>
    public Dictionary<string, string> PortKeys { get; } = [];

    /// <summary>The keys of OSPF, where they are not just key 1 with the secret.</summary>
    public string? Keys { get; set; }

    public Process Process { get; private set; } = null!;

    public string Log => Read("nhubd.log");

    private string Bfd => BfdInterval is null ? "" : $"bfd: {{interval: {BfdInterval}ms, multiplier: 3}}, ";

    public override void Start() => Start("");

    /// <summary>Starts it through a program such as taskset, and waits until it answers.</summary>
    public void Start(string wrapper)
    {
        Process = Start($"{wrapper} {Program} --config {WriteConfig()}", "nhubd.log");
        Shell.Until(() => Process.HasExited ? throw new IOException($"nhubd ended: {Log}") : Answers());
    }

    public void Reload()
    {
        WriteConfig();
        Ask(api => api.ReloadAsync());
    }

    public T Ask<T>(Func<RouterClient, Task<T>> question)
    {
        using var api = new RouterClient(Socket);
        return question(api).GetAwaiter().GetResult();
    }

    public long Count(string counter) => Ask(api => api.CountersAsync()) is var report && report.Drops.TryGetValue(counter, out var drops) ? drops : report.Counters[counter];

    public PortInfo Status(string port) => Ask(api => api.StatusAsync()).Ports.Single(each => each.Name == port);

    public void AwaitLog(string text) => Shell.Until(() => Log.Contains(text, StringComparison.Ordinal), what: $"'{text}' in the log");

    public void Stop()
    {
        Process.Signal("TERM");
        Process.WaitForExit();
    }

    public int FullNeighbors() => Ask(api => api.NeighborsAsync()).Neighbors.Count(neighbor => neighbor.State == "Full");

    /// <summary>Waits until it knows that so many routers, itself included, are hubs.</summary>
    public void AwaitHubs(int count) => Shell.Until(() => Ask(api => api.LinksAsync()) is var domain && domain.Nodes.Count(node => node.HubFor.Count > 0) >= count && domain.Links.All(link => link.OspfVersions.Count == 2));

    public string WriteConfig() => Write("nhubd.yaml", $$"""
        name: {{Name}}
        router-id: {{V4}}
        loopback: ['{{V6}}', {{V4}}]
        control-socket: {{Socket}}
        ospf: {hello: 1s, dead: 4s, load-interval: 1.2s, keys: [{{Keys ?? (Secret is null ? "" : $"{{id: 1, secret: {Secret}}}")}}], {{Bfd}}{{Ospf}}}
        steering: {recheck: 2s, {{Steering}}}
        {{Extra}}
        interfaces:
        {{string.Join('\n', Ports.Select(Describe))}}
        """);

    private string Describe(Port port) =>
        $"  - {{name: {port.Name}, addresses: [{string.Concat(port.EarlierAddresses.Select(address => $"'{address}', "))}'{port.V6}', {port.V4}], io: {Io}, edge: {port.IsEdge}, "
        + (port.Options.Rate is { } rate ? $"capacity: {rate}Mbit/s, shape: true, " : "")
        + $"ospf: {{cost: {port.Options.Cost}, priority: {Priority}, network: {(port.Options.Broadcast ? "broadcast" : "point-to-point")}}}, {PortKeys.GetValueOrDefault(port.Name)}}}";

    private bool Answers()
    {
        try
        {
            return Ask(api => api.StatusAsync()).Ports.Count == Ports.Count;
        }
        catch (RouterException)
        {
            return false;
        }
    }
}
