using System.Runtime.CompilerServices;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Stages;

/// <summary>
/// The short cut through parsing, for frames to our own MAC address that hold TCP or UDP right after a plain header, between
/// addresses that may be routed. Each family has a loop of its own with no call in it, so that all stays in registers.
/// </summary>
internal static class PlainParser
{
    // Ethernet's least size is enough for every field that is read here.
    private const int LeastFrame = 60;
    private const int Ip = Ethernet.HeaderSize;
    private const int PortsSize = 4;

    /// <summary>
    /// Parses frames up to the first that needs <see cref="PacketParser"/> or is of the other family, and returns their number.
    /// </summary>
    public static int Parse(Span<Packet> frames, MacAddress mac)
    {
        var count = ParseV6(frames, mac);
        return count > 0 ? count : ParseV4(frames, mac);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static int ParseV6(Span<Packet> frames, MacAddress mac)
    {
        var count = 0;
        for (; count < frames.Length; count++)
        {
            ref var frame = ref frames[count];
            if (frame.Length < LeastFrame || frame.SegmentSize != 0)
            {
                break;
            }

            ReadOnlySpan<byte> head = frame.Bytes[..LeastFrame];
            var firstWord = head.U32(Ip);
            if (head.U16(Ethernet.TypeField) != Ethernet.Ipv6 || firstWord >> 28 != 6 || Ethernet.Destination(head) != mac)
            {
                break;
            }

            var length = IpHeader.V6Size + head.U16(Ip + IpHeader.V6LengthField);
            var protocol = head[Ip + IpHeader.V6NextHeaderField];
            var ports = head.U32(Ip + IpHeader.V6Size);
            if (length < IpHeader.V6Size + PortsSize || Ip + length > frame.Length || !PacketParser.IsPlain(protocol, (ushort)ports))
            {
                break;
            }

            if (!IsUsualV6(head.U16(Ip + IpHeader.V6SourceField)) || !IsUsualV6(head.U16(Ip + IpHeader.V6DestinationField)))
            {
                break;
            }

            var source = IpAddress.ReadV6(head.Slice(Ip + IpHeader.V6SourceField, 16));
            var destination = IpAddress.ReadV6(head.Slice(Ip + IpHeader.V6DestinationField, 16));
            var dscp = (int)(firstWord >> 22) & 63;
            frame.Flow = FlowKey.Create(source, destination, dscp, firstWord & IpHeader.FlowLabelMask, protocol, ports);
            frame.NarrowToPlain(length);
        }

        return count;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static int ParseV4(Span<Packet> frames, MacAddress mac)
    {
        var count = 0;
        for (; count < frames.Length; count++)
        {
            ref var frame = ref frames[count];
            if (frame.Length < LeastFrame || frame.SegmentSize != 0)
            {
                break;
            }

            ReadOnlySpan<byte> head = frame.Bytes[..LeastFrame];
            var firstWord = head.U32(Ip);
            var hasNoOptions = firstWord >> 24 == IpHeader.V4WithoutOptions;
            if (head.U16(Ethernet.TypeField) != Ethernet.Ipv4 || !hasNoOptions || Ethernet.Destination(head) != mac)
            {
                break;
            }

            int length = (ushort)firstWord;
            var secondWord = head.U32(Ip + 4);
            var isFragment = (secondWord & IpHeader.V4FragmentMask) != 0;
            if (isFragment || length < IpHeader.V4Size + PortsSize || Ip + length > frame.Length)
            {
                break;
            }

            var protocol = head[Ip + IpHeader.V4ProtocolField];
            var source = head.U32(Ip + IpHeader.V4SourceField);
            var destination = head.U32(Ip + IpHeader.V4DestinationField);
            var ports = head.U32(Ip + IpHeader.V4Size);
            if (!PacketParser.IsPlain(protocol, (ushort)ports))
            {
                break;
            }

            if (!PacketParser.IsRoutableV4(source) || !PacketParser.IsRoutableV4(destination))
            {
                break;
            }

            var headerSum = (ulong)firstWord + secondWord + head.U32(Ip + 8) + source + destination;
            if (Checksum.Finish(headerSum) != 0)
            {
                break;
            }

            var dscp = (int)(firstWord >> 18) & 63;
            frame.Flow = FlowKey.Create(IpAddress.FromV4(source), IpAddress.FromV4(destination), dscp, label: 0, protocol, ports);
            frame.NarrowToPlain(length);
        }

        return count;
    }

    // Neither ::/16, which holds the unspecified, loopback and mapped addresses, nor anything from fe80:: up.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsUsualV6(uint firstGroup) => firstGroup - 1 < 0xFE80 - 1;
}
