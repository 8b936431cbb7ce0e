using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Stages;

/// <summary>All that the router does with a flow's frames: it takes them at one MAC address, and sends them on with new ones.</summary>
public readonly record struct FlowRewrite(MacAddress ArrivesAt, int OutputPort, MacAddress Source, MacAddress Destination, int Mtu);

/// <summary>Sees the packets of a batch that are about to be looked up.</summary>
public delegate void BatchObserver(ReadOnlySpan<Packet> batch, TimeSpan now);

/// <summary>
/// Says which of a worker's flows need nothing but new MAC addresses and a lower hop limit, so that the kernel can forward
/// them, and counts their packets as if the worker had.
/// </summary>
public sealed class FlowOffload
{
    private readonly WorkerContext context;
    private readonly EdgeGuard guard;
    private readonly RouteLookup lookup;

    internal FlowOffload(WorkerContext context, EdgeGuard guard, RouteLookup lookup)
    {
        this.context = context;
        this.guard = guard;
        this.lookup = lookup;
    }

    /// <summary>Whoever picks flows for the kernel from the worker's batches.</summary>
    public BatchObserver? Observer { get; set; }

    /// <summary>
    /// Null unless the IP header and the ports alone make the flow: plain TCP or UDP, or a labelled packet that is no ICMP.
    /// </summary>
    public static InboundFlow? Describe(in Packet packet)
    {
        var ip = packet.Ip;
        var isLabelled = packet.Flow.Label != 0 && ip.NextHeader != IpProtocol.Icmpv6 && ip.Payload.Length >= Transport.UdpHeaderSize;
        return packet.IsPlain || isLabelled ? new(packet.Flow, packet.Hash, packet.Port, packet.IsPlain) : null;
    }

    /// <summary>The flow's rewrite as of now, or null if its packets need the worker. It counts as a use of the neighbor.</summary>
    public FlowRewrite? Decide(in InboundFlow inbound)
    {
        if (context.State.Captures.Length > 0 || inbound.Flow.Dscp == TrafficClass.ExpeditedDscp)
        {
            return null;
        }

        var input = context.Outputs[inbound.Port]?.Settings;
        if (input is null or { Impairment.IncludesReceived: true } || (input.IsEdge && !IsLeftAloneAtEdge(inbound, input)))
        {
            return null;
        }

        var neighbor = FindNeighbor(inbound);
        var mac = neighbor?.Mac ?? default;
        if (neighbor is null || mac == default)
        {
            return null;
        }

        var output = context.Outputs[neighbor.Hop.Port]?.Settings;
        if (output is null || output.Shaper is not null || output.Impairment is not null)
        {
            return null;
        }

        neighbor.MarkUsed();
        return new(input.Mac, neighbor.Hop.Port, output.Mac, mac, output.Mtu);
    }

    /// <summary>Counts packets that the kernel has forwarded.</summary>
    public void Count(in InboundFlow inbound, in FlowRewrite rewrite, in OffloadedTraffic traffic, TimeSpan now)
    {
        context.Counters.Add(Counter.Received, traffic.Packets);
        context.Counters.Add(Counter.Sent, traffic.Packets);
        context.Counters.Add(Counter.ForwardedInKernel, traffic.Packets);
        if (context.Outputs.CountersOf(inbound.Port) is { } input && context.Outputs.CountersOf(rewrite.OutputPort) is { } output)
        {
            input.ReceivedPackets += traffic.Packets;
            input.ReceivedBytes += traffic.Bytes;
            output.SentPackets += traffic.Packets;
            output.SentBytes += traffic.Bytes;
            output.OfferedBytes += traffic.Bytes + traffic.ExtraBytes;
        }

        if (context.Outputs[inbound.Port] is { Settings.IsEdge: true })
        {
            context.Edge?.Count(inbound, traffic, now);
        }
    }

    internal void Observe(ReadOnlySpan<Packet> batch) => Observer?.Invoke(batch, context.Now);

    private bool IsLeftAloneAtEdge(in InboundFlow inbound, PortSettings input) =>
        inbound.IsPlain
        && guard.AllowsSource(inbound.Flow.Source, inbound.Port, input)
        && (context.Edge is null || context.Edge.LeavesAlone(inbound));

    private NeighborEntry? FindNeighbor(in InboundFlow inbound)
    {
        var table = context.State.Table;
        var destination = inbound.Flow.Destination;
        var route = table[table.Prefixes.Find(destination)];
        return lookup.TryChooseHop(route, destination, inbound.Hash, out _, out var neighbor) ? neighbor : null;
    }
}
