using System.Runtime.InteropServices;
using NHubRouter.Wire;

namespace NHubRouter.Ports.KernelPath;

/// <summary>
/// A frame's headers up to its ports, with the fields that differ within a flow set to zero, and the interface's index in
/// place of the source MAC address. A frame that has the key of one that we forwarded needs no other parsing.
/// </summary>
/// <remarks><see cref="FilterProgram"/> makes the same bytes. Two zeros come first, to align the IP header.</remarks>
internal unsafe struct HeaderKey : IEquatable<HeaderKey>
{
    public const int FrameAt = 2, InterfaceAt = FrameAt + 6, IpAt = FrameAt + Ethernet.HeaderSize;
    public const int PortsSize = 4, Size = IpAt + IpHeader.V6Size + PortsSize;

    private fixed byte bytes[Size];

    /// <summary>For a packet with no IPv4 options, and with its ports if it is TCP or UDP.</summary>
    public HeaderKey(int interfaceIndex, MacAddress to, IpPacket ip)
    {
        var key = MemoryMarshal.CreateSpan(ref bytes[0], Size);
        key.Clear();
        Ethernet.Write(key[FrameAt..], to, default, Ethernet.TypeOf(ip.IsV4));
        MemoryMarshal.Write(key[InterfaceAt..], interfaceIndex);

        var mask = ip.IsV4 ? V4Mask : V6Mask;
        var size = ip.HeaderSize + (ip.NextHeader is IpProtocol.Tcp or IpProtocol.Udp ? PortsSize : 0);
        for (var at = 0; at < size; at++)
        {
            key[IpAt + at] = (byte)(ip.Bytes[at] & (at < mask.Length ? mask[at] : 0xFF));
        }
    }

    /// <summary>
    /// For the header's start: all but ECN, the length, the identification, Don't Fragment, the hop limit and the checksum.
    /// </summary>
    public static ReadOnlySpan<byte> V4Mask => [0xFF, 0xFC, 0, 0, 0, 0, 0xBF, 0xFF, 0, 0xFF, 0, 0, 0xFF, 0xFF, 0xFF, 0xFF];

    /// <summary>For the header's start: all but ECN, the length and the hop limit.</summary>
    public static ReadOnlySpan<byte> V6Mask => [0xFF, 0xCF, 0xFF, 0xFF, 0, 0, 0xFF, 0];

    private readonly ReadOnlySpan<byte> Bytes => MemoryMarshal.CreateReadOnlySpan(in bytes[0], Size);

    public readonly bool Equals(HeaderKey other) => Bytes.SequenceEqual(other.Bytes);

    public override readonly bool Equals(object? obj) => obj is HeaderKey other && Equals(other);

    public override readonly int GetHashCode()
    {
        var hash = default(HashCode);
        hash.AddBytes(Bytes);
        return hash.ToHashCode();
    }
}
