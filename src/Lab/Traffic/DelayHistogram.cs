namespace NHubRouter.Lab.Traffic;

/// <summary>Counts delays in steps of 5%, from a microsecond to minutes.</summary>
internal static class DelayHistogram
{
    public const int Size = 400;

    private const double Shortest = 1e-6;
    private const double Step = 1.05;

    public static void Add(long[] counts, double seconds) =>
        counts[(int)Math.Clamp(Math.Ceiling(Math.Log(Math.Max(seconds, Shortest) / Shortest, Step)), 0, Size - 1)]++;

    public static long[] Sum(IEnumerable<long[]> histograms) =>
        histograms.Aggregate((sum, counts) => [.. sum.Zip(counts, (first, second) => first + second)]);

    /// <summary>The delay that this share of the packets did not exceed; null if there were none.</summary>
    public static double? Quantile(long[] counts, double share)
    {
        var wanted = counts.Sum() * share;
        var seen = 0L;
        for (var step = 0; step < counts.Length && wanted > 0; step++)
        {
            seen += counts[step];
            if (seen >= wanted)
            {
                return Shortest * Math.Pow(Step, step);
            }
        }

        return null;
    }
}
