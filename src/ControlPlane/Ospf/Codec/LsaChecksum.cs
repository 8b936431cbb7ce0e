namespace NHubRouter.ControlPlane.Ospf.Codec;

/// <summary>The Fletcher checksum over all of an LSA but its age (RFC 2328, section 12.1.7).</summary>
internal static class LsaChecksum
{
    private const int Offset = 16;

    public static bool IsValid(ReadOnlySpan<byte> lsa) => Sums(lsa) == (0, 0);

    public static void Set(Span<byte> lsa)
    {
        lsa.Slice(Offset, 2).Clear();
        var (sum, weighted) = Sums(lsa);
        var x = ((((lsa.Length - Offset - 1) * sum) - weighted) % 255 + 255) % 255;
        var y = (510 - sum - x) % 255;
        lsa[Offset] = (byte)(x == 0 ? 255 : x);
        lsa[Offset + 1] = (byte)(y == 0 ? 255 : y);
    }

    private static (long Sum, long Weighted) Sums(ReadOnlySpan<byte> lsa)
    {
        long sum = 0, weighted = 0;
        foreach (var value in lsa[2..])
        {
            sum += value;
            weighted += sum;
        }

        return (sum % 255, weighted % 255);
    }
}
