using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace NHubRouter.Wire;

/// <summary>The Internet checksum (RFC 1071). Partial sums are of big-endian words, and may be added together.</summary>
public static class Checksum
{
    /// <summary>The ones' complement sum of up to 64 KB that start at an even offset.</summary>
    public static ulong Sum(ReadOnlySpan<byte> data)
    {
        // The sum does not depend on byte order (section 2B), so words are added as they lie and swapped once.
        ulong sum = 0;
        if (Vector.IsHardwareAccelerated && data.Length >= 4 * Vector<byte>.Count)
        {
            var lanes = Vector<uint>.Zero;
            var vectors = MemoryMarshal.Cast<byte, Vector<uint>>(data);
            foreach (var vector in vectors)
            {
                lanes += (vector & new Vector<uint>(0xFFFF)) + (vector >>> 16);
            }

            Vector.Widen(lanes, out var low, out var high);
            sum = Vector.Sum(low + high);
            data = data[(vectors.Length * Vector<byte>.Count)..];
        }

        foreach (var word in MemoryMarshal.Cast<byte, uint>(data))
        {
            sum += word;
        }

        var tail = data[(data.Length & ~3)..];
        for (var i = 0; i < tail.Length; i++)
        {
            sum += (uint)tail[i] << (8 * i);
        }

        return BinaryPrimitives.ReverseEndianness(Fold(sum));
    }

    /// <summary>The sum of either family's pseudo-header (RFC 768; RFC 8200, section 8.1).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong PseudoHeader(IpAddress source, IpAddress destination, byte protocol, int length) =>
        Words(source) + Words(destination) + protocol + (uint)length;

    /// <summary>The value for a checksum field; 0 when the sum already covered a correct one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ushort Finish(ulong sum) => (ushort)~Fold(sum);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ushort Fold(ulong sum)
    {
        var half = (uint)((sum + BitOperations.RotateLeft(sum, 32)) >> 32);
        return (ushort)((half + BitOperations.RotateLeft(half, 16)) >> 16);
    }

    /// <summary>A checksum after one word under it has changed (RFC 1624, equation 3).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ushort Update(ushort checksum, ushort before, ushort after) =>
        Finish((ulong)(ushort)~checksum + (ushort)~before + after);

    // The mapped form's 0xFFFF is a zero in ones' complement, so one formula serves both families.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Words(IpAddress address) =>
        (address.High >> 32) + (uint)address.High + (address.Low >> 32) + (uint)address.Low;
}
