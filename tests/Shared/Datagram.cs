using System.Buffers.Binary;
using System.Net;

namespace NHubRouter.Tests;

/// <summary>Builds test packets byte by byte, with none of the router's own code.</summary>
internal sealed record Datagram(string Source, string Destination)
{
    public byte Protocol { get; init; } = 17;

    public int SourcePort { get; init; } = 40_000;

    public int Port { get; init; } = 5_000;

    /// <summary>The bytes after the UDP or TCP header; for other protocols, after the IP headers.</summary>
    public byte[] Payload { get; init; } = new byte[32];

    public int Label { get; init; }

    public int Class { get; init; }

    public int HopLimit { get; init; } = 64;

    public bool DontFragment { get; init; } = true;

    /// <summary>IPv4's options, or IPv6's extension headers with their next-header fields filled in.</summary>
    public byte[] Extra { get; init; } = [];

    /// <summary>The type of the first extension header.</summary>
    public byte FirstHeader { get; init; }

    /// <summary>Leaves only the pseudo-header's sum in the checksum field, as a sender with offloads does.</summary>
    public bool Unfinished { get; init; }

    public bool IsV4 => !Source.Contains(':');

    public static byte[] Address(string text) => IPAddress.Parse(text).GetAddressBytes();

    public static int Sum(params byte[][] parts)
    {
        var sum = parts.Sum(part => part.Select((value, i) => (long)value << (i % 2 == 0 ? 8 : 0)).Sum());
        return sum == 0 ? 0 : (int)((sum - 1) % 0xFFFF) + 1;
    }

    /// <summary>Whether the checksums of a packet with no extension headers are right.</summary>
    public static bool IsIntact(byte[] packet)
    {
        var v4 = packet[0] >> 4 == 4;
        var (size, protocol, addresses) = v4 ? ((packet[0] & 15) * 4, packet[9], packet[12..20]) : (40, packet[6], packet[8..40]);
        var pseudo = protocol == 1 ? [] : Pseudo(addresses, protocol, packet.Length - size);
        return (!v4 || Sum(packet[..size]) == 0xFFFF) && Sum(pseudo, packet[size..]) == 0xFFFF;
    }

    public static byte[] SegmentRouting(byte next, int left, string[] segments, params byte[] tlvs) =>
        [next, (byte)((2 * segments.Length) + (tlvs.Length / 8)), 4, (byte)left, (byte)(segments.Length - 1), 0, 0, 0, .. segments.SelectMany(Address), .. tlvs];

    public Datagram Around(Datagram inner) => this with { Protocol = inner.IsV4 ? (byte)4 : (byte)41, Payload = inner.ToBytes() };

    public Datagram AsEcho() => this with { Protocol = IsV4 ? (byte)1 : (byte)58, Payload = [IsV4 ? (byte)8 : (byte)128, 0, 0, 0, 0, 1, 0, 1, .. Payload] };

    public byte[] ToBytes()
    {
        byte[] addresses = [.. Address(Source), .. Address(Destination)];
        byte[] body = Protocol switch
        {
            17 => [.. Word(SourcePort), .. Word(Port), .. Word(8 + Payload.Length), 0, 0, .. Payload],
            6 => [.. Word(SourcePort), .. Word(Port), 0, 0, 0, 1, 0, 0, 0, 1, 0x50, 0x19, 0xFF, 0xFF, 0, 0, 0, 0, .. Payload],
            _ => [.. Payload],
        };
        if (Protocol switch { 17 => 6, 6 => 16, 1 or 58 => 2, _ => 0 } is > 0 and var field)
        {
            var pseudo = Protocol == 1 ? [] : Pseudo(addresses, Protocol, body.Length);
            Word(Unfinished ? Sum(pseudo) : ~Sum(pseudo, body)).CopyTo(body, field);
        }

        if (!IsV4)
        {
            var first = (6 << 28) | (Class << 20) | Label;
            return [.. Word(first >> 16), .. Word(first), .. Word(Extra.Length + body.Length), Extra.Length > 0 ? FirstHeader : Protocol, (byte)HopLimit, .. addresses, .. Extra, .. body];
        }

        byte[] header = [(byte)(0x45 + (Extra.Length / 4)), (byte)Class, .. Word(20 + Extra.Length + body.Length), 0, 7, DontFragment ? (byte)0x40 : default, 0, (byte)HopLimit, Protocol, 0, 0, .. addresses, .. Extra];
        BinaryPrimitives.WriteUInt16BigEndian(header.AsSpan(10), (ushort)~Sum(header));
        return [.. header, .. body];
    }

    private static byte[] Pseudo(byte[] addresses, byte protocol, int length) => [.. addresses, 0, protocol, .. Word(length)];

    private static byte[] Word(int value) => [(byte)(value >> 8), (byte)value];
}
