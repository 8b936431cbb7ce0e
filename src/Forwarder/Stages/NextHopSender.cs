using System.Runtime.CompilerServices;
using NHubRouter.Forwarder.Labels;
using NHubRouter.Forwarder.Offloads;
using NHubRouter.Forwarder.Queues;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Stages;

/// <summary>
/// The last stage: chooses among a route's next hops, cuts the packet to the link's MTU, and gives it to that port's
/// <see cref="Output"/>. A packet whose neighbor is unresolved goes to the control plane to wait, and one whose next hop is down
/// takes its repair.
/// </summary>
public sealed class NextHopSender
{
    private readonly WorkerContext context;
    private readonly OutputTable outputs;
    private readonly RouteLookup lookup;
    private readonly IcmpErrors errors;
    private readonly ControlQueue control;
    private readonly HubBypass bypass;
    private readonly LabelSender labels;
    private readonly RepairSender repairs;
    private readonly PacketCutter cutter;

    internal NextHopSender(
        WorkerContext context,
        RouteLookup lookup,
        IcmpErrors errors,
        ControlQueue control,
        HubBypass bypass,
        LabelSender labels)
    {
        this.context = context;
        this.lookup = lookup;
        this.errors = errors;
        this.control = control;
        this.bypass = bypass;
        this.labels = labels;
        outputs = context.Outputs;
        cutter = new(context.Counters);
        repairs = new(context, errors, control, labels);
    }

    /// <summary>Sends a packet that an ingress has routed and addressed to its first hub. It keeps its flow's hash.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void SendToHub(ref Packet packet, IpAddress firstHub)
    {
        var route = lookup.RouteOf(packet);
        if (route.Kind == RouteKind.Connected)
        {
            packet.Flow = packet.Flow with { Destination = firstHub };
        }

        Send(ref packet, route, isTransit: false);
    }

    /// <summary>Sends a packet that an ingress has put so many bytes of labels before.</summary>
    public void SendLabelled(ref Packet packet, int stackSize) => labels.SendPushed(ref packet, stackSize);

    public Segments Segment(in Packet packet) => cutter.Segment(packet);

    public Pieces Cut(in Packet packet, int room) => cutter.Cut(packet, room);

    /// <summary>
    /// Sends a packet by its route. One in transit loses a hop here, after the last check that might quote it in an error. The
    /// usual case is kept short, so that it is compiled into the batch's loop.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal void Send(ref Packet packet, ResolvedRoute route, bool isTransit)
    {
        if (route.IsDirect && packet.SegmentSize == 0)
        {
            var neighbor = route.GatewayFor(packet.Hash);
            var mac = neighbor.Mac;
            var output = outputs[neighbor.Hop.Port];
            if (neighbor.IsUsed && !neighbor.HasFailed && mac.Value != 0 && output is not null && packet.Length <= output.Settings.Mtu)
            {
                if (isTransit)
                {
                    packet.Ip.DecrementHopLimit();
                }

                output.Send(ref packet, mac);
                return;
            }
        }

        SendUnusual(ref packet, route, isTransit);
    }

    /// <summary>Sends a frame that the control plane has addressed itself.</summary>
    internal void SendFrame(in Packet frame, int port)
    {
        if (outputs[port] is { } output)
        {
            output.SendControl(frame);
        }
        else
        {
            context.Counters.Add(Counter.PortDown);
        }
    }

    private void SendUnusual(ref Packet packet, ResolvedRoute route, bool isTransit)
    {
        if (lookup.FindLostHub(route, packet.Hash) is { } hubsLabels && bypass.TrySkip(ref packet, hubsLabels))
        {
            return;
        }

        if (lookup.FindRepair(route, packet.Hash) is { } repair)
        {
            SendOnRepair(ref packet, repair, route.Route.IsInterim, isTransit);
        }
        else if (lookup.TryChooseHop(route, packet.Flow.Destination, packet.Hash, out var hop, out var neighbor))
        {
            SendTo(ref packet, hop, neighbor, isTransit);
        }
        else
        {
            errors.Reject(packet, Counter.NoRoute, IcmpError.NoRoute);
        }
    }

    // In the interim the next hop is the right one, and the hubs only a precaution, which is not worth the loss of a large packet.
    private void SendOnRepair(ref Packet packet, ResolvedRepair repair, bool isInterim, bool isTransit)
    {
        context.Counters.Add(Counter.Repaired);
        if (repair.Tunnel is null || (isInterim && packet.WireLength > repairs.RoomOf(repair)))
        {
            SendTo(ref packet, repair.Neighbor.Hop, repair.Neighbor, isTransit);
        }
        else
        {
            repairs.Send(ref packet, repair, isTransit);
        }
    }

    private void SendTo(ref Packet packet, NextHop hop, NeighborEntry? neighbor, bool isTransit)
    {
        if (outputs[hop.Port] is not { } output)
        {
            context.Counters.Add(Counter.PortDown);
            return;
        }

        var mtu = output.Settings.Mtu;
        var fits = packet.WireLength <= mtu;
        if (!fits && !packet.Ip.MayFragment)
        {
            errors.Reject(packet, Counter.TooBig, IcmpError.TooBig, mtu);
            return;
        }

        if (isTransit)
        {
            packet.Ip.DecrementHopLimit();
        }

        neighbor?.MarkUsed();
        var mac = neighbor?.Mac ?? default;
        if (fits && mac != default && output.TakesWhole(packet))
        {
            output.Send(ref packet, mac);
        }
        else
        {
            SendInPieces(packet, output, hop, mac);
        }
    }

    private void SendInPieces(in Packet packet, Output output, NextHop hop, MacAddress mac)
    {
        var pieces = cutter.Cut(packet, output.Settings.Mtu);
        while (pieces.Next(out var piece))
        {
            if (mac == default)
            {
                control.SendUnresolved(piece, hop);
            }
            else
            {
                output.Send(ref piece, mac);
            }
        }
    }
}
