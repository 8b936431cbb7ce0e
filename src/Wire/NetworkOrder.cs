using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace NHubRouter.Wire;

/// <summary>Big-endian fields at an offset.</summary>
public static class NetworkOrder
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ushort U16(this ReadOnlySpan<byte> bytes, int offset) =>
        BinaryPrimitives.ReadUInt16BigEndian(bytes.Slice(offset, 2));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint U32(this ReadOnlySpan<byte> bytes, int offset) =>
        BinaryPrimitives.ReadUInt32BigEndian(bytes.Slice(offset, 4));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void SetU16(this Span<byte> bytes, int offset, int value) =>
        BinaryPrimitives.WriteUInt16BigEndian(bytes.Slice(offset, 2), (ushort)value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void SetU32(this Span<byte> bytes, int offset, uint value) =>
        BinaryPrimitives.WriteUInt32BigEndian(bytes.Slice(offset, 4), value);
}
