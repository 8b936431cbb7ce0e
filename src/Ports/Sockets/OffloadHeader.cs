using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using NHubRouter.Forwarder;
using NHubRouter.Wire;

namespace NHubRouter.Ports.Sockets;

/// <summary>struct virtio_net_hdr, which tells AF_PACKET and TAP what work is left to do on the frame that follows it.</summary>
[StructLayout(LayoutKind.Sequential)]
internal unsafe struct OffloadHeader
{
    public const int Size = 10;

    private const byte NeedsChecksum = 1;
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

    public static OffloadHeader For(in Packet frame)
    {
        if (frame.SegmentSize == 0)
        {
            return default;
        }

        var start = frame.Length - frame.TransportLength;
        var isTcp = frame.TransportProtocol == IpProtocol.Tcp;
        var tcp = (Ethernet.Type(frame.Bytes) == Ethernet.Ipv4 ? TcpV4 : TcpV6) | (isTcp ? frame.Bytes[start + 13] & HasCongestionFlag : 0);
        return new()
        {
            Flags = NeedsChecksum,
            Segmentation = (byte)(isTcp ? tcp : Udp),
            HeaderLength = (ushort)(start + (isTcp ? (frame.Bytes[start + 12] >> 4) * 4 : Transport.UdpHeaderSize)),
            SegmentSize = frame.SegmentSize,
            ChecksumStart = (ushort)start,
            ChecksumOffset = (ushort)Transport.ChecksumField(frame.TransportProtocol),
        };
    }

    private readonly void Apply(ref Packet packet)
    {
        if ((Flags & NeedsChecksum) == 0 || ChecksumStart + ChecksumOffset + 2 > packet.Length)
        {
            return;
        }

        var transport = packet.Bytes[ChecksumStart..];
        if (Segmentation == 0)
        {
            Transport.FinishChecksum(transport, ChecksumOffset);
            return;
        }

        packet.SegmentSize = SegmentSize;
        packet.TransportLength = (ushort)transport.Length;
        packet.TransportProtocol = Segmentation == Udp ? IpProtocol.Udp : IpProtocol.Tcp;
    }
}
