using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Stages;

/// <summary>
/// One worker's queue to the control plane. Each kind of packet has its own rate limit on each port, and half of the
/// queue is kept for OSPF, so that no flood costs an adjacency. BFD has a queue of its own.
/// </summary>
internal sealed class ControlQueue(WorkerContext context)
{
    private readonly PortLimits?[] limits = new PortLimits?[ForwardingState.MaxPorts];

    // For the router's own packets that name a port which this worker has never had.
    private readonly PortLimits ownLimits = new();

    public FrameRing Ring { get; } = new(512 << 10);

    public FrameRing BfdRing { get; } = new(64 << 10);

    public void AddPort(int port) => limits[port] ??= new();

    public void SendArp(in Packet frame) => Send(LimitsOf(frame).Neighbors, new(FrameKind.Received, frame.Port), frame.Bytes);

    /// <summary>A packet for this router. One that came straight from a link still has its Ethernet header before it.</summary>
    public void SendLocal(ref Packet packet, bool isFromLink)
    {
        var ip = packet.Ip;
        if (!HeaderChain.TryWalk(ip, out var chain))
        {
            context.Counters.Add(Counter.Malformed);
            return;
        }

        var isOspf = chain.Protocol == IpProtocol.Ospf;
        if (isOspf && context.State[packet.Port] is { IsEdge: true })
        {
            context.Counters.Add(Counter.EdgeOspf);
            return;
        }

        var portLimits = LimitsOf(packet);
        if (!isFromLink)
        {
            Send(portLimits.Other, new(FrameKind.Routed, packet.Port), packet.Bytes);
            return;
        }

        var note = new FrameNote(FrameKind.Received, packet.Port);
        var frame = packet.Prepend(Ethernet.HeaderSize);
        if (isOspf)
        {
            Send(portLimits.Ospf, note, frame, isUrgent: true);
        }
        else
        {
            Send(NeighborDiscovery.IsForRouter(ip) ? portLimits.Neighbors : portLimits.Other, note, frame);
        }
    }

    /// <summary>Takes a packet for this router that came straight from a link, if it is BFD's and the port runs or refuses that.</summary>
    public bool TryTakeBfd(ref Packet packet)
    {
        if (context.State[packet.Port] is not { } port || !(port.RunsBfd || port.IsEdge) || !BfdDatagram.IsOne(packet.Ip))
        {
            return false;
        }

        if (port.IsEdge)
        {
            context.Counters.Add(Counter.EdgeBfd);
        }
        else if (!LimitsOf(packet).Bfd.TryTake(context.Now))
        {
            context.Counters.Add(Counter.ControlLimited);
        }
        else
        {
            var isQueued = BfdRing.TryWrite(new(FrameKind.Received, packet.Port), packet.Prepend(Ethernet.HeaderSize));
            context.Counters.Add(isQueued ? Counter.Delivered : Counter.ControlQueueFull);
        }

        return true;
    }

    public void SendUnresolved(in Packet packet, NextHop hop) =>
        Send(LimitsOf(packet).Unresolved, new(FrameKind.Unresolved, hop.Port, NextHop: hop.Address), packet.Bytes);

    private PortLimits LimitsOf(in Packet packet) => limits[packet.Port] ?? ownLimits;

    private void Send(RateLimit limit, in FrameNote note, ReadOnlySpan<byte> bytes, bool isUrgent = false)
    {
        if (!limit.TryTake(context.Now))
        {
            context.Counters.Add(Counter.ControlLimited);
            return;
        }

        var isQueued = (isUrgent || !Ring.IsHalfFull) && Ring.TryWrite(note, bytes);
        context.Counters.Add(isQueued ? Counter.Delivered : Counter.ControlQueueFull);
    }

    private sealed class PortLimits
    {
        public RateLimit Ospf { get; } = new(10_000, 2_000);

        public RateLimit Bfd { get; } = new(10_000, 2_000);

        public RateLimit Neighbors { get; } = new(1_000, 500);

        public RateLimit Other { get; } = new(2_000, 500);

        public RateLimit Unresolved { get; } = new(1_000, 500);
    }
}
