using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Offloads;

/// <summary>Cuts a TCP or UDP packet that its sender left for segmentation into finished packets, one after the other.</summary>
public ref struct Segments
{
    /// <summary>
    /// With a limit on its headers, this keeps one frame from becoming more than a megabyte. TCP's smallest segments, of 48
    /// bytes, are within it.
    /// </summary>
    public const int MostSegments = 2048;

    private const int LongestHeaders = 512;

    private readonly Packet whole;
    private readonly PacketBuffer buffer;
    private readonly int headerSize;
    private int done;
    private int index;

    internal Segments(scoped in Packet whole, PacketBuffer buffer, Counters counters)
    {
        this.whole = whole;
        this.buffer = buffer;
        headerSize = HeaderSize(whole);
        counters.Add(Counter.Split, Count(whole) - 1);
    }

    /// <summary>The next segment, which replaces the one before it.</summary>
    public bool Next(out Packet segment)
    {
        var payload = whole.Bytes[(headerSize + done)..];
        if (payload.IsEmpty)
        {
            segment = default;
            return false;
        }

        var size = Math.Min(payload.Length, whole.SegmentSize);
        segment = whole.Piece(buffer, headerSize + size);
        var bytes = segment.Bytes;
        whole.Bytes[..headerSize].CopyTo(bytes);
        payload[..size].CopyTo(bytes[headerSize..]);

        FinishTransport(bytes[whole.TransportOffset..], isLast: size == payload.Length);
        if (IsTunnelled(whole))
        {
            FinishTunnel(segment.Ip);
        }

        segment.Ip.SealAsSegment(index);
        done += size;
        index++;
        return true;
    }

    /// <summary>Whether the sender's account of the packet fits its bytes. The other members rely on that.</summary>
    internal static bool IsValid(in Packet packet)
    {
        var leastHeader = packet.TransportProtocol == IpProtocol.Tcp ? Tcp.LeastHeaderSize : Transport.UdpHeaderSize;
        if (packet.TransportOffset < packet.Ip.HeaderSize || packet.TransportLength <= leastHeader)
        {
            return false;
        }

        var headers = HeaderSize(packet);
        var hasGoodHeaders = headers >= packet.TransportOffset + leastHeader && headers <= LongestHeaders && headers < packet.Length;
        return hasGoodHeaders && Count(packet) <= MostSegments;
    }

    /// <summary>Whether the header to be repeated lies inside a tunnel of the sender's own, such as VXLAN.</summary>
    internal static bool IsTunnelled(in Packet packet) =>
        !HeaderChain.TryWalk(packet.Ip, out var chain) || chain.Offset != packet.TransportOffset;

    /// <summary>The bytes that every segment repeats.</summary>
    internal static int HeaderSize(in Packet packet)
    {
        var offset = packet.TransportOffset;
        return offset + (packet.TransportProtocol == IpProtocol.Tcp ? Tcp.HeaderSize(packet.Bytes[offset..]) : Transport.UdpHeaderSize);
    }

    internal static int WireBytes(in Packet packet)
    {
        var repeated = (Count(packet) - 1) * (Ethernet.HeaderSize + HeaderSize(packet));
        return Ethernet.HeaderSize + packet.Length + repeated;
    }

    internal static int Count(in Packet packet) => (packet.Length - HeaderSize(packet) + packet.SegmentSize - 1) / packet.SegmentSize;

    // The checksum field holds the sum of the pseudo-header with the whole length, so only the length has to be swapped.
    private readonly void FinishTransport(Span<byte> transport, bool isLast)
    {
        if (whole.TransportProtocol == IpProtocol.Tcp)
        {
            Tcp.AdjustForPiece(transport, done, isLast);
        }
        else
        {
            transport.SetU16(Transport.UdpLengthField, transport.Length);
        }

        var field = Transport.ChecksumField(whole.TransportProtocol);
        transport.SetU16(field, Checksum.Fold((ulong)transport.U16(field) + (ushort)~whole.TransportLength + (uint)transport.Length));
        Transport.FinishChecksum(transport, field);
    }

    // From the inside out, since the tunnel's checksum covers the inner header.
    private readonly void FinishTunnel(IpPacket segment)
    {
        if (!HeaderChain.TryWalk(whole.Ip, out var chain))
        {
            return;
        }

        var inner = HostTunnels.FindInnerPacket(whole.Bytes[chain.Offset..]);
        var innerAt = chain.Offset + inner;
        if (inner != HostTunnels.None && innerAt + new IpPacket(whole.Bytes[innerAt..]).HeaderSize <= whole.TransportOffset)
        {
            new IpPacket(segment.Bytes[innerAt..]).SealAsSegment(index);
        }

        if (chain.Offset < whole.TransportOffset)
        {
            HostTunnels.FinishOuterHeader(segment, chain);
        }
    }
}
