using System.Buffers.Binary;
using System.Globalization;
using System.Runtime.CompilerServices;

namespace NHubRouter.Wire;

/// <summary>An Ethernet address, with its first byte in the value's lowest. The default stands for "none".</summary>
public readonly record struct MacAddress(ulong Value)
{
    public static MacAddress Broadcast => new(0xFFFF_FFFF_FFFF);

    public bool IsMulticast => (Value & 1) != 0;

    public bool IsUnicast => Value != 0 && !IsMulticast;

    /// <summary>The link-local address that goes with this one (RFC 4291, appendix A).</summary>
    public IpAddress LinkLocal
    {
        get
        {
            var bytes = BinaryPrimitives.ReverseEndianness(Value ^ 2);
            return new(0xFE80UL << 48, (bytes & 0xFFFF_FF00_0000_0000) | 0xFF_FE00_0000 | ((bytes >> 16) & 0xFF_FFFF));
        }
    }

    /// <summary>Whether an address has the form of a <see cref="LinkLocal"/>, with ff:fe in the middle of its lower half.</summary>
    public static bool IsDerivedLinkLocal(IpAddress address) => address.High == 0xFE80UL << 48 && (ushort)(address.Low >> 24) == 0xFFFE;

    /// <summary>The address that an IP multicast group is sent to (RFC 1112, section 6.4; RFC 2464, section 7).</summary>
    public static MacAddress OfGroup(IpAddress group) => group.IsV4
        ? new(0x5E_0001 | ((ulong)BinaryPrimitives.ReverseEndianness(group.V4 & 0x7F_FFFF) << 16))
        : new(0x3333 | ((ulong)BinaryPrimitives.ReverseEndianness((uint)group.Low) << 16));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static MacAddress Read(ReadOnlySpan<byte> bytes) =>
        new(BinaryPrimitives.ReadUInt32LittleEndian(bytes) | ((ulong)BinaryPrimitives.ReadUInt16LittleEndian(bytes[4..]) << 32));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Write(Span<byte> bytes)
    {
        BinaryPrimitives.WriteUInt32LittleEndian(bytes, (uint)Value);
        BinaryPrimitives.WriteUInt16LittleEndian(bytes[4..], (ushort)(Value >> 32));
    }

    public override string ToString()
    {
        var bytes = new byte[6];
        Write(bytes);
        return string.Join(':', bytes.Select(part => part.ToString("x2", CultureInfo.InvariantCulture)));
    }
}
