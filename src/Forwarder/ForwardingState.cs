using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder;

/// <summary>All that a router's workers share. They only read it; each setter publishes a new snapshot.</summary>
public sealed class ForwardingState(Random random)
{
    public const int MaxPorts = 256;

    /// <summary>The port that leads to the kernel of the router's own machine. Its addresses are the loopbacks that both have.</summary>
    public const int MachinePort = MaxPorts - 1;

    // Linux drops an IPv4 packet that comes from one of its own addresses, so errors to it use the dummy address of RFC 7600.
    private static readonly IpAddress DummyV4 = IpAddress.Parse("192.0.0.8");

    private readonly PortSettings?[] ports = new PortSettings?[MaxPorts];
    private volatile HubSettings hub = new();
    private volatile LabelRoutes labels = LabelRoutes.None;
    private volatile Capture[] captures = [];
    private int changes;

    public FlowHasher Hasher { get; } = new(random);

    public ForwardingTable Table { get; } = new();

    public HubSettings Hub
    {
        get => hub;
        set
        {
            hub = value;
            Interlocked.Increment(ref changes);
        }
    }

    public LabelRoutes Labels
    {
        get => labels;
        set => labels = value;
    }

    public Capture[] Captures
    {
        get => captures;
        set
        {
            captures = value;
            Interlocked.Increment(ref changes);
        }
    }

    /// <summary>Goes up after each change of the routes, their repairs, the hub's settings or the captures.</summary>
    internal int Revision => Table.Version + Table.RepairSwitches + Volatile.Read(ref changes);

    /// <summary>A port's settings, or null while it is down.</summary>
    public PortSettings? this[int port]
    {
        get => ports[port];
        set => Volatile.Write(ref ports[port], value);
    }

    /// <summary>A neighbor on a core link is one of the domain's routers, whether or not it announces that address.</summary>
    internal bool IsCoreNeighbor(int port, IpAddress address) =>
        this[port] is { IsEdge: false } core && core.AddressNear(address) is not null;

    /// <summary>The address to speak from about a packet that came in on a port.</summary>
    internal IpAddress? SourceFor(int port, IpAddress peer)
    {
        if (peer.IsV4 && this[MachinePort]?.Owns(peer) == true)
        {
            return DummyV4;
        }

        return this[port]?.AddressNear(peer) ?? this[port]?.FirstAddress(peer.IsV4) ?? Hub.Own.Of(peer.IsV4);
    }
}
