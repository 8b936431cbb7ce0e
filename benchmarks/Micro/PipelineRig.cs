using NHubRouter.ControlPlane.Topology;
using NHubRouter.Forwarder;
using NHubRouter.Forwarder.Local;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Ingress;
using NHubRouter.Management.Configuration;
using NHubRouter.Routing;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Micro;

/// <summary>One worker with a full routing table, between ports in memory. As an ingress it sends every flow through a hub.</summary>
internal sealed class PipelineRig
{
    public const int PacketsInRun = 1024 * Pipeline.BatchSize;

    private const int Outputs = 4;
    private static readonly MacAddress Mac = new(2);
    private static readonly IpAddress Hub = IpAddress.Parse("fd00:0:0:9::1"), Own = IpAddress.Parse("fd00:0:0:1::1");

    // Roughly the shares of prefix lengths in the Internet's tables, in percent.
    private static readonly (int Length, int Share)[] V6Lengths = [(48, 47), (32, 11), (44, 9), (40, 9), (36, 4), (29, 3), (46, 3), (47, 3), (45, 2), (42, 2), (33, 2), (34, 2), (38, 2), (28, 1)];
    private static readonly (int Length, int Share)[] V4Lengths = [(24, 62), (22, 11), (23, 11), (21, 5), (20, 5), (19, 3), (18, 1), (17, 1), (16, 1)];
    private static readonly ulong[] Registries = [0x2001, 0x2400, 0x2402, 0x2405, 0x2409, 0x2600, 0x2602, 0x2607, 0x2620, 0x2803, 0x2804, 0x2A00, 0x2A02, 0x2A05, 0x2A0A, 0x2A10];

    private readonly Random random = new(1);
    private readonly ForwardingState state;

    public PipelineRig(bool v4, int flows, bool isIngress)
    {
        state = new(random);
        Pipeline = new(state, 0);
        Prefixes = [.. Enumerable.Range(0, int.MaxValue).Select(_ => RandomPrefix(v4)).Distinct().Take(v4 ? 1_000_000 : 200_000)];
        Gateways = [.. Enumerable.Range(1, Outputs).Select(port => FibRoute.Through([new(port, Mac.LinkLocal with { Low = 9 })]))];
        Table.Replace(Prefixes.ToDictionary(prefix => prefix, _ => Gateways[random.Next(Outputs)]));
        Table.Set(IpPrefix.Host(Hub), Gateways[0]);
        AddOutputs();
        var hosts = IpPrefix.Parse(v4 ? "198.18.0.1/16" : "fd00:2::1/64");
        state[0] = new("in", Mac, 1500, [hosts]) { IsEdge = isIngress };
        Pipeline.Attach(0, state[0]!, new MemoryPort(Frames(hosts.Address, flows)));
        if (isIngress)
        {
            StartIngress(flows);
        }
    }

    public Pipeline Pipeline { get; }

    public ForwardingTable Table => state.Table;

    public List<IpPrefix> Prefixes { get; }

    public FibRoute[] Gateways { get; }

    public FlowSteering? Steering { get; private set; }

    public TimeSpan Now { get; set; }

    /// <summary>Begins with an empty flow table.</summary>
    public void StartIngress(int flows, bool hasPolicy = true)
    {
        var plan = new SteeringPlan();
        Steering = new(plan, [new Classifier(Pipeline, plan, flows)], new() { Policies = hasPolicy ? [new(new(), ["r9"])] : [], Rule = new() { LoadInterval = TimeSpan.FromSeconds(1.2) } });
        Steering.Update(Domain(hasPolicy ? [] : Prefixes), Now);
    }

    /// <summary>Forwards <see cref="PacketsInRun"/> packets, and checks that every one of them left.</summary>
    public void Run()
    {
        var before = Pipeline.Counters[Counter.Sent];
        for (var batch = 0; batch < PacketsInRun / Pipeline.BatchSize; batch++)
        {
            Pipeline.Poll(Now, out _);
        }

        ArgumentOutOfRangeException.ThrowIfLessThan(Pipeline.Counters[Counter.Sent] - before, PacketsInRun);
    }

    private void AddOutputs()
    {
        var stack = new LocalStack(state, [Pipeline], random);
        foreach (var (port, gateway) in Gateways.Select(route => route.NextHops[0]))
        {
            state[port] = new($"out{port}", Mac, 1500, []);
            Pipeline.Attach(port, state[port]!, new MemoryPort([]));
            Pipeline.ToControl.TryWrite(new(FrameKind.Received, port), new NeighborMessage(false, gateway, Mac.LinkLocal, Mac.LinkLocal, new(4)).ToFrame(Mac));
        }

        stack.Poll(default);
    }

    // IPv6 prefixes cluster in allocations of a few registries; IPv4 ones fill the unicast space.
    private IpPrefix RandomPrefix(bool v4)
    {
        var percent = random.Next(100);
        var length = (v4 ? V4Lengths : V6Lengths).First(entry => (percent -= entry.Share) < 0).Length;
        var allocation = (Registries[random.Next(Registries.Length)] << 48) | ((ulong)random.Next(2048) << 37);
        var address = v4 ? IpAddress.FromV4((uint)random.NextInt64(1L << 24, 224L << 24)) : new(allocation | ((ulong)random.Next(1 << random.Next(8, 17)) << 16), 0);
        return v4 && address.V4 >> 24 is 127 or 169 ? RandomPrefix(v4) : new IpPrefix(address, length).Network;
    }

    private byte[] Frames(IpAddress router, int flows)
    {
        var frames = new byte[flows * MemoryPort.FrameSize];
        for (var i = 0; i < flows; i++)
        {
            var frame = frames.AsSpan(i * MemoryPort.FrameSize, MemoryPort.FrameSize);
            var network = Prefixes[random.Next(Prefixes.Count)].Address;
            var header = new IpHeader(router with { Low = router.Low + 1 + (ulong)random.Next(1000) }, network with { Low = network.Low + 1 }, IpProtocol.Udp) { FlowLabel = (uint)i + 1 };
            Ethernet.Write(frame, Mac, new(4), router.IsV4 ? Ethernet.Ipv4 : Ethernet.Ipv6);
            header.Write(frame[Ethernet.HeaderSize..]);
            frame.SetU32(Ethernet.HeaderSize + header.Size, ((uint)i << 16) | 5000);
        }

        return frames;
    }

    /// <summary>A hundred routers with loaded links, which announce the prefixes among them.</summary>
    private DomainSnapshot Domain(List<IpPrefix> prefixes)
    {
        const int Routers = 100;
        var links = Backbone.Links(Routers);
        var routers = Enumerable.Range(0, Routers).Select(node => new KnownRouter(new RouterId((uint)node + 1), $"r{node}", [new(Encapsulation.Srh, Hub)])).ToList();
        var topology = new FamilyTopology
        {
            Nodes = [.. routers.Select(router => new DomainNode(router.Id, IsNetwork: false, router.Name, AllowsTransit: true, router.HubOffers, []))],
            Links = [.. links.Select(link => new DomainLink(link.From, link.To, (int)link.Cost, null))],
            Attributes = [.. links.Select(link => new LinkAttributes(new BitRate(link.Capacity), null, IsAvoided: false))],
            Loads = [.. links.Select(link => new LinkLoad(new BitRate(link.Capacity * random.NextDouble()), null, default))],
        };
        var announced = prefixes.ConvertAll(prefix => new DomainPrefix(prefix, [new Announcer(random.Next(1, Routers), 0)], []));
        return new DomainSnapshot(
            new RouterConfig { RouterId = routers[0].Id, Name = routers[0].Name, ControlSocket = "", Interfaces = [] },
            new AddressPair(Own, null),
            [],
            routers.ToDictionary(router => router.Id),
            topology with { Prefixes = [.. announced.Where(prefix => !prefix.Prefix.IsV4)] },
            topology with { Prefixes = [.. announced.Where(prefix => prefix.Prefix.IsV4)] });
    }
}
