using NHubRouter.Forwarder.Offloads;
using NHubRouter.Forwarder.Stages;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Local;

/// <summary>How a packet for the router came. Only one that came straight from a port has a link-layer source.</summary>
internal readonly record struct Arrival(int Port, MacAddress From = default, bool IsToGroup = false);

/// <summary>Hands the control thread's packets to a worker, in fragments where need be.</summary>
internal sealed class LocalSender(ForwardingState state, FrameRing toWorker, Counters counters, Random random)
{
    private readonly PacketBuffer whole = new();
    private readonly PacketBuffer piece = new();
    private readonly RateLimit errorLimit = new(1_000, 100);

    // Each fragment reaches the worker as a packet of its own, and is counted there.
    private readonly Counters uncounted = new();

    public void SendFrame(int port, ReadOnlySpan<byte> frame) => Write(new(FrameKind.Sent, port), frame);

    /// <summary>Routes a finished IP packet.</summary>
    public void Route(int port, ReadOnlySpan<byte> packet) => Write(new(FrameKind.Routed, port), packet);

    /// <summary>Sends a payload to a link-layer address on a port or, with none, by the routing table.</summary>
    public void Send(int port, MacAddress to, IpHeader header, ReadOnlySpan<byte> payload)
    {
        if (state[port] is not { } settings || header.Size + payload.Length > ushort.MaxValue)
        {
            return;
        }

        var packet = whole.Packet(header.Size + payload.Length);
        payload.CopyTo(packet.Bytes[header.Size..]);
        (header with { Identification = (ushort)random.Next(1, ushort.MaxValue) }).Write(packet.Bytes);

        // We keep no path MTUs, so what is routed is cut to the size that every IPv6 link carries.
        var routedMtu = header.Destination.IsV4 ? packet.Length : IpHeader.V6MinimumMtu;
        var mtu = to == default ? routedMtu : settings.Mtu;
        if (packet.Length <= mtu)
        {
            Emit(packet);
            return;
        }

        var fragments = new Fragments(packet, mtu, piece, uncounted, identification: (uint)random.Next());
        while (fragments.Next(out var fragment))
        {
            Emit(fragment);
        }

        void Emit(Packet one)
        {
            if (to == default)
            {
                Route(port, one.Bytes);
                return;
            }

            Ethernet.Write(one.Prepend(Ethernet.HeaderSize), to, settings.Mac, Ethernet.TypeOf(header.Destination.IsV4));
            SendFrame(port, one.Bytes);
        }
    }

    /// <summary>Sends an answer to a packet for the router: straight back if an address is link-local, else by the routing table.</summary>
    public void Reply(in Arrival arrival, IpHeader header, ReadOnlySpan<byte> payload)
    {
        if (header.Destination.IsLinkLocal || PacketParser.IsRoutable(header.Destination))
        {
            var staysOnLink = header.Source.IsLinkLocal || header.Destination.IsLinkLocal;
            Send(arrival.Port, staysOnLink ? arrival.From : default, header, payload);
        }
    }

    /// <summary>Reports on a packet for the router, from the address that it was sent to (RFC 4443, sections 2.2 and 2.4e).</summary>
    public void Refuse(in Arrival arrival, IpPacket about, IcmpError error, int value, TimeSpan now)
    {
        if (!arrival.IsToGroup && TryWriteError(about.Destination, about, error, value, now, out var report))
        {
            var header = new IpHeader(report.Source, report.Destination, report.NextHeader) { TrafficClass = report.TrafficClass };
            Reply(arrival, header, report.Payload);
        }
    }

    /// <summary>Reports on a packet that was to be forwarded.</summary>
    public void SendError(int port, IpPacket about, IcmpError error, int value, TimeSpan now)
    {
        var own = PacketParser.IsRoutable(about.Source) ? state.SourceFor(port, about.Source) : null;
        if (own is { } source && TryWriteError(source, about, error, value, now, out var report))
        {
            Route(port, report.Bytes);
        }
    }

    /// <summary>Counts the drop of a packet that a worker has already counted as delivered.</summary>
    public void Drop(Counter reason, int count = 1)
    {
        counters.Add(Counter.Delivered, -count);
        counters.Add(reason, count);
    }

    private bool TryWriteError(IpAddress source, IpPacket about, IcmpError error, int value, TimeSpan now, out IpPacket report)
    {
        report = default;
        if (!Icmp.MayAnswer(about))
        {
            return false;
        }

        if (!errorLimit.TryTake(now))
        {
            counters.Add(Counter.IcmpLimited);
            return false;
        }

        counters.Add(Counter.IcmpSent);
        report = new(piece.Bytes[..Icmp.WriteError(piece.Bytes, source, about, error, value)]);
        return true;
    }

    private void Write(in FrameNote note, ReadOnlySpan<byte> bytes)
    {
        if (!toWorker.TryWrite(note, bytes))
        {
            counters.Add(Counter.Originated);
            counters.Add(Counter.ControlQueueFull);
        }
    }
}
