using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace NHubRouter.Wire;

/// <summary>The Ethernet II header.</summary>
public static class Ethernet
{
    public const int HeaderSize = 14;
    public const int TypeField = 12;
    public const int TagSize = 4;
    public const int VlanIdMask = 0xFFF;
    public const ushort Ipv4 = 0x0800;
    public const ushort Arp = 0x0806;
    public const ushort Vlan = 0x8100;
    public const ushort Mpls = 0x8847;
    public const ushort ServiceVlan = 0x88A8;
    public const ushort Ipv6 = 0x86DD;

    public static MacAddress Destination(ReadOnlySpan<byte> frame) => MacAddress.Read(frame);

    public static MacAddress Source(ReadOnlySpan<byte> frame) => MacAddress.Read(frame[6..]);

    public static ushort Type(ReadOnlySpan<byte> frame) => frame.U16(TypeField);

    /// <summary>
    /// Whether a frame has a tag for VLAN 0, which carries only a priority and leaves it an untagged frame (IEEE 802.1Q).
    /// </summary>
    public static bool IsPriorityTagged(ReadOnlySpan<byte> frame) =>
        frame.Length > HeaderSize + TagSize && Type(frame) is Vlan or ServiceVlan && (frame.U16(HeaderSize) & VlanIdMask) == 0;

    /// <summary>The IP packet in a frame of ours, below any labels. False if labels hide something else.</summary>
    public static bool TryFindIp(Span<byte> frame, out IpPacket packet)
    {
        var payload = frame[HeaderSize..];
        if (Type(frame) != Mpls)
        {
            packet = new IpPacket(payload);
            return true;
        }

        var below = payload[MplsLabel.StackSize(payload)..];
        return IpPacket.TryParse(below, out packet) && packet.Bytes.Length == below.Length;
    }

    public static ushort TypeOf(bool v4) => v4 ? Ipv4 : Ipv6;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Write(Span<byte> frame, MacAddress destination, MacAddress source, ushort type)
    {
        // Two stores that overlap.
        frame = frame[..HeaderSize];
        var sourceAndType = source.Value | ((ulong)BinaryPrimitives.ReverseEndianness(type) << 48);
        BinaryPrimitives.WriteUInt64LittleEndian(frame, destination.Value);
        BinaryPrimitives.WriteUInt64LittleEndian(frame[6..], sourceAndType);
    }
}
