using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Local;

public delegate void OspfHandler(int port, IpAddress source, IpAddress destination, ReadOnlySpan<byte> payload, TimeSpan now);

/// <summary>
/// The router as a host, on the control thread: neighbor discovery and ARP, echo, errors from inside tunnels, and the IP
/// layer under OSPF.
/// </summary>
public sealed class LocalStack
{
    private const int MostForOnePoll = 512;

    private readonly ForwardingState state;
    private readonly IReadOnlyList<Pipeline> workers;
    private readonly LocalSender sender;
    private readonly NeighborResolver neighbors;
    private readonly Reassembler reassembler;

    public LocalStack(ForwardingState state, IReadOnlyList<Pipeline> workers, Random random)
    {
        (this.state, this.workers) = (state, workers);
        sender = new(state, workers[0].FromControl, Counters, random);
        neighbors = new(state, sender);
        reassembler = new(sender);
    }

    public Counters Counters { get; } = new();

    public OspfHandler? OspfReceived { get; set; }

    /// <summary>Told of the MTU on the way to a hub, when a router inside the tunnel reports it.</summary>
    public Action<IpAddress, int>? TunnelMtuLearned { get; set; }

    public void PortUp(int port, PortSettings settings) => neighbors.Announce(port, settings);

    public void PortDown(int port, TimeSpan now) => neighbors.ForgetPort(port, now);

    public void SendOspf(int port, IpAddress source, IpAddress destination, ReadOnlySpan<byte> payload)
    {
        // OSPF speaks only to those it has heard, and hearing them gave us their link-layer address.
        var to = destination.IsMulticast ? MacAddress.OfGroup(destination) : neighbors.Find(new(port, destination));
        if (to != default)
        {
            sender.Send(port, to, new(source, destination, IpProtocol.Ospf) { HopLimit = 1, TrafficClass = TrafficClass.NetworkControl }, payload);
        }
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
        var deadline = neighbors.Poll(now);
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
            ReceiveIp(note.Port, default, new(bytes), now);
        }
        else if (NeighborMessage.TryParse(bytes, out var message))
        {
            neighbors.Receive(note.Port, port, message, Ethernet.Source(bytes), now);
        }
        else if (Ethernet.Type(bytes) == Ethernet.Arp || !Ethernet.Source(bytes).IsUnicast)
        {
            sender.Drop(Counter.Malformed);
        }
        else
        {
            ReceiveIp(note.Port, Ethernet.Source(bytes), new(bytes[Ethernet.HeaderSize..]), now);
        }
    }

    // The link-layer source is known only for a packet that came straight from a port.
    private void ReceiveIp(int port, MacAddress from, IpPacket ip, TimeSpan now, bool isReassembled = false)
    {
        if (!HeaderChain.TryWalk(ip, out var chain) || (chain.IsFragment && isReassembled))
        {
            sender.Drop(Counter.Malformed);
            return;
        }

        if (chain.IsFragment)
        {
            if (reassembler.Add(ip, chain, now) is { } whole)
            {
                ReceiveIp(port, from, new(whole), now, isReassembled: true);
            }

            return;
        }

        var payload = ip.Bytes[chain.Offset..];
        if (chain.Protocol == IpProtocol.Ospf && from != default && state[port] is { IsEdge: false })
        {
            neighbors.Learn(new(port, ip.Source), from, isConfirmed: true, now);
            OspfReceived?.Invoke(port, ip.Source, ip.Destination, payload, now);
        }
        else if (chain.Protocol == Icmp.Protocol(ip.IsV4))
        {
            ReceiveIcmp(port, from, ip, payload, now);
        }
        else if (chain.Protocol != IpProtocol.NoNextHeader)
        {
            sender.Drop(Counter.UnknownProtocol);
            var error = chain.Protocol is IpProtocol.Udp or IpProtocol.Tcp ? IcmpError.PortUnreachable : IcmpError.UnknownProtocol;
            sender.SendError(port, ip.Destination, ip, error, chain.ProtocolField, now);
        }
    }

    private void ReceiveIcmp(int port, MacAddress from, IpPacket ip, Span<byte> message, TimeSpan now)
    {
        var (v4, protocol) = (ip.IsV4, Icmp.Protocol(ip.IsV4));
        if (message.Length < Icmp.HeaderSize || !Transport.HasGoodChecksum(message, ip.Source, ip.Destination, protocol))
        {
            sender.Drop(Counter.BadChecksum);
        }
        else if (message[0] == Icmp.EchoRequest(v4) && (ip.Destination.IsMulticast ? state.SourceFor(port, ip.Source) : ip.Destination) is { } source)
        {
            message[0] = Icmp.EchoReply(v4);
            Transport.SetChecksum(message, source, ip.Source, protocol);
            var isOnLink = ip.Source.IsLinkLocal || source.IsLinkLocal;
            sender.Send(port, isOnLink ? from : default, new(source, ip.Source, protocol) { TrafficClass = (byte)(ip.TrafficClass & ~TrafficClass.EcnMask) }, message);
        }
        else if (Icmp.TryReadTooBig(message, v4, out var mtu) && state[port] is { } settings && (!settings.IsEdge || from == default))
        {
            RelayTooBig(port, ip.Destination, message[Icmp.HeaderSize..], mtu, now);
        }
    }

    private void RelayTooBig(int port, IpAddress own, Span<byte> quote, int mtu, TimeSpan now)
    {
        var leastMtu = own.IsV4 ? 576 : IpHeader.V6MinimumMtu;
        if (mtu < leastMtu || !IpPacket.TryParseQuoted(quote, out var outer) || outer.Source != own || !state.Hub.Routers.Contains(outer.Destination))
        {
            return;
        }

        TunnelMtuLearned?.Invoke(outer.Destination, mtu);
        if (TunnelError.Overhead(outer) is > 0 and var overhead && new IpPacket(quote[overhead..]) is { MayFragment: false } inner)
        {
            sender.SendError(port, null, inner, IcmpError.TooBig, Math.Max(mtu - overhead, inner.IsV4 ? 0 : IpHeader.V6MinimumMtu), now);
        }
    }
}
