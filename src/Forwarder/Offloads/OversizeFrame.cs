using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Offloads;

/// <summary>
/// Cuts a TCP frame that is longer than an IP header can say (Linux's BIG TCP) into large frames of the usual kind, at the
/// boundaries of its segments. So the rest of the packet path never meets one.
/// </summary>
public ref struct OversizeFrame
{
    /// <summary>A longer frame is oversize.</summary>
    public const int LongestUsual = Ethernet.HeaderSize + ushort.MaxValue;

    /// <summary>Linux makes none longer than eight times the usual limit.</summary>
    public const int Longest = 512 << 10;

    /// <summary>Each piece is at least half full.</summary>
    public const int MostPieces = 18;

    private const int IpAt = Ethernet.HeaderSize;
    private const int LongestHeaders = 512;

    private Span<byte> headers;
    private Span<byte> payload;
    private int tcpAt;

    // The IP header that TCP belongs to. It is not the first one in a tunnel of the sender's own.
    private int innerIpAt;
    private int segmentSize;
    private int pieceSize;
    private int done;

    public readonly bool IsDone => done == payload.Length;

    /// <summary>False if the sender's account of the frame does not fit its bytes.</summary>
    public static bool TryRead(Span<byte> frame, int tcpAt, int segmentSize, out OversizeFrame oversize)
    {
        oversize = default;
        if (tcpAt < IpAt + IpHeader.V4Size || tcpAt > LongestHeaders || segmentSize == 0)
        {
            return false;
        }

        var removed = tcpAt > IpAt + IpHeader.V6Size ? RemoveJumboOption(frame) : 0;
        frame = frame[removed..];
        tcpAt -= removed;
        var payloadAt = tcpAt + Tcp.HeaderSize(frame[tcpAt..]);
        var segmentsInPiece = Math.Min((ushort.MaxValue - payloadAt) / segmentSize, Segments.MostSegments);
        oversize = new()
        {
            headers = frame[..payloadAt],
            payload = frame[payloadAt..],
            tcpAt = tcpAt,
            innerIpAt = FindHeaderOfTcp(frame[..tcpAt]),
            segmentSize = segmentSize,
            pieceSize = segmentsInPiece * segmentSize,
        };
        var hasSoundHeaders = oversize.innerIpAt != 0 && payloadAt >= tcpAt + Tcp.LeastHeaderSize;
        return hasSoundHeaders && oversize.payload.Length <= oversize.pieceSize * MostPieces;
    }

    /// <summary>Writes the next piece into memory that does not move, and has a packet's headroom before it.</summary>
    public void WriteNext(nint address, ref Packet piece)
    {
        var size = Math.Min(payload.Length - done, pieceSize);
        piece.PointAt(address, headers.Length + size);
        var bytes = piece.Bytes;
        headers.CopyTo(bytes);
        payload.Slice(done, size).CopyTo(bytes[headers.Length..]);

        var segmentsBefore = done / segmentSize;
        new IpPacket(bytes[IpAt..]).SealAsSegment(segmentsBefore);
        var inner = new IpPacket(bytes[innerIpAt..]);
        if (innerIpAt != IpAt)
        {
            inner.SealAsSegment(segmentsBefore);
        }

        Tcp.AdjustForPiece(bytes[tcpAt..], done, isLast: done + size == payload.Length);
        var destination = HeaderChain.TryWalk(inner, out var chain) ? chain.FinalDestination(inner) : inner.Destination;
        Transport.SetUnfinishedChecksum(bytes[tcpAt..], inner.Source, destination, IpProtocol.Tcp);
        piece.LeaveForSegmentation(IpProtocol.Tcp, tcpAt, segmentSize);
        done += size;
    }

    // Some kernels put the true length in a hop-by-hop header (RFC 2675), which no segment may carry. Returns the bytes removed.
    private static int RemoveJumboOption(Span<byte> frame)
    {
        const int HeaderSize = 8, JumboPayload = 0xC2;
        const int ExtensionAt = IpAt + IpHeader.V6Size;
        var ip = new IpPacket(frame[IpAt..]);
        if (ip.IsV4 || ip.NextHeader != IpProtocol.HopByHop || frame[ExtensionAt..] is not [var nextHeader, 0, JumboPayload, 4, ..])
        {
            return 0;
        }

        frame[IpAt + IpHeader.V6NextHeaderField] = nextHeader;
        frame[..ExtensionAt].CopyTo(frame[HeaderSize..]);
        return HeaderSize;
    }

    // The first IP header whose chain ends at TCP, or 0. The lengths in such a frame say nothing.
    private static int FindHeaderOfTcp(Span<byte> beforeTcp)
    {
        if (!IpPacket.TryParseQuoted(beforeTcp[IpAt..], out _))
        {
            return 0;
        }

        for (var at = IpAt; at < beforeTcp.Length; at += 2)
        {
            if (IpPacket.TryParseQuoted(beforeTcp[at..], out var ip) && HeaderChain.TryWalk(ip, out var chain)
                && chain.Protocol == IpProtocol.Tcp && at + chain.Offset == beforeTcp.Length)
            {
                return at;
            }
        }

        return 0;
    }
}
