using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Local;

public delegate void OspfHandler(int port, IpAddress source, IpAddress destination, ReadOnlySpan<byte> payload, TimeSpan now);

/// <summary>Takes an echo reply from its identifier on.</summary>
public delegate void EchoReplyHandler(ReadOnlySpan<byte> echoed, TimeSpan now);

/// <summary>
/// The router as a host, on the control thread: neighbor discovery and ARP, router advertisements, multicast groups,
/// echo, errors from inside tunnels, and the IP layer under OSPF.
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
    private readonly DuplicateDetector duplicates;
    private readonly RouterAdvertiser advertiser;
    private readonly LegErrors legErrors;

    public LocalStack(ForwardingState state, IReadOnlyList<Pipeline> workers, Random random)
    {
        this.state = state;
        this.workers = workers;
        sender = new(state, workers[0].FromControl, Counters, random);
        duplicates = new(sender, warning => Warned?.Invoke(warning));
        neighbors = new(state, sender, duplicates);
        groups = new(sender, random);
        advertiser = new(sender, duplicates, random);
        reassembler = new(sender);
        legErrors = new(state, sender, (hub, mtu) => TunnelMtuLearned?.Invoke(hub, mtu));
    }

    public Counters Counters { get; } = new();

    public OspfHandler? OspfReceived { get; set; }

    public EchoReplyHandler? EchoReplyReceived { get; set; }

    /// <summary>Told of the MTU on the path to a hub, when a router inside the tunnel reports it.</summary>
    public Action<IpAddress, int>? TunnelMtuLearned { get; set; }

    /// <summary>Takes the lines for the log.</summary>
    public Action<string>? Warned { get; set; }

    /// <summary>A port came up, or its settings changed.</summary>
    public void PortUp(int port, PortSettings settings, TimeSpan now)
    {
        groups.Join(port, settings, now);
        duplicates.SetPort(port, settings, now);
        advertiser.SetPort(port, settings, now);
    }

    public void PortDown(int port, TimeSpan now)
    {
        groups.ForgetPort(port);
        duplicates.ForgetPort(port);
        advertiser.ForgetPort(port);
        neighbors.ForgetPort(port, now);
    }

    /// <summary>Tells hosts that the router is about to stop.</summary>
    public void StopAdvertising() => advertiser.Stop();

    /// <summary>Tells one port's hosts that the router is about to leave their link.</summary>
    public void StopAdvertising(int port) => advertiser.Stop(port);

    /// <summary>Those of a port's addresses that another node on its link has, so that we leave them alone.</summary>
    public List<IpAddress> DuplicatesOn(int port) => [.. state[port]?.OwnAddresses().Where(own => duplicates.IsDuplicate(port, own)) ?? []];

    public void SendOspf(int port, IpAddress source, IpAddress destination, ReadOnlySpan<byte> payload)
    {
        // OSPF speaks only to those it has heard, and hearing them gave us their link-layer address.
        var to = destination.IsMulticast ? MacAddress.OfGroup(destination) : state.Table.FindMac(new(port, destination));
        if (to != default)
        {
            var header = new IpHeader(source, destination, IpProtocol.Ospf) { HopLimit = 1, TrafficClass = TrafficClass.NetworkControl };
            sender.Send(port, to, header, payload);
        }
    }

    /// <summary>
    /// Sends an echo request to a neighbor that has been heard. The body begins with the identifier and the sequence number.
    /// </summary>
    public void SendEcho(int port, IpAddress source, IpAddress neighbor, ReadOnlySpan<byte> body)
    {
        var to = state.Table.FindMac(new(port, neighbor));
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
        var deadline = Times.Earlier(neighbors.Poll(now), groups.Poll(now));
        deadline = Times.Earlier(deadline, duplicates.Poll(now));
        deadline = Times.Earlier(deadline, advertiser.Poll(now));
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
            duplicates.Receive(note.Port, message, Ethernet.Source(bytes), now);
            neighbors.Receive(note.Port, port, message, Ethernet.Source(bytes), now);
        }
        else if (Ethernet.Type(bytes) == Ethernet.Arp)
        {
            sender.Drop(Counter.Malformed);
        }
        else
        {
            var arrival = new Arrival(note.Port, Ethernet.Source(bytes), IsToGroup: Ethernet.Destination(bytes).IsMulticast);
            ReceiveIp(arrival, new(bytes[Ethernet.HeaderSize..]), now);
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
        var isIcmp = chain.Protocol == Icmp.Protocol(ip.IsV4);
        if (chain.Protocol == IpProtocol.Ospf && arrival.From != default && state[arrival.Port] is { IsEdge: false })
        {
            neighbors.Learn(new(arrival.Port, ip.Source), arrival.From, isConfirmed: true, now);
            OspfReceived?.Invoke(arrival.Port, ip.Source, ip.Destination, payload, now);
        }
        else if ((hasPorts || isIcmp) && !Transport.IsIntact(ip, chain.Protocol, payload))
        {
            sender.Drop(Counter.BadChecksum);
        }
        else if (isIcmp)
        {
            ReceiveIcmp(arrival, ip, payload, now);
        }
        else if (chain.Protocol != IpProtocol.NoNextHeader)
        {
            sender.Drop(Counter.UnknownProtocol);
            sender.Refuse(arrival, ip, hasPorts ? IcmpError.PortUnreachable : IcmpError.UnknownProtocol, chain.ProtocolField, now);
        }
    }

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
        else if (arrival.From != default && RouterAdvertisement.IsSolicitation(ip))
        {
            advertiser.ReceiveSolicitation(arrival.Port, now);
        }
        else
        {
            legErrors.Receive(arrival, ip, message, now);
        }
    }

    private void AnswerEcho(in Arrival arrival, IpPacket ip, Span<byte> message)
    {
        var own = ip.Destination.IsMulticast ? state.SourceFor(arrival.Port, ip.Source) : ip.Destination;
        if (own is not { } source)
        {
            return;
        }

        var classWithoutEcn = (byte)(ip.TrafficClass & ~TrafficClass.EcnMask);
        var header = new IpHeader(source, ip.Source, Icmp.Protocol(ip.IsV4)) { TrafficClass = classWithoutEcn };
        message[0] = Icmp.EchoReply(ip.IsV4);
        Transport.SetChecksum(message, source, ip.Source, header.Protocol);
        sender.Reply(arrival, header, message);
    }
}
