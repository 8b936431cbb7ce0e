using NHubRouter.ControlPlane.Ospf;
using NHubRouter.ControlPlane.Ospf.Calculation;
using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.ControlPlane.Ospf.Protocol;
using NHubRouter.ControlPlane.Rib;
using NHubRouter.Routing;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Tests;

/// <summary>An interface, and the wire that joins it to others.</summary>
internal sealed class Port(Node node, List<Port> wire, OspfInterfaceSettings settings)
{
    public Node Node => node;

    public List<Port> Wire => wire;

    public OspfInterfaceSettings Settings { get; set; } = settings;

    public bool IsUp { get; set; } = true;

    public bool Owns(IpAddress address) => address == Settings.Address || Settings.Prefixes.Any(own => own.Address == address);

    public NeighborStatus[] Neighbors => [.. node.Ospf.ListNeighbors().Where(neighbor => neighbor.InterfaceId == Settings.Id)];
}

internal sealed class Node(OspfSettings settings)
{
    public OspfSettings Settings { get; set; } = settings;

    public OspfInstance Ospf { get; set; } = null!;

    public List<Port> Ports { get; } = [];

    public List<string> Log { get; } = [];

    public TimeSpan PollAt { get; set; }

    public RouterId Id => Settings.RouterId;

    /// <summary>Its key in the demands.</summary>
    public long Key => Id.Value;

    public IpPrefix Loopback => IpPrefix.Host(Settings.Loopbacks[0]);

    public RibRoute? RouteTo(IpPrefix prefix) => Ospf.Routes.SingleOrDefault(route => route.Prefix == prefix);

    public Lsa? Find(LsaKey key) => Ospf.Router.Database.All.FirstOrDefault(lsa => lsa.Key == key);
}

internal sealed record Packet(TimeSpan At, Port From, IpAddress Destination, byte[] Bytes)
{
    public IpAddress Source { get; init; } = From.Settings.Address;

    public PacketType Type => (PacketType)Bytes[1];
}

/// <summary>Real instances joined by faulty wires, on virtual time.</summary>
internal sealed class TestNetwork(OspfVersion version, int seed = 0)
{
    private readonly PriorityQueue<(Port To, Packet Packet), (TimeSpan, long)> inFlight = new();
    private long order;

    public Random Random { get; } = new(seed);

    public Dialect Dialect { get; } = Dialect.Of(version);

    public TimeSpan Now { get; private set; }

    public List<Node> Nodes { get; } = [];

    public List<List<Port>> Wires { get; } = [];

    public List<Packet> Sent { get; } = [];

    public double Loss { get; set; }

    public double Duplication { get; set; }

    public TimeSpan Jitter { get; set; }

    public Func<Packet, bool> Drops { get; set; } = _ => false;

    public IpAddress Address(int net, int host) => Dialect.IsV2 ? IpAddress.FromV4(0xC6120000 + (uint)((net << 8) + host)) : new((0xFD00UL << 48) + (uint)net, (ulong)host);

    public IpPrefix Prefix(int net) => new(Address(net, 0), Dialect.IsV2 ? 24 : 64);

    public LsaKey RouterLsaOf(Node node) => Dialect.IsV2 ? new(Ospfv2Dialect.RouterType, node.Id.Value, node.Id) : new(Ospfv3Dialect.RouterType, 0, node.Id);

    public Node Add(Func<OspfSettings, OspfSettings>? change = null)
    {
        var number = Nodes.Count + 1;
        var settings = new OspfSettings { RouterId = new(0xC6130000 + (uint)number), Name = $"r{number}", Loopbacks = [Address(256, number)] };
        var node = new Node(change?.Invoke(settings) ?? settings);
        Nodes.Add(node);
        Restart(node);
        return node;
    }

    /// <summary>Starts a router afresh, as after SIGKILL.</summary>
    public void Restart(Node node)
    {
        var settings = node.Settings with { AuthenticationSequence = 1_700_000_000 + (uint)Now.TotalSeconds };
        node.Ospf = new OspfInstance(version, settings, (id, from, to, bytes) => Transmit(new Packet(Now, node.Ports[id], to, bytes.ToArray()) { Source = from }), entry => node.Log.Add(entry.Message));
        node.PollAt = Now;
        node.Ports.FindAll(port => port.IsUp).ForEach(port => Change(port, same => same));
    }

    public List<Port> Link(Node a, Node b, Func<OspfInterfaceSettings, OspfInterfaceSettings>? change = null) => Join(NetworkType.PointToPoint, [a, b], change);

    public List<Port> Join(NetworkType type, IEnumerable<Node> nodes, Func<OspfInterfaceSettings, OspfInterfaceSettings>? change = null)
    {
        List<Port> wire = [];
        Wires.Add(wire);
        foreach (var node in nodes)
        {
            var address = Address(Wires.Count, wire.Count + 1);
            var port = new Port(node, wire, new OspfInterfaceSettings
            {
                Id = node.Ports.Count,
                Name = $"eth{node.Ports.Count}",
                Address = Dialect.IsV2 ? address : new IpAddress(0xFE80UL << 48, (ulong)wire.Count + 1),
                Prefixes = [Prefix(Wires.Count) with { Address = address }],
                Network = type,
                Hello = TimeSpan.FromSeconds(1),
                Dead = TimeSpan.FromSeconds(4),
                Capacity = new BitRate(40e6),
            });
            wire.Add(port);
            node.Ports.Add(port);
            Change(port, change ?? (same => same));
        }

        return wire;
    }

    public Node[] Line(int count, Func<OspfInterfaceSettings, OspfInterfaceSettings>? change = null)
    {
        var nodes = Enumerable.Range(0, count).Select(_ => Add()).ToArray();
        foreach (var (a, b) in nodes.Zip(nodes.Skip(1)))
        {
            Link(a, b, change);
        }

        return nodes;
    }

    public void Change(Port port, Func<OspfInterfaceSettings, OspfInterfaceSettings> change) => port.Node.Ospf.SetInterface(port.Settings = change(port.Settings), Now);

    public void Change(Node node, Func<OspfSettings, OspfSettings> change) => node.Ospf.Configure(node.Settings = change(node.Settings), Now);

    public void SetCarrier(List<Port> wire, bool isUp)
    {
        foreach (var port in wire)
        {
            port.IsUp = isUp;
            if (isUp)
            {
                Change(port, same => same);
            }
            else
            {
                port.Node.Ospf.RemoveInterface(port.Settings.Id, Now);
            }
        }
    }

    /// <summary>Sends an LSA of the test's making from a router's first interface.</summary>
    public void Inject(Node from, LsaKey key, byte[] content, int sequence = LsaHeader.InitialSequence)
    {
        var (router, bytes) = (from.Ospf.Router, Dialect.WriteLsa(key, sequence, content));
        var lsa = new Lsa(LsaHeader.Read(bytes, version), bytes, UninterpretedLsa.Instance, null, router.Now);
        router.Transmitter.SendUpdates(router.Interfaces[0], Dialect.AllRouters, [lsa]);
        Run(0.3);
    }

    public void Run(double seconds)
    {
        var end = Now + TimeSpan.FromSeconds(seconds);
        Nodes.ForEach(node => node.PollAt = Now);
        for (var stalls = 0; Now <= end; stalls++)
        {
            Assert.True(stalls < 100, "An instance keeps asking to be polled without time passing.");
            while (inFlight.TryPeek(out var delivery, out var due) && due.Item1 <= Now)
            {
                inFlight.Dequeue();
                Deliver(delivery.To, delivery.Packet);
            }

            var next = TimeSpan.MaxValue;
            foreach (var node in Nodes)
            {
                node.PollAt = node.PollAt <= Now ? node.Ospf.Poll(Now) : node.PollAt;
                next = Deadline.Earliest(next, node.PollAt);
            }

            next = Deadline.Earliest(next, inFlight.TryPeek(out _, out var arrival) ? arrival.Item1 : next);
            (stalls, Now) = next > Now ? (0, next) : (stalls, Now);
        }

        Now = end;
    }

    public void Deliver(Port to, Packet packet)
    {
        to.Node.Ospf.Receive(to.Settings.Id, packet.Source, packet.Destination, packet.Bytes, Now);
        to.Node.PollAt = Now;
    }

    private void Transmit(Packet packet)
    {
        Assert.True(packet.From.IsUp, "A packet was sent on an interface that is down.");
        Sent.Add(packet);
        foreach (var to in packet.From.Wire.Where(to => to != packet.From && (packet.Destination.IsMulticast || to.Owns(packet.Destination))))
        {
            var copies = Drops(packet) || Random.NextDouble() < Loss ? 0 : Random.NextDouble() < Duplication ? 2 : 1;
            for (var i = 0; i < copies; i++)
            {
                inFlight.Enqueue((to, packet), (Now + TimeSpan.FromMilliseconds(1) + (Jitter * Random.NextDouble()), order++));
            }
        }
    }
}

/// <summary>Tests that hold for both versions.</summary>
public abstract class BothVersions
{
    public static TheoryData<OspfVersion> Versions => [OspfVersion.V2, OspfVersion.V3];
}
