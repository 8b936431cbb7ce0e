using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Offloads;

/// <summary>
/// Joins a run of one TCP flow's segments into a large frame, as Linux's GRO does, since the kernel charges by the frame.
/// Only segments that segmentation would give back byte for byte are joined, and only with good checksums, as the large
/// frame gets new ones.
/// </summary>
internal sealed class Coalescer
{
    private const int LeastFrame = 512;
    private const int IpAt = Ethernet.HeaderSize;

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
        if (frame.SegmentSize != 0 || bytes.Length < LeastFrame || Ethernet.Type(bytes) == Ethernet.Mpls)
        {
            return false;
        }

        var ip = new IpPacket(bytes[IpAt..]);
        var isPlainIp = !ip.IsV4 || (!ip.HasOptions && ip.Bytes.U16(IpHeader.V4FragmentField) == IpHeader.V4DontFragment);
        if (ip.NextHeader != IpProtocol.Tcp || !isPlainIp)
        {
            return false;
        }

        var tcp = ip.Payload;
        var headerSize = Tcp.HeaderSize(tcp);
        if (tcp[Tcp.FlagsField] != Tcp.Ack || headerSize < Tcp.LeastHeaderSize || !HasGoodChecksum(ip))
        {
            return false;
        }

        bytes.CopyTo(buffer.Bytes);
        length = bytes.Length;
        tcpAt = length - tcp.Length;
        payloadAt = tcpAt + headerSize;
        segmentSize = length - payloadAt;
        count = 1;
        isClosed = false;
        return true;
    }

    /// <summary>Adds a frame, if it is the run's next segment.</summary>
    public bool TryAppend(in Packet frame)
    {
        var bytes = frame.Bytes;
        var size = bytes.Length - payloadAt;
        var fits = size > 0 && size <= segmentSize && length + size <= ushort.MaxValue;
        if (isClosed || frame.SegmentSize != 0 || !fits)
        {
            return false;
        }

        if (!IpHeaderFollows(bytes) || !TcpHeaderFollows(bytes[tcpAt..]) || !HasGoodChecksum(new(bytes[IpAt..])))
        {
            return false;
        }

        var flags = bytes[tcpAt + Tcp.FlagsField];
        bytes[payloadAt..].CopyTo(buffer.Bytes[length..]);
        buffer.Bytes[tcpAt + Tcp.FlagsField] = flags;
        length += size;
        count++;
        isClosed = size < segmentSize || flags != Tcp.Ack;
        return true;
    }

    /// <summary>Ends the run. The frame is valid until the next one starts.</summary>
    public Packet Take()
    {
        var frame = buffer.Packet(length);
        if (count > 1)
        {
            var ip = new IpPacket(frame.Bytes[IpAt..]);
            ip.Seal();
            Transport.SetUnfinishedChecksum(ip.Payload, ip.Source, ip.Destination, IpProtocol.Tcp);
            frame.LeaveForSegmentation(IpProtocol.Tcp, tcpAt, segmentSize);
        }

        count = 0;
        return frame;
    }

    private static bool HasGoodChecksum(IpPacket ip) => Transport.HasGoodChecksum(ip.Payload, ip.Source, ip.Destination, IpProtocol.Tcp);

    private static bool AreSame(ReadOnlySpan<byte> one, ReadOnlySpan<byte> other, int from, int to) =>
        one[from..to].SequenceEqual(other[from..to]);

    // The Ethernet and IP headers must be the same but for the length, the checksum and the identification, which counts up.
    private bool IpHeaderFollows(ReadOnlySpan<byte> next)
    {
        ReadOnlySpan<byte> first = buffer.Bytes;
        if (first[IpAt] >> 4 == 6)
        {
            return AreSame(first, next, 0, IpAt + IpHeader.V6LengthField) && AreSame(first, next, IpAt + IpHeader.V6NextHeaderField, tcpAt);
        }

        const int Identification = IpAt + IpHeader.V4IdentificationField;
        return AreSame(first, next, 0, IpAt + IpHeader.V4LengthField)
            && next.U16(Identification) == (ushort)(first.U16(Identification) + count)
            && AreSame(first, next, IpAt + IpHeader.V4FragmentField, IpAt + IpHeader.V4ChecksumField)
            && AreSame(first, next, IpAt + IpHeader.V4SourceField, tcpAt);
    }

    // The TCP header must be the same but for the checksum, PSH and the sequence number, which counts up.
    private bool TcpHeaderFollows(ReadOnlySpan<byte> next)
    {
        ReadOnlySpan<byte> first = buffer.Bytes[tcpAt..];
        return AreSame(first, next, 0, Tcp.SequenceField)
            && next.U32(Tcp.SequenceField) == first.U32(Tcp.SequenceField) + (uint)(length - payloadAt)
            && AreSame(first, next, Tcp.AcknowledgmentField, Tcp.FlagsField)
            && (next[Tcp.FlagsField] & ~Tcp.Push) == Tcp.Ack
            && AreSame(first, next, Tcp.WindowField, Tcp.ChecksumField)
            && AreSame(first, next, Tcp.UrgentField, payloadAt - tcpAt);
    }
}
