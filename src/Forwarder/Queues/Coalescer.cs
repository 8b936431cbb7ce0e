using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Queues;

/// <summary>
/// Joins a run of one TCP flow's segments into a large frame, as Linux's GRO does, since the kernel charges by the frame.
/// Only segments that segmentation would give back byte for byte are joined, and only with good checksums, as the large
/// frame gets new ones.
/// </summary>
internal sealed class Coalescer
{
    private const byte Ack = 0x10, Push = 0x08;
    private const int LeastPayload = 512;

    private readonly PacketBuffer buffer = new();
    private int length;
    private int tcpAt;
    private int payloadAt;
    private int segmentSize;
    private int count;
    private bool isClosed;

    public bool IsEmpty => count == 0;

    /// <summary>Begins a run with a frame, if it is a TCP segment that others may follow. There must be no run yet.</summary>
    public bool TryStart(in Packet frame)
    {
        var bytes = frame.Bytes;
        if (frame.SegmentSize != 0 || bytes.Length < LeastPayload)
        {
            return false;
        }

        var ip = new IpPacket(bytes[Ethernet.HeaderSize..]);
        var tcp = ip.Payload;
        var headerSize = (tcp[12] >> 4) * 4;
        if (ip.NextHeader != IpProtocol.Tcp || (ip.IsV4 && (ip.HasOptions || ip.Bytes.U16(6) != 0x4000)) || tcp[13] != Ack || headerSize < Transport.TcpHeaderSize || !HasGoodChecksum(ip))
        {
            return false;
        }

        bytes.CopyTo(buffer.Bytes);
        (length, tcpAt, count, isClosed) = (bytes.Length, bytes.Length - tcp.Length, 1, false);
        payloadAt = tcpAt + headerSize;
        segmentSize = length - payloadAt;
        return true;
    }

    /// <summary>Adds a frame, if it is the run's next segment.</summary>
    public bool TryAppend(in Packet frame)
    {
        var bytes = frame.Bytes;
        var size = bytes.Length - payloadAt;
        if (isClosed || frame.SegmentSize != 0 || size <= 0 || size > segmentSize || length + size > ushort.MaxValue || !Follows(bytes))
        {
            return false;
        }

        bytes[payloadAt..].CopyTo(buffer.Bytes[length..]);
        buffer.Bytes[tcpAt + 13] = bytes[tcpAt + 13];
        (length, isClosed) = (length + size, size < segmentSize || bytes[tcpAt + 13] != Ack);
        count++;
        return true;
    }

    /// <summary>Ends the run. The frame is valid until the next one starts.</summary>
    public Packet Take()
    {
        var frame = buffer.Packet(length);
        if (count > 1)
        {
            var ip = new IpPacket(frame.Bytes[Ethernet.HeaderSize..]);
            ip.Seal();
            ip.Payload.SetU16(Transport.ChecksumField(IpProtocol.Tcp), Checksum.Fold(Checksum.PseudoHeader(ip.Source, ip.Destination, IpProtocol.Tcp, length - tcpAt)));
            (frame.SegmentSize, frame.TransportLength, frame.TransportProtocol) = ((ushort)segmentSize, (ushort)(length - tcpAt), IpProtocol.Tcp);
        }

        count = 0;
        return frame;
    }

    private static bool HasGoodChecksum(IpPacket ip) => Transport.HasGoodChecksum(ip.Payload, ip.Source, ip.Destination, IpProtocol.Tcp);

    // All of the headers must be the same but for the lengths, the checksums, PSH, and the two numbers that count up.
    private bool Follows(Span<byte> next)
    {
        const int IpAt = Ethernet.HeaderSize;
        ReadOnlySpan<byte> first = buffer.Bytes;
        var ip = new IpPacket(next[IpAt..]);
        var hasSameIp = first[IpAt] >> 4 == 4
            ? Same(first, next, 0, IpAt + 2) && next.U16(IpAt + 4) == (ushort)(first.U16(IpAt + 4) + count) && Same(first, next, IpAt + 6, IpAt + 10) && Same(first, next, IpAt + 12, tcpAt + 4)
            : Same(first, next, 0, IpAt + 4) && Same(first, next, IpAt + 6, tcpAt + 4);
        return hasSameIp && next.U32(tcpAt + 4) == first.U32(tcpAt + 4) + (uint)(length - payloadAt) && Same(first, next, tcpAt + 8, tcpAt + 13)
            && (next[tcpAt + 13] & ~Push) == Ack && Same(first, next, tcpAt + 14, tcpAt + 16) && Same(first, next, tcpAt + 18, payloadAt) && HasGoodChecksum(ip);

        static bool Same(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b, int from, int to) => a[from..to].SequenceEqual(b[from..to]);
    }
}
