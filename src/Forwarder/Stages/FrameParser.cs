using NHubRouter.Forwarder.Labels;
using NHubRouter.Forwarder.Offloads;
using NHubRouter.Forwarder.Queues;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Stages;

/// <summary>
/// The first stage: narrows each frame to its IP packet and notes its flow. ARP and what may not leave its link go to the
/// control plane, labelled frames to the <see cref="LabelSwitch"/>, and faulty frames are dropped.
/// </summary>
internal sealed class FrameParser(WorkerContext context, EdgeGuard guard, ControlQueue control, LabelSwitch labels)
{
    /// <summary>Moves the packets that are to be routed to the front of the batch, and returns their number.</summary>
    public int Parse(Span<Packet> frames, Output input)
    {
        var hidesOffloads = input.Port.HidesOffloads;
        var kept = 0;
        for (var at = 0; at < frames.Length;)
        {
            var plain = frames.Slice(at, PlainParser.Parse(frames[at..], input.Settings.Mac));
            if (plain.IsEmpty)
            {
                if (ParseOther(ref frames[at], input.Settings, hidesOffloads))
                {
                    Packet.Keep(frames, at, ref kept);
                }

                at++;
                continue;
            }

            context.State.Hasher.Hash(plain);
            if (hidesOffloads)
            {
                UnfinishedChecksums.FinishPlain(plain);
            }

            if (kept != at)
            {
                plain.CopyTo(frames[kept..]);
            }

            kept += plain.Length;
            at += plain.Length;
        }

        return kept;
    }

    // True if the packet is to be routed.
    private bool ParseOther(ref Packet packet, PortSettings port, bool hidesOffloads)
    {
        if (Ethernet.IsPriorityTagged(packet.Bytes))
        {
            packet.RemoveTag();
        }

        var frame = packet.Bytes;
        if (frame.Length <= Ethernet.HeaderSize)
        {
            return Drop(Counter.Malformed);
        }

        var destination = Ethernet.Destination(frame);
        var isFromOtherToGroup = destination.IsMulticast && Ethernet.Source(frame) != port.Mac;
        if (!isFromOtherToGroup && !IsOurs(destination, packet.Port, port))
        {
            return Drop(Counter.NotForUs);
        }

        var type = Ethernet.Type(frame);
        if (type == Ethernet.Arp)
        {
            control.SendArp(packet);
            return false;
        }

        if (type == Ethernet.Mpls && !destination.IsMulticast)
        {
            ReceiveLabelled(ref packet, port, hidesOffloads);
            return false;
        }

        if (type is not (Ethernet.Ipv4 or Ethernet.Ipv6))
        {
            return Drop(Counter.UnknownEthertype);
        }

        packet.Skip(Ethernet.HeaderSize);
        if (type != Ethernet.TypeOf(packet.Ip.IsV4))
        {
            return Drop(Counter.Malformed);
        }

        if (!PacketParser.TryParse(ref packet, context.State.Hasher, out var reason))
        {
            return Drop(reason);
        }

        if (hidesOffloads)
        {
            UnfinishedChecksums.Finish(packet.Ip);
        }

        if (destination.IsMulticast || !PacketParser.IsRoutable(packet.Flow))
        {
            ReceiveOnLink(ref packet, port);
            return false;
        }

        return true;
    }

    // Labels would let a host choose its path (RFC 8402, section 8.1).
    private void ReceiveLabelled(ref Packet packet, PortSettings port, bool hidesOffloads)
    {
        if (port.IsEdge || packet.Port == ForwardingState.MachinePort)
        {
            Drop(Counter.EdgeTunnel);
        }
        else if (context.Labels.Block.Ranges.IsEmpty)
        {
            Drop(Counter.UnknownEthertype);
        }
        else
        {
            packet.Skip(Ethernet.HeaderSize);
            labels.Receive(ref packet, hidesOffloads);
        }
    }

    // While the port's MAC address changes, neighbors use the old one, and may hear of the new one before this worker does.
    private bool IsOurs(MacAddress mac, int number, PortSettings port) =>
        mac == port.Mac || mac == port.FormerMac || mac == context.State[number]?.Mac;

    // What may not leave its link is for this router, or for nobody.
    private void ReceiveOnLink(ref Packet packet, PortSettings port)
    {
        var source = packet.Flow.Source;
        var destination = packet.Flow.Destination;
        var isOurs = destination.IsMulticast
            ? packet.Ip.NextHeader is IpProtocol.Ospf or IpProtocol.Icmpv6 or IpProtocol.HopByHop or IpProtocol.Fragment
            : port.Owns(destination) || context.State.Table.Owns(destination);
        if (!isOurs || source.IsMulticast)
        {
            Drop(destination.IsMulticast ? Counter.NotForUs : Counter.BadAddress);
            return;
        }

        // A node that has one of our addresses says so from that very address.
        var isAdvertisement = packet.Ip is { NextHeader: IpProtocol.Icmpv6, Payload: [NeighborDiscovery.Advertisement, ..] };
        var needsSourceCheck = port.IsEdge && PacketParser.IsRoutable(source) && !isAdvertisement;
        if (needsSourceCheck && !guard.AdmitsSource(packet, port))
        {
            return;
        }

        if (!control.TryTakeBfd(ref packet))
        {
            control.SendLocal(ref packet, isFromLink: true);
        }
    }

    private bool Drop(Counter reason)
    {
        context.Counters.Add(reason);
        return false;
    }
}
