using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Local;

public delegate void OspfHandler(int port, IpAddress source, IpAddress destination, ReadOnlySpan<byte> payload, TimeSpan now);

/// <summary>Takes an echo reply from its identifier on.</summary>
public delegate void EchoReplyHandler(ReadOnlySpan<byte> echoed, TimeSpan now);

/// <summary>
/// The router as a host, on the control thread: neighbor discovery and ARP, multicast groups, echo, errors from inside
/// tunnels, and the IP layer under OSPF.
/// </summary>
public sealed class LocalStack
{
    private const int MostForOnePoll = 512;
    private const int EchoBodyOffset = 4;

    private readonly ForwardingState state;
    private readonly IReadOnlyList<Pipeline> workers;
    private readonly LocalSender sender;
    private readonly NeighborResolver neighbors;
    private readonly MulticastListener groups;
    private readonly Reassembler reassembler;

    public LocalStack(ForwardingState state, IReadOnlyList<Pipeline> workers, Random random)
    {
        (this.state, this.workers) = (state, workers);
        sender = new(state, workers[0].FromControl, Counters, random);
        neighbors = new(state, sender);
        groups = new(sender, random);
        reassembler = new(sender);
    }

    public Counters Counters { get; } = new();

    public OspfHandler? OspfReceived { get; set; }

    public EchoReplyHandler? EchoReplyReceived { get; set; }

    /// <summary>Told of the MTU on the way to a hub, when a router inside the tunnel reports it.</summary>
    public Action<IpAddress, int>? TunnelMtuLearned { get; set; }

    public void PortUp(int port, PortSettings settings, TimeSpan now)
    {
        groups.Join(port, settings, now);
        neighbors.Announce(port, settings);
    }

    public void PortDown(int port, TimeSpan now)
    {
        groups.ForgetPort(port);
        neighbors.ForgetPort(port, now);
    }

    public void SendOspf(int port, IpAddress source, IpAddress destination, ReadOnlySpan<byte> payload)
    {
        // OSPF speaks only to those it has heard, and hearing them gave us their link-layer address.
        var to = destination.IsMulticast ? MacAddress.OfGroup(destination) : neighbors.Find(new(port, destination));
        if (to != default)
        {
            sender.Send(port, to, new(source, destination, IpProtocol.Ospf) { HopLimit = 1, TrafficClass = TrafficClass.NetworkControl }, payload);
        }
    }

    /// <summary>Sends an echo request to a neighbor that has been heard. The body begins with the identifier and the sequence number.</summary>
    public void SendEcho(int port, IpAddress source, IpAddress neighbor, ReadOnlySpan<byte> body)
    {
        var to = neighbors.Find(new(port, neighbor));
        if (to == default)
        {
            return;
        }

        var header = new IpHeader(source, neighbor, Icmp.Protocol(neighbor.IsV4)) { TrafficClass = TrafficClass.NetworkControl };
        byte[] message = [Icmp.EchoRequest(neighbor.IsV4), 0, 0, 0, .. body];
        Transport.SetChecksum(message, source, neighbor, header.Protocol);
        sender.Send(port, to, header, message);
    }

    /// <summary>Takes what the workers have queued, and returns when to come again.</summary>
    public TimeSpan Poll(TimeSpan now)
    {
        var isBehind = false;
        foreach (var worker in workers)
        {
            var ring = worker.ToControl;
            for (var count = 0; count < MostForOnePoll && ring.TryPeek(out var note, out var bytes); count++)
            {
                Receive(note, bytes, now);
                ring.Pop();
            }

            isBehind |= !ring.IsEmpty;
        }

        reassembler.Expire(now);
        var deadline = TimeSpan.FromTicks(Math.Min(neighbors.Poll(now).Ticks, groups.Poll(now).Ticks));
        return isBehind ? now : deadline;
    }

    private void Receive(in FrameNote note, Span<byte> bytes, TimeSpan now)
    {
        if (state[note.Port] is not { } port)
        {
            sender.Drop(Counter.PortDown);
        }
        else if (note.Kind == FrameKind.Unresolved)
        {
            neighbors.Hold(new(note.Port, note.NextHop), bytes, now);
        }
        else if (note.Kind == FrameKind.Routed)
        {
            ReceiveIp(new(note.Port), new(bytes), now);
        }
        else if (!Ethernet.Source(bytes).IsUnicast)
        {
            sender.Drop(Counter.Malformed);
        }
        else if (NeighborMessage.TryParse(bytes, out var message))
        {
            neighbors.Receive(note.Port, port, message, Ethernet.Source(bytes), now);
        }
        else if (Ethernet.Type(bytes) == Ethernet.Arp)
        {
            sender.Drop(Counter.Malformed);
        }
        else
        {
            ReceiveIp(new(note.Port, Ethernet.Source(bytes), Ethernet.Destination(bytes).IsMulticast), new(bytes[Ethernet.HeaderSize..]), now);
        }
    }

    private void ReceiveIp(in Arrival arrival, IpPacket ip, TimeSpan now, bool isReassembled = false)
    {
        if (!HeaderChain.TryWalk(ip, out var chain) || (chain.IsFragment && isReassembled))
        {
            sender.Drop(Counter.Malformed);
        }
        else if (HeaderFault.Find(ip, chain) is { } fault)
        {
            sender.Drop(fault.Reason);
            if (fault.Error is { } error)
            {
                sender.Refuse(arrival, ip, error, fault.Offset, now);
            }
        }
        else if (!chain.IsFragment)
        {
            ReceivePayload(arrival, ip, chain, now);
        }
        else if (reassembler.Add(arrival, ip, chain, now) is { } whole)
        {
            ReceiveIp(arrival, new(whole), now, isReassembled: true);
        }
    }

    private void ReceivePayload(in Arrival arrival, IpPacket ip, in HeaderChain chain, TimeSpan now)
    {
        var payload = ip.Bytes[chain.Offset..];
        var hasPorts = chain.Protocol is IpProtocol.Udp or IpProtocol.Tcp;
        if (chain.Protocol == IpProtocol.Ospf && arrival.From != default && state[arrival.Port] is { IsEdge: false })
        {
            neighbors.Learn(new(arrival.Port, ip.Source), arrival.From, isConfirmed: true, now);
            OspfReceived?.Invoke(arrival.Port, ip.Source, ip.Destination, payload, now);
        }
        else if ((hasPorts || chain.Protocol == Icmp.Protocol(ip.IsV4)) && !IsIntact(ip, chain.Protocol, payload))
        {
            sender.Drop(Counter.BadChecksum);
        }
        else if (chain.Protocol == Icmp.Protocol(ip.IsV4))
        {
            ReceiveIcmp(arrival, ip, payload, now);
        }
        else if (chain.Protocol != IpProtocol.NoNextHeader)
        {
            sender.Drop(Counter.UnknownProtocol);
            sender.Refuse(arrival, ip, hasPorts ? IcmpError.PortUnreachable : IcmpError.UnknownProtocol, chain.ProtocolField, now);
        }
    }

    // Only UDP over IPv4 may go without a checksum (RFC 8200, section 8.1).
    private static bool IsIntact(IpPacket ip, byte protocol, ReadOnlySpan<byte> payload) =>
        payload.Length >= Icmp.HeaderSize && (protocol == IpProtocol.Udp && payload.U16(Transport.ChecksumField(protocol)) == 0
            ? ip.IsV4
            : Transport.HasGoodChecksum(payload, ip.Source, ip.Destination, protocol));

    private void ReceiveIcmp(in Arrival arrival, IpPacket ip, Span<byte> message, TimeSpan now)
    {
        if (ip.Destination.IsMulticast && !groups.IsMember(arrival.Port, ip.Destination))
        {
            return;
        }

        if (message[0] == Icmp.EchoRequest(ip.IsV4))
        {
            AnswerEcho(arrival, ip, message);
        }
        else if (message[0] == Icmp.EchoReply(ip.IsV4))
        {
            EchoReplyReceived?.Invoke(message[EchoBodyOffset..], now);
        }
        else if (MulticastListener.IsQuery(ip, message))
        {
            groups.ReceiveQuery(arrival.Port, message, now);
        }
        else if (state[arrival.Port] is { } port && (!port.IsEdge || arrival.From == default)
            && IpPacket.TryParseQuoted(message[Icmp.HeaderSize..], out var leg) && leg.Source == ip.Destination && state.Hub.Routers.Contains(leg.Destination))
        {
            RelayError(arrival.Port, ip, message, leg, now);
        }
    }

    private void AnswerEcho(in Arrival arrival, IpPacket ip, Span<byte> message)
    {
        if ((ip.Destination.IsMulticast ? state.SourceFor(arrival.Port, ip.Source) : ip.Destination) is { } source)
        {
            var header = new IpHeader(source, ip.Source, Icmp.Protocol(ip.IsV4)) { TrafficClass = (byte)(ip.TrafficClass & ~TrafficClass.EcnMask) };
            message[0] = Icmp.EchoReply(ip.IsV4);
            Transport.SetChecksum(message, source, ip.Source, header.Protocol);
            sender.Reply(arrival, header, message);
        }
    }

    // RFC 2473, section 8: the host learns what befell its packet inside a leg.
    private void RelayError(int port, IpPacket ip, ReadOnlySpan<byte> message, IpPacket leg, TimeSpan now)
    {
        var overhead = TunnelError.Overhead(leg);
        var inner = new IpPacket(leg.Bytes[overhead..]);
        if (Icmp.TryReadTooBig(message, ip.IsV4, out var mtu) && mtu >= (ip.IsV4 ? 576 : IpHeader.V6MinimumMtu))
        {
            TunnelMtuLearned?.Invoke(leg.Destination, mtu);
            if (overhead > 0 && !inner.MayFragment)
            {
                sender.SendError(port, inner, IcmpError.TooBig, Math.Max(mtu - overhead, inner.IsV4 ? 0 : IpHeader.V6MinimumMtu), now);
            }
        }
        else if (overhead > 0 && Icmp.IsUndelivered(message, ip.IsV4) && IsRouter(port, ip.Source))
        {
            sender.SendError(port, inner, IcmpError.AddressUnreachable, 0, now);
        }
    }

    private bool IsRouter(int port, IpAddress address) => state.Hub.Routers.Contains(address) || state.IsCoreNeighbor(port, address);
}
