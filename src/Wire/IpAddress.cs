using System.Buffers.Binary;
using System.Net;
using System.Runtime.CompilerServices;

namespace NHubRouter.Wire;

/// <summary>An IPv6 or IPv4 address as a plain value. IPv4 is held in its mapped form, ::ffff:a.b.c.d.</summary>
public readonly record struct IpAddress(ulong High, ulong Low)
{
    private const ulong MappedV4 = 0xFFFF_0000_0000;

    public bool IsV4 => High == 0 && Low >> 32 == 0xFFFF;

    /// <summary>The IPv4 address as a number.</summary>
    public uint V4 => (uint)Low;

    /// <summary>The length on the wire, in bytes.</summary>
    public int Size => IsV4 ? 4 : 16;

    public bool IsUnspecified => High == 0 && Low is 0 or MappedV4;

    public bool IsMulticast => IsV4 ? V4 >> 28 == 0xE : High >> 56 == 0xFF;

    public bool IsLinkLocal => IsV4 ? V4 >> 16 == 0xA9FE : High >> 54 == 0x3FA;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static IpAddress FromV4(uint value) => new(0, MappedV4 | value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static IpAddress ReadV4(ReadOnlySpan<byte> bytes) => FromV4(BinaryPrimitives.ReadUInt32BigEndian(bytes));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static IpAddress ReadV6(ReadOnlySpan<byte> bytes) =>
        new(BinaryPrimitives.ReadUInt64BigEndian(bytes), BinaryPrimitives.ReadUInt64BigEndian(bytes[8..]));

    public static IpAddress From(IPAddress address)
    {
        Span<byte> bytes = stackalloc byte[16];
        address.TryWriteBytes(bytes, out var size);
        return size == 4 ? ReadV4(bytes) : ReadV6(bytes);
    }

    public static IpAddress Unspecified(bool v4) => v4 ? FromV4(0) : default;

    public static IpAddress Parse(string text) => From(IPAddress.Parse(text));

    /// <summary>Writes <see cref="Size"/> bytes in network order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Write(Span<byte> bytes)
    {
        if (IsV4)
        {
            BinaryPrimitives.WriteUInt32BigEndian(bytes, V4);
            return;
        }

        BinaryPrimitives.WriteUInt64BigEndian(bytes, High);
        BinaryPrimitives.WriteUInt64BigEndian(bytes[8..], Low);
    }

    public IpAddress And(IpAddress mask) => new(High & mask.High, Low & mask.Low);

    public IPAddress ToIPAddress()
    {
        Span<byte> bytes = stackalloc byte[16];
        Write(bytes);
        return new IPAddress(bytes[..Size]);
    }

    /// <summary>Keyed for each process, since neighbors choose the addresses that fill our tables.</summary>
    public override int GetHashCode() => HashCode.Combine((uint)(High >> 32), (uint)High, (uint)(Low >> 32), (uint)Low);

    public override string ToString() => ToIPAddress().ToString();
}
