using System.Runtime.CompilerServices;

namespace NHubRouter.Wire;

/// <summary>IPv4 options (RFC 791, section 3.1). Offsets count from the IP header.</summary>
public static class Ipv4Options
{
    public const byte End = 0;
    public const byte NoOperation = 1;
    public const byte RecordRoute = 7;
    public const byte Timestamp = 68;
    public const byte LooseSourceRoute = 131;
    public const byte StrictSourceRoute = 137;

    /// <summary>The pointer of a route option that no router has filled yet. It counts from 1.</summary>
    public const byte FirstSlot = 4;

    /// <summary>Whether a packet of either family has IPv4 options that are not well formed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool AreFaulty(IpPacket packet) => packet.HasOptions && FindFault(packet) != 0;

    /// <summary>The offset of the first faulty option, or 0 if all are well formed.</summary>
    public static int FindFault(IpPacket packet)
    {
        var header = packet.Bytes[..packet.HeaderSize];
        for (var at = IpHeader.V4Size; at < header.Length && header[at] != End; at += SizeAt(header, at))
        {
            if (header[at] == NoOperation)
            {
                continue;
            }

            var hasPointer = header[at] is RecordRoute or Timestamp or LooseSourceRoute or StrictSourceRoute;
            var size = at + 1 < header.Length ? header[at + 1] : 0;
            var hasGoodSize = size >= (hasPointer ? 3 : 2) && at + size <= header.Length;
            if (!hasGoodSize || (hasPointer && header[at + 2] < FirstSlot))
            {
                return at;
            }
        }

        return 0;
    }

    /// <summary>The offset of an option among well-formed ones, or 0.</summary>
    public static int Find(IpPacket packet, byte type)
    {
        var header = packet.Bytes[..packet.HeaderSize];
        for (var at = IpHeader.V4Size; at < header.Length && header[at] != End; at += SizeAt(header, at))
        {
            if (header[at] == type)
            {
                return at;
            }
        }

        return 0;
    }

    /// <summary>The offset of a route option that is not used up, or 0.</summary>
    public static int FindWithSlotLeft(IpPacket packet, byte type)
    {
        var option = Find(packet, type);
        return option != 0 && !NextSlot(packet, option).IsEmpty ? option : 0;
    }

    /// <summary>The next address of a route option; empty when the route is used up.</summary>
    public static Span<byte> NextSlot(IpPacket packet, int option)
    {
        var length = packet.Bytes[option + 1];
        var pointer = packet.Bytes[option + 2];
        return pointer + 3 <= length ? packet.Bytes.Slice(option + pointer - 1, 4) : default;
    }

    /// <summary>Writes our address in a route option's next slot and moves past it. The caller seals the header.</summary>
    public static void Record(IpPacket packet, int option, IpAddress address)
    {
        address.Write(NextSlot(packet, option));
        packet.Bytes[option + 2] += 4;
    }

    /// <summary>Blanks the well-formed options that only a datagram's first fragment carries.</summary>
    public static void KeepCopied(Span<byte> header)
    {
        for (var at = IpHeader.V4Size; at < header.Length && header[at] != End; at += SizeAt(header, at))
        {
            if ((header[at] & 0x80) == 0)
            {
                header.Slice(at, SizeAt(header, at)).Fill(NoOperation);
            }
        }
    }

    private static int SizeAt(ReadOnlySpan<byte> header, int at) => header[at] == NoOperation ? 1 : header[at + 1];
}
