namespace NHubRouter.Routing;

/// <summary>Averages a rate for as long as it is steady, and starts again when it jumps by more than its usual noise.</summary>
internal sealed class RateFilter
{
    private const int LongestMemory = 24;

    private readonly double[] steps = new double[17];
    private int samples;
    private int averaged;
    private double previous;
    private double noise;

    public double Mean { get; private set; }

    public void Add(double rate, double resolution)
    {
        if (samples++ == 0)
        {
            (previous, Mean, averaged) = (rate, rate, 1);
            return;
        }

        // The median step between samples is about one standard deviation, and ignores the few real jumps.
        steps[samples % steps.Length] = Math.Abs(rate - previous);
        Span<double> sorted = stackalloc double[steps.Length];
        steps.CopyTo(sorted);
        sorted.Sort();
        noise += (sorted[sorted.Length / 2] - noise) * (sorted[sorted.Length / 2] > noise ? 0.5 : 0.1);

        var recent = (rate + previous) / 2;
        previous = rate;
        if (Math.Abs(recent - Mean) > Math.Max(resolution / 2, 2.5 * noise))
        {
            (Mean, averaged) = (recent, 1);
        }
        else
        {
            averaged = Math.Min(averaged + 1, LongestMemory);
            Mean += (rate - Mean) / averaged;
        }
    }

    public bool Differs(double reported, double resolution) =>
        Math.Abs(Mean - reported) > Math.Max(resolution, 4 * noise / Math.Sqrt(Math.Min(averaged, 9)));
}
