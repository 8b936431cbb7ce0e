using NHubRouter.Forwarder.Labels;
using NHubRouter.Forwarder.Offloads;
using NHubRouter.Forwarder.Queues;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Stages;

/// <summary>Sends a packet into a repair's tunnel, minding the MTU that the headers leave (RFC 2473, section 7).</summary>
internal sealed class RepairSender(WorkerContext context, IcmpErrors errors, ControlQueue control, LabelSender labels)
{
    private readonly PacketCutter cutter = new(context.Counters);
    private readonly PacketBuffer roomier = new();

    /// <summary>The longest packet that a repair's tunnel takes. Its port must be up.</summary>
    public int RoomOf(ResolvedRepair repair) => OutputOf(repair).Settings.Mtu - repair.Tunnel!.Overhead;

    public void Send(ref Packet packet, ResolvedRepair repair, bool isTransit)
    {
        var room = RoomOf(repair);
        var ip = packet.Ip;
        var leastMtu = ip.IsV4 ? IpHeader.V4MinimumMtu : IpHeader.V6MinimumMtu;
        if (packet.WireLength > room && (!ip.MayFragment || room < leastMtu))
        {
            errors.Reject(packet, Counter.TooBig, IcmpError.TooBig, Math.Max(room, leastMtu));
            return;
        }

        if (isTransit)
        {
            ip.DecrementHopLimit();
        }

        repair.Neighbor.MarkUsed();

        // No port segments inside a tunnel, and hubs do not reassemble.
        var pieces = cutter.Cut(packet, room);
        while (pieces.Next(out var piece))
        {
            WrapAndSend(ref piece, repair);
        }
    }

    private Output OutputOf(ResolvedRepair repair) => context.Outputs[repair.Neighbor.Hop.Port]!;

    private void WrapAndSend(ref Packet packet, ResolvedRepair repair)
    {
        // An ingress's own headers may have used up the room before the packet.
        var tunnel = repair.Tunnel!;
        if (packet.Room < tunnel.Overhead + Ethernet.HeaderSize)
        {
            packet.MoveTo(roomier);
        }

        var trafficClass = packet.Ip.TrafficClass;
        tunnel.Writer.Write(packet.Prepend(tunnel.Overhead), trafficClass, packet.Hash);
        var mac = repair.Neighbor.Mac;
        if (tunnel.Labels is not null)
        {
            labels.SendPushed(ref packet, tunnel.Overhead, repair.Neighbor);
        }
        else if (mac == default)
        {
            control.SendUnresolved(packet, repair.Neighbor.Hop);
        }
        else
        {
            OutputOf(repair).Send(ref packet, mac);
        }
    }
}
