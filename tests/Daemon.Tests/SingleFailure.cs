using NHubRouter.Forwarder;
using NHubRouter.Wire;

namespace NHubRouter.Daemon.Tests;

/// <summary>
/// A seeded ring with chords, BFD and traffic through random hubs. One link or router fails, while some control threads stand still.
/// </summary>
internal sealed class SingleFailure(int seed)
{
    private const int PacketsPerSecond = 200;

    private static readonly string[] Encapsulations = ["srh", "ipip", "mpls-udp", "mpls", "csid"];

    private readonly VirtualNetwork network = new(seed);

    private Random Random => network.Random;

    private List<VirtualRouter> Routers => network.Routers;

    public void Check()
    {
        Build();

        // Traffic for a dead router's own hosts has nowhere to go, so the router that may die has none.
        var hosts = Routers.Skip(1).Select(network.AddHost).ToList();
        var watch = new LoopWatch(network);
        network.Start(6.5);
        var arrived = new int[2 * hosts.Count];
        hosts.ForEach(host => host.OnPacket = packet => arrived[LoopWatch.StreamOf(packet)]++);
        var flows = Enumerable.Range(0, arrived.Length).Select(stream => Stream(hosts, stream)).ToList();
        network.Run(0.3);

        var mostOutage = Fail();
        network.Run(2);
        flows.ForEach(flow => flow.IsStopped = true);
        network.Run(0.2);
        Assert.True(watch.Loops.Count == 0, $"{watch.Loops.Count} loops: {string.Join("; ", watch.Loops.Take(4))}");
        Assert.Equal(0, network.Count(Counter.HopLimit));
        Assert.InRange(flows.Select((flow, stream) => flow.Sent - arrived[stream]).Max(), 0, mostOutage * PacketsPerSecond);
        Routers.FindAll(router => router.IsRunning).ForEach(router => router.AssertEveryPacketIsAccountedFor());
    }

    private void Build()
    {
        var size = Random.Next(5, 10);
        for (var i = 0; i < size; i++)
        {
            var router = network.AddRouter();
            router.Ospf = "bfd: {interval: 50ms, multiplier: 3}";
            router.Steering = $"algorithm: random, hubs: {Random.Next(3)}, encapsulation: {Encapsulations[Random.Next(Encapsulations.Length)]}";
        }

        var links = size + Random.Next(4);
        for (var i = 0; i < links; i++)
        {
            var from = i < size ? i : Random.Next(size);
            var to = (from + (i < size ? 1 : Random.Next(1, size))) % size;
            var delay = TimeSpan.FromMilliseconds(Random.Next(1, 5));
            var kind = Random.Next(5) == 0 ? "network: broadcast" : "";
            network.Connect(Routers[from], Routers[to], Random.Next(1, 6), ospf: kind).Delay = () => delay;
        }
    }

    private SteadyFlow Stream(List<VirtualHost> hosts, int stream)
    {
        var from = hosts[stream / 2];
        var to = hosts[((stream / 2) + Random.Next(1, hosts.Count)) % hosts.Count];
        var datagram = from.To(to, v4: stream % 2 == 0) with { Payload = LoopWatch.Payload(stream) };
        return from.Stream(datagram, bitsPerSecond: PacketsPerSecond * 8 * (Ethernet.HeaderSize + datagram.ToBytes().Length));
    }

    /// <summary>Returns the longest outage that the failure may cause, in seconds.</summary>
    private double Fail()
    {
        var cable = network.Cables[Random.Next(network.Cables.Count)];
        switch (seed % 4)
        {
            case 0:
                cable.SetCarrier(false);
                SlowSomeRouters();
                return 0.02;
            case 1:
                cable.IsCut = true;
                SlowSomeRouters();
                return 0.25;
            case 2:
                Routers[0].Kill();
                return 0.25;
            default:
                Routers[0].Kill();
                network.Cables.FindAll(own => own.A.Router == Routers[0] || own.B.Router == Routers[0]).ForEach(own => own.SetCarrier(false));
                return 0.02;
        }
    }

    private void SlowSomeRouters()
    {
        foreach (var router in Routers.Where(_ => Random.Next(3) == 0))
        {
            router.IsControlBusy = true;
            network.At(network.Now + TimeSpan.FromMilliseconds(Random.Next(700)), () => router.IsControlBusy = false);
        }
    }
}
