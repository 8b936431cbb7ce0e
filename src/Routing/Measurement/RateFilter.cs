namespace NHubRouter.Routing;

/// <summary>
/// Averages a rate over as many of its latest samples as agree with one another, given their usual noise (Lepski's
/// method). So a jump shows at once, and a small step within a few samples.
/// </summary>
internal sealed class RateFilter
{
    private const int LongestMemory = 24;

    // In standard errors: how far a shorter mean may lie from a longer one, and how far the mean from what was reported.
    private const double Agreement = 2.2;
    private const double SureChange = 4.5;
    private const double LikelyChange = 2.5;

    // Ingresses answer a sure change with smaller ones, and overshoot unless they hear of them. So these count for a while.
    private const int AlertSamples = 28;

    // Among hundreds of links, some sample is always an outlier. So a rate that has long stood still needs more to be believed.
    private const double SureChangeWhenCalm = 8;
    private const int CalmSamples = 120;

    private readonly double[] latest = new double[LongestMemory];
    private readonly double[] steps = new double[17];
    private int count;
    private int averaged;
    private int alertFor;
    private double noise;

    public double Mean { get; private set; }

    /// <param name="rate">The latest sample.</param>
    /// <param name="resolution">A change that is too small to matter.</param>
    /// <param name="leastNoise">The error that a sample has however steady the rate is.</param>
    public void Add(double rate, double resolution, double leastNoise)
    {
        if (count > 0)
        {
            FollowNoise(Math.Abs(rate - latest[0]));
        }

        noise = Math.Max(noise, leastNoise);
        Push(latest, rate);
        count = Math.Min(count + 1, LongestMemory);
        alertFor = Math.Max(-CalmSamples, alertFor - 1);
        Span<double> means = stackalloc double[LongestMemory + 1];
        var sum = 0.0;
        for (var n = 1; n <= count; n++)
        {
            sum += latest[n - 1];
            means[n] = sum / n;
            for (var shorter = 2; shorter < n; shorter++)
            {
                var error = noise * Math.Sqrt((1.0 / shorter) - (1.0 / n));
                if (Math.Abs(means[shorter] - means[n]) > Math.Max(resolution / 4, Agreement * error))
                {
                    return;
                }
            }

            Mean = means[n];
            averaged = n;
        }
    }

    /// <summary>Forgets the samples from before a jump.</summary>
    public void Restart(double rate)
    {
        latest[0] = rate;
        Mean = rate;
        count = 1;
        averaged = 1;
        alertFor = AlertSamples;
    }

    public bool Differs(double reported, double resolution)
    {
        var change = Math.Abs(Mean - reported);
        var error = noise / Math.Sqrt(Math.Min(averaged, 16));
        var bar = alertFor == -CalmSamples ? SureChangeWhenCalm : SureChange;
        alertFor = change > Math.Max(resolution, bar * error) ? AlertSamples : alertFor;
        return alertFor > 0 && change > Math.Max(resolution, LikelyChange * error);
    }

    private static void Push(double[] values, double value)
    {
        values.AsSpan(..^1).CopyTo(values.AsSpan(1));
        values[0] = value;
    }

    // The median step between samples is about one standard deviation, and ignores the few real jumps.
    private void FollowNoise(double step)
    {
        Push(steps, step);
        Span<double> sorted = stackalloc double[steps.Length];
        steps.CopyTo(sorted);
        sorted.Sort();
        noise += (sorted[sorted.Length / 2] - noise) * (sorted[sorted.Length / 2] > noise ? 0.5 : 0.1);
    }
}
