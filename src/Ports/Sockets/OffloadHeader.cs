using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using NHubRouter.Forwarder;
using NHubRouter.Forwarder.Offloads;
using NHubRouter.Wire;

namespace NHubRouter.Ports.Sockets;

/// <summary>struct virtio_net_hdr, which tells AF_PACKET and TAP what work is left to do on the frame that follows it.</summary>
[StructLayout(LayoutKind.Sequential)]
internal unsafe struct OffloadHeader
{
    public const int Size = 10;

    private const byte NeedsChecksum = 1;

    // Kinds of segmentation.
    private const byte TcpV4 = 1, TcpV6 = 4, Udp = 5, HasCongestionFlag = 0x80;

    public byte Flags;
    public byte Segmentation;
    public ushort HeaderLength;
    public ushort SegmentSize;
    public ushort ChecksumStart;
    public ushort ChecksumOffset;

    /// <summary>The frame after such a header. Its checksum gets finished, unless it is still to be segmented.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Read(byte* frame, int length, ref Packet packet)
    {
        packet.PointAt((nint)frame, length);
        var header = (OffloadHeader*)(frame - Size);
        if ((header->Flags & NeedsChecksum) != 0 || header->Segmentation != 0)
        {
            header->Apply(ref packet);
        }
    }

    /// <summary>The same for a frame that is longer than an IP header can say. False unless it is TCP that awaits segmentation.</summary>
    public static bool TryReadOversize(byte* frame, int length, out OversizeFrame oversize)
    {
        oversize = default;
        var header = (OffloadHeader*)(frame - Size);
        var isTcp = (header->Segmentation & ~HasCongestionFlag) is TcpV4 or TcpV6 && (header->Flags & NeedsChecksum) != 0;
        return isTcp && OversizeFrame.TryRead(new(frame, length), header->ChecksumStart, header->SegmentSize, out oversize);
    }

    public static OffloadHeader For(in Packet frame)
    {
        if (frame.SegmentSize == 0)
        {
            return default;
        }

        var start = frame.TransportOffset;
        var header = new OffloadHeader
        {
            Flags = NeedsChecksum,
            Segmentation = Udp,
            HeaderLength = (ushort)(start + Transport.UdpHeaderSize),
            SegmentSize = frame.SegmentSize,
            ChecksumStart = (ushort)start,
            ChecksumOffset = (ushort)Transport.ChecksumField(frame.TransportProtocol),
        };
        if (frame.TransportProtocol == IpProtocol.Tcp)
        {
            var tcp = frame.Bytes[start..];
            var family = Ethernet.Type(frame.Bytes) == Ethernet.Ipv4 ? TcpV4 : TcpV6;
            var congestion = (tcp[Tcp.FlagsField] & Tcp.WindowReduced) != 0 ? HasCongestionFlag : 0;
            header.Segmentation = (byte)(family | congestion);
            header.HeaderLength = (ushort)(start + Tcp.HeaderSize(tcp));
        }

        return header;
    }

    private readonly void Apply(ref Packet packet)
    {
        if ((Flags & NeedsChecksum) == 0)
        {
            JoinedFrames.LeaveForSegmentation(ref packet, SegmentSize);
            return;
        }

        if (ChecksumStart + ChecksumOffset + 2 > packet.Length)
        {
            return;
        }

        if (Segmentation == 0)
        {
            Transport.FinishChecksum(packet.Bytes[ChecksumStart..], ChecksumOffset);
        }
        else
        {
            packet.LeaveForSegmentation(Segmentation == Udp ? IpProtocol.Udp : IpProtocol.Tcp, ChecksumStart, SegmentSize);
        }
    }
}
