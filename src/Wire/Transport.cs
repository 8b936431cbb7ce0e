using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace NHubRouter.Wire;

/// <summary>The checksums of TCP, UDP, SCTP and both kinds of ICMP.</summary>
public static class Transport
{
    public const int UdpHeaderSize = 8;
    public const int UdpDestinationField = 2;
    public const int UdpLengthField = 4;
    public const int UdpChecksumField = 6;

    private const int SctpField = 8;
    private const int SctpHeaderSize = 12;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int ChecksumField(byte protocol) => protocol switch
    {
        IpProtocol.Tcp => Tcp.ChecksumField,
        IpProtocol.Udp => UdpChecksumField,
        _ => Icmp.ChecksumField,
    };

    public static bool HasGoodChecksum(ReadOnlySpan<byte> segment, IpAddress source, IpAddress destination, byte protocol) =>
        Checksum.Finish(PseudoHeader(source, destination, protocol, segment.Length) + Checksum.Sum(segment)) == 0;

    /// <summary>Whether the TCP, UDP or ICMP that a packet carries may be trusted.</summary>
    public static bool IsIntact(IpPacket ip, byte protocol, ReadOnlySpan<byte> segment)
    {
        if (segment.Length < UdpHeaderSize)
        {
            return false;
        }

        // Only UDP over IPv4 may go without a checksum (RFC 8200, section 8.1).
        var hasNoChecksum = protocol == IpProtocol.Udp && segment.U16(UdpChecksumField) == 0;
        return hasNoChecksum ? ip.IsV4 : HasGoodChecksum(segment, ip.Source, ip.Destination, protocol);
    }

    public static void SetChecksum(Span<byte> segment, IpAddress source, IpAddress destination, byte protocol)
    {
        SetUnfinishedChecksum(segment, source, destination, protocol);
        FinishChecksum(segment, ChecksumField(protocol));
    }

    /// <summary>Puts the pseudo-header's sum in the checksum field, as a sender does that leaves the rest to its network card.</summary>
    public static void SetUnfinishedChecksum(Span<byte> segment, IpAddress source, IpAddress destination, byte protocol) =>
        segment.SetU16(ChecksumField(protocol), Checksum.Fold(PseudoHeader(source, destination, protocol, segment.Length)));

    /// <summary>Does what the sender left to its network card: the field holds only the pseudo-header's sum.</summary>
    public static void FinishChecksum(Span<byte> segment, int field)
    {
        // Offloads name no protocol, but only SCTP has its field there.
        if (field == SctpField)
        {
            FinishSctp(segment);
            return;
        }

        // To UDP a zero means "no checksum", so it gets the other zero (RFC 768).
        var checksum = Checksum.Finish(Checksum.Sum(segment));
        segment.SetU16(field, checksum == 0 && field == UdpChecksumField ? 0xFFFF : checksum);
    }

    /// <summary>
    /// Finishes a TCP or UDP checksum that looks unfinished, for ports that do not tell. A right checksum that happens to
    /// look so is computed again and stays what it was; a wrong one stays wrong in all but 1 of 65,536 cases.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool FinishIfUnfinished(Span<byte> segment, IpAddress source, IpAddress destination, byte protocol)
    {
        var field = ChecksumField(protocol);
        var unfinished = Checksum.Fold(Checksum.PseudoHeader(source, destination, protocol, segment.Length));
        if (segment.Length < field + 2 || segment.U16(field) != unfinished)
        {
            return false;
        }

        FinishChecksum(segment, field);
        return true;
    }

    /// <summary>Fills in SCTP's CRC-32C (RFC 9260, section 6.8), if the sender left it at zero for its network card.</summary>
    public static void FinishSctp(Span<byte> segment)
    {
        if (segment.Length < SctpHeaderSize || segment.U32(SctpField) != 0)
        {
            return;
        }

        var crc = uint.MaxValue;
        var at = 0;
        for (; at + sizeof(ulong) <= segment.Length; at += sizeof(ulong))
        {
            crc = BitOperations.Crc32C(crc, BinaryPrimitives.ReadUInt64LittleEndian(segment[at..]));
        }

        for (; at < segment.Length; at++)
        {
            crc = BitOperations.Crc32C(crc, segment[at]);
        }

        BinaryPrimitives.WriteUInt32LittleEndian(segment[SctpField..], ~crc);
    }

    private static ulong PseudoHeader(IpAddress source, IpAddress destination, byte protocol, int length) =>
        protocol == IpProtocol.Icmp ? 0 : Checksum.PseudoHeader(source, destination, protocol, length);
}
