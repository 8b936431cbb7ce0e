using System.Collections.Concurrent;
using NHubRouter.Forwarder;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Bfd;

/// <summary>
/// Single-hop BFD (RFC 5881). It has its own queues from and to the workers, so that it can run on a thread of its own, where no
/// route calculation delays it. The control plane sets <see cref="Peers"/> and takes events, from its own thread.
/// </summary>
public sealed class BfdProtocol(ForwardingState state, IReadOnlyList<Pipeline> workers, Random random)
{
    private const int MostForOnePoll = 512;
    private const int MostEvents = 4096;
    private const int MostReleasedSessions = 1024;

    // A session that nobody wants goes on telling the neighbor so (RFC 5880, section 6.8.16), and shows why it ended.
    private static readonly TimeSpan ReleasedLifetime = TimeSpan.FromSeconds(60);

    private readonly Dictionary<uint, BfdSession> sessions = [];
    private readonly ConcurrentQueue<BfdEvent> events = new();
    private readonly Dictionary<string, long> failures = [];
    private readonly Dictionary<BfdDiscard, long> discards = [];
    private volatile IReadOnlyList<BfdPeer> peers = [];
    private volatile IReadOnlyList<BfdPeer> followedPeers = [];
    private TimeSpan deadline = Deadline.Never;
    private int sessionsMade;

    /// <summary>The neighbors to watch. The list is never changed, only replaced.</summary>
    public IReadOnlyList<BfdPeer> Peers
    {
        get => peers;
        set => peers = value;
    }

    /// <summary>Whether a <see cref="Poll"/> has acted on the latest <see cref="Peers"/>. Any thread may ask.</summary>
    public bool IsCurrent => ReferenceEquals(peers, followedPeers);

    public bool HasEvents => !events.IsEmpty;

    /// <summary>The sessions that have failed, by the name of each port that has had a session.</summary>
    public IReadOnlyDictionary<string, long> Failures => failures;

    public IReadOnlyDictionary<BfdDiscard, long> Discards => discards;

    /// <summary>Counts the packets that the workers had no room for.</summary>
    public Counters Counters { get; } = new();

    public BfdEvent? TakeEvent() => events.TryDequeue(out var next) ? next : null;

    public List<BfdStatus> ListSessions() => [.. sessions.Values.Select(session => session.Status)];

    /// <summary>Does what is due, and returns when to come again.</summary>
    public TimeSpan Poll(TimeSpan now)
    {
        var wanted = peers;
        if (!ReferenceEquals(wanted, followedPeers))
        {
            Follow(wanted, now);
        }

        var isBehind = ReceiveAll(now);
        var lateness = now > deadline ? now - deadline : TimeSpan.Zero;
        deadline = isBehind ? now : Deadline.Never;
        foreach (var session in sessions.Values)
        {
            if (now - session.ReleasedAt > ReleasedLifetime)
            {
                sessions.Remove(session.Discriminator);
                continue;
            }

            session.CheckDetectionTime(now, lateness);
            while (session.TakePacket(now) is { } packet)
            {
                Send(session, packet);
            }

            deadline = Deadline.Earliest(deadline, session.DueAt);
        }

        followedPeers = wanted;
        return deadline;
    }

    private void Follow(IReadOnlyList<BfdPeer> wanted, TimeSpan now)
    {
        var unclaimed = sessions.Values.ToList();
        foreach (var peer in wanted)
        {
            var session = unclaimed.Find(known => known.Peer.Covers(peer.Port, peer.Address)) ?? AddSession(peer, now);
            unclaimed.Remove(session);
            session.Keep(peer, now);
            failures.TryAdd(peer.PortName, 0);
        }

        unclaimed.ForEach(session => session.Release(now));
        foreach (var surplus in unclaimed.OrderByDescending(session => session.ReleasedAt).Skip(MostReleasedSessions))
        {
            sessions.Remove(surplus.Discriminator);
        }
    }

    private BfdSession AddSession(BfdPeer peer, TimeSpan now)
    {
        uint discriminator;
        do
        {
            discriminator = (uint)random.NextInt64(1, uint.MaxValue);
        }
        while (sessions.ContainsKey(discriminator));

        const int SourcePorts = ushort.MaxValue + 1 - BfdDatagram.FirstSourcePort;
        sessionsMade = (sessionsMade + 1) % SourcePorts;
        var sourcePort = (ushort)(BfdDatagram.FirstSourcePort + sessionsMade);
        sessions[discriminator] = new BfdSession(peer, discriminator, sourcePort, random, Report, now);
        return sessions[discriminator];
    }

    // The workers switch to their repairs here, however long the control thread takes to get to the event.
    private void Report(BfdEvent change)
    {
        if (change.IsFailure || change.State == BfdState.Up)
        {
            state.Table.SetFailed(new NextHop(change.Peer.Port, change.Peer.Address), change.IsFailure);
        }

        failures[change.Peer.PortName] += change.IsFailure ? 1 : 0;
        if (events.Count < MostEvents)
        {
            events.Enqueue(change);
        }
    }

    // Returns whether more is waiting.
    private bool ReceiveAll(TimeSpan now)
    {
        var isBehind = false;
        for (var i = 0; i < workers.Count; i++)
        {
            var ring = workers[i].ToBfd;
            for (var count = 0; count < MostForOnePoll && ring.TryPeek(out var note, out var frame); count++)
            {
                if (Receive(note.Port, frame, now) is { } reason)
                {
                    discards[reason] = discards.GetValueOrDefault(reason) + 1;
                }

                ring.Pop();
            }

            isBehind |= !ring.IsEmpty;
        }

        return isBehind;
    }

    // Returns why the frame was discarded, or null. The worker has checked that it is a datagram for BFD.
    private BfdDiscard? Receive(int port, Span<byte> frame, TimeSpan now)
    {
        var ip = new IpPacket(frame[Ethernet.HeaderSize..]);
        var from = Ethernet.Source(frame);
        if (ip.HopLimit != BfdDatagram.HopLimit)
        {
            return BfdDiscard.NotFromLink;
        }

        if (!Transport.IsIntact(ip, IpProtocol.Udp, ip.Payload))
        {
            return BfdDiscard.BadChecksum;
        }

        if (!from.IsUnicast || !BfdPacket.TryRead(ip.Payload[Transport.UdpHeaderSize..], out var packet))
        {
            return BfdDiscard.Malformed;
        }

        if (FindSession(port, ip.Source, packet.YourDiscriminator) is not { } session)
        {
            return BfdDiscard.NoSession;
        }

        if (packet.IsAuthenticated)
        {
            return BfdDiscard.Authenticated;
        }

        session.Receive(packet, from, now);
        return null;
    }

    // A session is bound to its port and family (RFC 5881, section 3).
    private BfdSession? FindSession(int port, IpAddress source, uint discriminator)
    {
        if (discriminator == 0)
        {
            return sessions.Values.Where(session => session.Peer.Covers(port, source)).MinBy(session => session.ReleasedAt is not null);
        }

        var named = sessions.GetValueOrDefault(discriminator);
        return named?.Peer.Port == port && named.Peer.Address.IsV4 == source.IsV4 ? named : null;
    }

    private void Send(BfdSession session, in BfdPacket packet)
    {
        const int DatagramSize = Transport.UdpHeaderSize + BfdPacket.Size;
        var peer = session.Peer;
        var to = session.RemoteMac ?? state.Table.FindMac(new NextHop(peer.Port, peer.Address));
        if (to == default || state[peer.Port] is not { IsEdge: false } port)
        {
            return;
        }

        var header = new IpHeader(peer.OwnAddress, peer.Address, IpProtocol.Udp)
        {
            HopLimit = BfdDatagram.HopLimit,
            TrafficClass = TrafficClass.NetworkControl,
        };
        Span<byte> frame = stackalloc byte[Ethernet.HeaderSize + header.Size + DatagramSize];
        Ethernet.Write(frame, to, port.Mac, Ethernet.TypeOf(peer.Address.IsV4));
        header.Write(frame[Ethernet.HeaderSize..]);

        var datagram = frame[^DatagramSize..];
        datagram.SetU16(0, session.SourcePort);
        datagram.SetU16(Transport.UdpDestinationField, BfdDatagram.Port);
        datagram.SetU16(Transport.UdpLengthField, DatagramSize);
        packet.Write(datagram[Transport.UdpHeaderSize..]);
        Transport.SetChecksum(datagram, peer.OwnAddress, peer.Address, IpProtocol.Udp);
        if (!workers[0].FromBfd.TryWrite(new FrameNote(FrameKind.Sent, peer.Port), frame))
        {
            Counters.Add(Counter.Originated);
            Counters.Add(Counter.ControlQueueFull);
        }
    }
}
