namespace NHubRouter.ControlPlane.Ospf.Codec;

/// <summary>The Fletcher checksum over all of an LSA but its age (RFC 2328, section 12.1.7).</summary>
internal static class LsaChecksum
{
    private const int Offset = 16;
    private const int Modulus = 255;

    public static bool IsValid(ReadOnlySpan<byte> lsa) => Sums(lsa) == (0, 0);

    /// <summary>Chooses the two bytes that bring both sums to zero.</summary>
    public static void Set(Span<byte> lsa)
    {
        lsa.Slice(Offset, 2).Clear();
        var (sum, weighted) = Sums(lsa);
        var bytesAfter = lsa.Length - Offset - 1;
        var first = NonZeroResidue((bytesAfter * sum) - weighted);
        lsa[Offset] = first;
        lsa[Offset + 1] = NonZeroResidue(-sum - first);
    }

    // From 1 to 255, since a checksum of zero means none.
    private static byte NonZeroResidue(long value)
    {
        var residue = value % Modulus;
        return (byte)(residue <= 0 ? residue + Modulus : residue);
    }

    private static (long Sum, long Weighted) Sums(ReadOnlySpan<byte> lsa)
    {
        var sum = 0L;
        var weighted = 0L;
        foreach (var value in lsa[LsaHeader.AgeSize..])
        {
            sum += value;
            weighted += sum;
        }

        return (sum % Modulus, weighted % Modulus);
    }
}
