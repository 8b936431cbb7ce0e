using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Local;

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
        var mtu = to != default ? settings.Mtu : header.Destination.IsV4 ? packet.Length : IpHeader.V6MinimumMtu;
        if (packet.Length <= mtu)
        {
            Emit(packet);
            return;
        }

        for (var fragments = new Fragments(packet, mtu, piece, uncounted, (uint)random.Next()); fragments.Next(out var fragment);)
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

            Ethernet.Write(one.Prepend(Ethernet.HeaderSize), to, settings.Mac, header.Destination.IsV4 ? Ethernet.Ipv4 : Ethernet.Ipv6);
            SendFrame(port, one.Bytes);
        }
    }

    public void SendError(int port, IpAddress? from, IpPacket about, IcmpError error, int value, TimeSpan now)
    {
        if (!Icmp.MayAnswer(about) || !PacketParser.IsRoutable(about.Source) || (from ?? state.SourceFor(port, about.Source)) is not { } source)
        {
            return;
        }

        var allowed = errorLimit.TryTake(now);
        counters.Add(allowed ? Counter.IcmpSent : Counter.IcmpLimited);
        if (allowed)
        {
            Route(port, piece.Bytes[..Icmp.WriteError(piece.Bytes, source, about, error, value)]);
        }
    }

    /// <summary>Counts the drop of a packet that a worker has already counted as delivered.</summary>
    public void Drop(Counter reason, int count = 1)
    {
        counters.Add(Counter.Delivered, -count);
        counters.Add(reason, count);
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
