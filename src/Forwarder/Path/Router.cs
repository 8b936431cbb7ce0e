using System.Runtime.CompilerServices;
using NHubRouter.Forwarder.Queues;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Forwarder;

/// <summary>Takes a parsed packet to its output, to the control plane, or to a named drop.</summary>
public sealed class Router
{
    private readonly WorkerContext context;
    private readonly ForwardingTable table;
    private readonly Output?[] outputs;
    private readonly ControlQueue control;
    private readonly Hub hub;
    private readonly RouteCache cache;
    private readonly PacketBuffer segment = new();
    private readonly PacketBuffer fragment = new();
    private readonly PacketBuffer error = new(IpHeader.V6MinimumMtu);

    // Packet Too Big has a limit of its own, so that a flood of other errors cannot stall every TCP flow (RFC 4443, section 2.4f).
    private readonly RateLimit errorLimit = new(1_000, 100);
    private readonly RateLimit tooBigLimit = new(2_000, 500);

    internal Router(WorkerContext context, Output?[] outputs, ControlQueue control)
    {
        (this.context, this.outputs, this.control, table) = (context, outputs, control, context.State.Table);
        hub = new(context, this);
        cache = new(table);
    }

    /// <summary>Sends a packet on by its destination.</summary>
    public void Forward(ref Packet packet)
    {
        packet.RouteId = cache.Find(packet.Flow.Destination);
        Follow(ref packet);
    }

    /// <summary>Whether an address is one of the router's own.</summary>
    public bool Owns(IpAddress address) => table.Owns(address);

    /// <summary>Looks up a packet's first hub for <see cref="SendToHub"/>. Returns the MTU of the link that it will leave by, or 0 if there is no way.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int AimAt(ref Packet packet, IpAddress firstHub) =>
        table[packet.RouteId = cache.Find(firstHub)].Route.NextHops is { Length: > 0 } hops ? outputs[hops[FlowHasher.Pick(packet.Hash, hops.Length)].Port]?.Settings.Mtu ?? 0 : 0;

    /// <summary>Sends a packet that an ingress has aimed at its first hub, and addressed to it. It keeps its flow's hash.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void SendToHub(ref Packet packet, IpAddress firstHub)
    {
        var target = table[packet.RouteId];
        if (target.Kind == RouteKind.Connected)
        {
            packet.Flow = packet.Flow with { Destination = firstHub };
        }

        Send(ref packet, target, isTransit: false);
    }

    public Segments Segment(in Packet packet) => new(packet, segment, context.Counters);

    public Fragments Fragment(in Packet packet, int mtu) => new(packet, mtu, fragment, context.Counters);

    /// <summary>Drops a packet and, as far as the rules and the rate limit allow, tells its sender why.</summary>
    public void Reject(in Packet packet, Counter reason, IcmpError kind, int value = 0)
    {
        context.Counters.Add(reason);
        var about = packet.Ip;
        if (LsrrCodec.IsFromIngress(about))
        {
            // The sender would not know its packet with our source route on it.
            var removed = LsrrCodec.Remove(about);
            about = new(about.Bytes[removed..]);
            value -= kind == IcmpError.TooBig ? removed : 0;
        }

        // An error about a packet for one of our addresses comes from that address (RFC 4443, section 2.2).
        var isForUs = table[packet.RouteId].Kind == RouteKind.Local;
        if (!Icmp.MayAnswer(about) || (isForUs ? packet.Flow.Destination : context.State.SourceFor(packet.Port, about.Source)) is not { } source)
        {
            return;
        }

        if (!(kind == IcmpError.TooBig ? tooBigLimit : errorLimit).TryTake(context.Now))
        {
            context.Counters.Add(Counter.IcmpLimited);
            return;
        }

        context.Counters.Add(Counter.IcmpSent);
        context.Counters.Add(Counter.Originated);
        var message = error.Packet(Icmp.WriteError(error.Bytes, source, about, kind, value));
        message.Port = packet.Port;
        Originate(ref message);
    }

    /// <summary>Routes a packet of the router's own.</summary>
    internal void Originate(ref Packet packet)
    {
        if (!Reparse(ref packet))
        {
            return;
        }

        var target = table[packet.RouteId];
        if (target.Kind == RouteKind.Local)
        {
            control.SendLocal(ref packet, isDirect: false);
        }
        else
        {
            Send(ref packet, target, isTransit: false);
        }
    }

    /// <summary>False if the route leads to no link. A host on one of our own links may have no entry as a neighbor yet.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal bool TryChooseHop(ForwardingTable.Target target, IpAddress destination, uint hash, out NextHop hop, out Neighbor? neighbor)
    {
        switch (target.Kind)
        {
            case RouteKind.Gateway:
                neighbor = target.Gateways[FlowHasher.Pick(hash, target.Gateways.Length)];
                hop = neighbor.Hop;
                return true;
            case RouteKind.Connected:
                hop = new(target.Route.NextHops[0].Port, destination);
                neighbor = cache.FindNeighbor(hop);
                return true;
            default:
                (hop, neighbor) = (default, null);
                return false;
        }
    }

    internal void BeginBatch() => cache.Refresh();

    internal void Forward(Span<Packet> batch)
    {
        table.Prefixes.Find(batch);
        foreach (ref var packet in batch)
        {
            Follow(ref packet);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Follow(ref Packet packet)
    {
        var target = table[packet.RouteId];
        if (target.Kind == RouteKind.Local)
        {
            Receive(ref packet);
        }
        else if (packet.Ip.HopLimit <= 1)
        {
            Reject(packet, Counter.HopLimit, IcmpError.TimeExceeded);
        }
        else if (packet.IsPlain || !packet.Ip.HasOptions || HandleOptions(ref packet, target))
        {
            Send(ref packet, target, isTransit: true);
        }
    }

    private void Receive(ref Packet packet)
    {
        for (var legs = 0; ; legs++)
        {
            var end = packet.IsPlain ? LegEnd.Local : hub.EndLeg(ref packet);
            if (end == LegEnd.Local)
            {
                control.SendLocal(ref packet, isDirect: legs == 0);
            }

            if (end != LegEnd.Onward || !Reparse(ref packet))
            {
                return;
            }

            context.Counters.Add(Counter.LegsEnded);
            if (table[packet.RouteId].Kind != RouteKind.Local)
            {
                Follow(ref packet);
                return;
            }

            if (legs == HubSettings.MaxHubs)
            {
                context.Counters.Add(Counter.NestedTooDeep);
                return;
            }
        }
    }

    private bool Reparse(ref Packet packet)
    {
        if (!PacketParser.TryParse(ref packet, context.State.Hasher, hidesOffloads: false, out var drop))
        {
            context.Counters.Add(drop);
            return false;
        }

        if (!PacketParser.IsRoutable(packet.Flow.Source) || !PacketParser.IsRoutable(packet.Flow.Destination))
        {
            context.Counters.Add(Counter.BadAddress);
            return false;
        }

        packet.RouteId = cache.Find(packet.Flow.Destination);
        return true;
    }

    // RFC 1812, section 5.3.13. Options that we do not act on pass unchanged.
    private bool HandleOptions(ref Packet packet, ForwardingTable.Target target)
    {
        var ip = packet.Ip;
        if (Ipv4Options.FindFault(ip) is > 0 and var fault)
        {
            Reject(packet, Counter.Malformed, IcmpError.BadField, fault);
            return false;
        }

        if (Ipv4Options.Find(ip, Ipv4Options.StrictSourceRoute) is > 0 and var strict && !Ipv4Options.NextSlot(ip, strict).IsEmpty)
        {
            Reject(packet, Counter.BadRoutingHeader, IcmpError.SourceRouteFailed);
            return false;
        }

        if (LsrrCodec.IsFromIngress(ip) && Ipv4Options.NextSlot(ip, IpHeader.V4Size).IsEmpty)
        {
            packet.Skip(LsrrCodec.Remove(ip));
        }
        else if (Ipv4Options.Find(ip, Ipv4Options.RecordRoute) is > 0 and var record && !Ipv4Options.NextSlot(ip, record).IsEmpty
            && target.Route.NextHops is { Length: > 0 } hops
            && context.State.SourceFor(hops[FlowHasher.Pick(packet.Hash, hops.Length)].Port, ip.Destination) is { } own)
        {
            Ipv4Options.Record(ip, record, own);
            ip.Seal();
        }

        return true;
    }

    // The usual case is kept short, so that it is compiled into the batch's loop.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Send(ref Packet packet, ForwardingTable.Target target, bool isTransit)
    {
        var gateways = target.Gateways;
        if (gateways.Length > 0 && gateways[FlowHasher.Pick(packet.Hash, gateways.Length)] is { IsUsed: true, Mac: { Value: not 0 } mac } neighbor
            && outputs[neighbor.Hop.Port] is { } output && packet.Length <= output.Settings.Mtu && packet.SegmentSize == 0)
        {
            if (isTransit)
            {
                packet.Ip.DecrementHopLimit();
            }

            output.Send(ref packet, mac);
        }
        else
        {
            SendWithCare(ref packet, target, isTransit);
        }
    }

    private void SendWithCare(ref Packet packet, ForwardingTable.Target target, bool isTransit)
    {
        if (!TryChooseHop(target, packet.Flow.Destination, packet.Hash, out var hop, out var neighbor))
        {
            Reject(packet, Counter.NoRoute, IcmpError.NoRoute);
            return;
        }

        if (outputs[hop.Port] is not { } output)
        {
            context.Counters.Add(Counter.PortDown);
            return;
        }

        var mtu = output.Settings.Mtu;
        var fits = packet.WireLength <= mtu;
        if (!fits && !packet.Ip.MayFragment)
        {
            Reject(packet, Counter.TooBig, IcmpError.TooBig, mtu);
            return;
        }

        if (isTransit)
        {
            packet.Ip.DecrementHopLimit();
        }

        var mac = neighbor?.Mac ?? default;
        if (neighbor is { IsUsed: false })
        {
            neighbor.IsUsed = true;
        }

        if (fits && mac != default && (packet.SegmentSize == 0 || (output.SendsLargeFrames && !Segments.IsTunnelled(packet))))
        {
            output.Send(ref packet, mac);
        }
        else
        {
            SendInPieces(ref packet, output, hop, mac);
        }
    }

    private void SendInPieces(ref Packet packet, Output output, NextHop hop, MacAddress mac)
    {
        if (packet.SegmentSize != 0)
        {
            for (var segments = Segment(packet); segments.Next(out var piece);)
            {
                SendInPieces(ref piece, output, hop, mac);
            }
        }
        else if (packet.Length > output.Settings.Mtu)
        {
            for (var fragments = Fragment(packet, output.Settings.Mtu); fragments.Next(out var piece);)
            {
                SendInPieces(ref piece, output, hop, mac);
            }
        }
        else if (mac == default)
        {
            control.SendUnresolved(packet, hop);
        }
        else
        {
            output.Send(ref packet, mac);
        }
    }
}
