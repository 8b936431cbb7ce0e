using NHubRouter.Forwarder;
using NHubRouter.Wire;

namespace NHubRouter.Daemon.Tests;

/// <summary>Whole routers, hosts and wires in one process, on virtual time. A seed decides everything.</summary>
internal sealed class VirtualNetwork(int seed = 1)
{
    private readonly PriorityQueue<Action, (TimeSpan, long)> events = new();
    private long order;

    public Random Random { get; } = new(seed);

    public TimeSpan Now { get; private set; }

    public List<VirtualRouter> Routers { get; } = [];

    public List<Cable> Cables { get; } = [];

    /// <summary>The chance for each frame between routers to be lost, and as much to be repeated or held back.</summary>
    public double Faults { get; set; }

    /// <summary>Router i has the ID 198.19.0.(i+1), and the loopback fd00:0:0:(i+1)::1.</summary>
    public VirtualRouter AddRouter(string extra = "")
    {
        Routers.Add(new(this, Routers.Count, extra));
        return Routers[^1];
    }

    public Cable Connect(VirtualRouter a, VirtualRouter b, int cost = 10, string extra = "capacity: 1Gbit/s", int mtu = 1500, string ospf = "")
    {
        var n = Cables.Count;
        Cables.Add(new(this, End(a, 1), End(b, 2), cost));
        return Cables[^1];

        VirtualPort End(VirtualRouter router, int host) =>
            router.AddPort($"addresses: ['fd00:1:{n:x}::{host}/64', 198.18.{n}.{host}/30], ospf: {{cost: {cost}, {ospf}}}, {extra}", mtu);
    }

    public VirtualHost AddHost(VirtualRouter router) => new(this, router);

    /// <summary>Starts all routers and lets them converge.</summary>
    public VirtualNetwork Start(double seconds = 4)
    {
        Routers.ForEach(router => router.Start());
        Run(seconds);
        return this;
    }

    public void At(TimeSpan time, Action action) => events.Enqueue(action, (time, order++));

    public void Run(double seconds) => RunUntil(Now + TimeSpan.FromSeconds(seconds));

    public void RunUntil(TimeSpan end)
    {
        while (events.TryPeek(out _, out var due) && due.Item1 <= end)
        {
            Now = due.Item1 > Now ? due.Item1 : Now;
            events.Dequeue()();
        }

        Now = end;
    }

    public long Count(Counter counter) => Routers.Sum(router => router.Count(counter));
}

/// <summary>A link between two routers.</summary>
internal sealed class Cable
{
    public Cable(VirtualNetwork network, VirtualPort a, VirtualPort b, int cost)
    {
        (A, B, Cost) = (a, b, cost);
        a.Sent = frame => Carry(frame, b);
        b.Sent = frame => Carry(frame, a);

        void Carry(byte[] frame, VirtualPort to)
        {
            Frames?.Add(frame);
            var copies = IsCut || Happens() ? 0 : Happens() ? 2 : 1;
            for (var i = 0; i < copies; i++)
            {
                network.At(network.Now + (Happens() ? TimeSpan.FromMilliseconds(network.Random.Next(300)) : Delay()), () => to.Arrive(frame));
            }
        }

        bool Happens() => network.Faults > 0 && network.Random.NextDouble() < network.Faults;
    }

    public VirtualPort A { get; }

    public VirtualPort B { get; }

    public int Cost { get; }

    /// <summary>Gives the time that each frame takes.</summary>
    public Func<TimeSpan> Delay { get; set; } = () => TimeSpan.FromMilliseconds(0.1);

    /// <summary>Frames vanish, with no sign at either end.</summary>
    public bool IsCut { get; set; }

    public List<byte[]>? Frames { get; private set; }

    /// <summary>The IP packets since <see cref="Tap"/> that are neither OSPF, nor about neighbors or groups, nor probes of delay.</summary>
    public List<byte[]> Packets =>
        [.. Frames!.Where(frame => Ethernet.Type(frame) != Ethernet.Mpls && !NeighborMessage.TryParse(frame, out _) && !VirtualHost.IsAboutGroups(frame)).Select(frame => frame[Ethernet.HeaderSize..]).Where(packet => new IpPacket(packet).NextHeader != IpProtocol.Ospf && !IsDelayProbe(new(packet)))];

    /// <summary>The label stack of each labelled frame, from the top down.</summary>
    public List<LabelEntry[]> Stacks =>
    [
        .. from frame in Frames!
           where Ethernet.Type(frame) == Ethernet.Mpls
           let stack = frame[Ethernet.HeaderSize..]
           select stack[..MplsLabel.StackSize(stack)].Chunk(MplsLabel.EntrySize).Select(entry => LabelEntry.Read(entry)).ToArray(),
    ];

    public Cable Tap()
    {
        Frames = [];
        return this;
    }

    public void SetCarrier(bool isUp)
    {
        A.SetCarrier(isUp);
        B.SetCarrier(isUp);
    }

    private static bool IsDelayProbe(IpPacket ip) =>
        ip.NextHeader == Icmp.Protocol(ip.IsV4)
        && ip.TrafficClass == TrafficClass.NetworkControl
        && (ip.Payload[0] == Icmp.EchoRequest(ip.IsV4) || ip.Payload[0] == Icmp.EchoReply(ip.IsV4));
}
