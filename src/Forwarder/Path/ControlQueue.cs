using NHubRouter.Wire;

namespace NHubRouter.Forwarder;

/// <summary>
/// One worker's queue to the control plane. Each kind of packet has its own rate limit on each port, and half of the
/// queue is kept for OSPF, so that no flood costs an adjacency.
/// </summary>
internal sealed class ControlQueue(WorkerContext context)
{
    private readonly Limits?[] limits = new Limits?[ForwardingState.MaxPorts];
    private readonly Limits ownLimits = new();

    public FrameRing Ring { get; } = new(512 << 10);

    public void AddPort(int port) => limits[port] ??= new();

    public void SendArp(in Packet frame) => Send(LimitsOf(frame).Neighbors, new(FrameKind.Received, frame.Port), frame.Bytes);

    /// <summary>A packet for this router; one that came straight from a port still has its Ethernet header before it.</summary>
    public void SendLocal(ref Packet packet, bool isDirect)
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

        var isDiscovery = ip.NextHeader == IpProtocol.Icmpv6 && !ip.Payload.IsEmpty && NeighborMessage.IsNeighborDiscovery(ip.Payload[0]);
        var port = LimitsOf(packet);
        var limit = !isDirect ? port.Other : isOspf ? port.Ospf : isDiscovery ? port.Neighbors : port.Other;
        Send(limit, new(isDirect ? FrameKind.Received : FrameKind.Routed, packet.Port), isDirect ? packet.Prepend(Ethernet.HeaderSize) : packet.Bytes, isOspf && isDirect);
    }

    public void SendUnresolved(in Packet packet, Tables.NextHop hop) =>
        Send(LimitsOf(packet).Unresolved, new(FrameKind.Unresolved, hop.Port, NextHop: hop.Address), packet.Bytes);

    private Limits LimitsOf(in Packet packet) => limits[packet.Port] ?? ownLimits;

    private void Send(RateLimit limit, in FrameNote note, ReadOnlySpan<byte> bytes, bool isUrgent = false) => context.Counters.Add(
        !limit.TryTake(context.Now) ? Counter.ControlLimited
        : (isUrgent || !Ring.IsHalfFull) && Ring.TryWrite(note, bytes) ? Counter.Delivered
        : Counter.ControlQueueFull);

    private sealed class Limits
    {
        public RateLimit Ospf { get; } = new(10_000, 2_000);

        public RateLimit Neighbors { get; } = new(1_000, 500);

        public RateLimit Other { get; } = new(2_000, 500);

        public RateLimit Unresolved { get; } = new(1_000, 500);
    }
}
