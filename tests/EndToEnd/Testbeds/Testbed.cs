namespace NHubRouter.Testbeds;

/// <summary>What both ends of a link have in common.</summary>
internal sealed record LinkOptions
{
    public int Cost { get; init; } = 10;

    /// <summary>The cost from the second router; the same as from the first unless given.</summary>
    public int? CostBack { get; init; }

    /// <summary>The rate that each end is shaped to, in Mbit/s.</summary>
    public int? Rate { get; init; }

    public bool Broadcast { get; init; }

    public int Queues { get; init; } = 1;

    /// <summary>0 or 1. It counts for BIRD and FRR; ours is in one area as a whole.</summary>
    public int Area { get; init; }
}

/// <summary>A router's interface.</summary>
internal sealed record Port(string Name, string V6, string V4, LinkOptions Options, bool IsEdge = false)
{
    /// <summary>Addresses with prefix lengths that come before the link's own.</summary>
    public IReadOnlyList<string> EarlierAddresses { get; init; } = [];

    /// <summary>The far end that Linux is given with the IPv4 address.</summary>
    public string? Peer { get; init; }

    /// <summary>The router's addresses without their prefix lengths.</summary>
    public string Address(bool v4) => (v4 ? V4 : V6).Split('/')[0];
}

/// <summary>Routers and hosts in namespaces with no way out, joined by veth pairs.</summary>
internal sealed class Testbed : IDisposable
{
    private readonly List<Node> nodes = [];
    private int links;

    public Testbed() => Shell.Run($"mkdir -m 755 {Folder}");

    public string Id { get; } = $"nt{Random.Shared.Next(0x100_0000):x6}";

    public string Folder => $"/tmp/{Id}";

    public List<Router> Routers => [.. nodes.OfType<Router>()];

    public T Add<T>(T node)
        where T : Node
    {
        nodes.Add(node);
        return node;
    }

    /// <summary>Adds "nhubd", "bird", "frr", or "linux" with no routing daemon.</summary>
    public Router Add(string kind) => Add<Router>(kind switch
    {
        "nhubd" => new Nhubd(this),
        "bird" => new Bird(this),
        "frr" => new Frr(this),
        _ => new KernelRouter(this),
    });

    public (Port A, Port B) Connect(Router a, Router b, LinkOptions? options = null)
    {
        options ??= new();
        var n = ++links;
        a.Ports.Add(new($"e{n}", $"fd00:1:{n}::1/64", $"198.18.{n}.1/29", options));
        b.Ports.Add(new($"e{n}", $"fd00:1:{n}::2/64", $"198.18.{n}.2/29", options with { Cost = options.CostBack ?? options.Cost }));
        Wire(a, $"e{n}", b, $"e{n}", options.Queues);
        return (a.Ports[^1], b.Ports[^1]);
    }

    /// <summary>Puts routers on one bridged network, and returns the switch. Its ports are p0, p1 and so on.</summary>
    public Node Bridge(params Router[] routers)
    {
        var n = ++links;
        var bridge = Add(new Node(this, $"switch{n}"));
        bridge.Run("ip link add br0 up type bridge mcast_snooping 0");
        foreach (var (i, router) in routers.Index())
        {
            router.Ports.Add(new($"e{n}", $"fd00:1:{n}::{i + 1}/64", $"198.18.{n}.{i + 1}/29", new() { Broadcast = true }));
            Wire(router, $"e{n}", bridge, $"p{i}");
            bridge.Run($"ip link set p{i} master br0");
        }

        return bridge;
    }

    /// <summary>Adds a host that no router has a port for yet.</summary>
    public Host AddHost() => Add(new Host(this, ++links));

    public Host AddHost(Router router, int queues = 1, bool isWired = true)
    {
        var host = AddHost();
        router.Ports.Add(host.Gateway);
        if (isWired)
        {
            Wire(router, host.Gateway.Name, host, "eth0", queues);
            host.Configure("eth0");
        }

        return host;
    }

    public static void Wire(Node a, string nameInA, Node b, string nameInB, int queues = 1)
    {
        var channels = $"numrxqueues {queues} numtxqueues {queues}";
        a.Run($"ip link add {nameInA} up {channels} type veth peer name {nameInB} {channels} netns {b.Namespace} && ip -n {b.Namespace} link set {nameInB} up");
    }

    public void Start() => Parallel.ForEach(Routers, router => router.Start());

    public void Dispose()
    {
        Parallel.ForEach(nodes, node => node.Dispose());
        Directory.Delete(Folder, recursive: true);
    }
}
