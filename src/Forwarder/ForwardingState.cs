using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder;

/// <summary>All that a router's workers share. They only read it; each setter publishes a new snapshot.</summary>
public sealed class ForwardingState(Random random)
{
    public const int MaxPorts = 256;

    private readonly PortSettings?[] ports = new PortSettings?[MaxPorts];
    private volatile HubSettings hub = new();
    private volatile Capture[] captures = [];

    public FlowHasher Hasher { get; } = new(random);

    public ForwardingTable Table { get; } = new();

    public HubSettings Hub
    {
        get => hub;
        set => hub = value;
    }

    public Capture[] Captures
    {
        get => captures;
        set => captures = value;
    }

    /// <summary>A port's settings, or null while it is down.</summary>
    public PortSettings? this[int port]
    {
        get => ports[port];
        set => Volatile.Write(ref ports[port], value);
    }

    /// <summary>A neighbor on a core link is one of the domain's routers, whether or not it announces that address.</summary>
    internal bool IsCoreNeighbor(int port, IpAddress address) => this[port] is { IsEdge: false } core && core.AddressNear(address) is not null;

    /// <summary>The address to speak from about a packet that came in on a port.</summary>
    internal IpAddress? SourceFor(int port, IpAddress peer) =>
        this[port]?.AddressNear(peer) ?? this[port]?.FirstAddress(peer.IsV4) ?? Hub.Own.Of(peer.IsV4);
}
