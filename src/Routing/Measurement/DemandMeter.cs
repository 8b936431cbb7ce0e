namespace NHubRouter.Routing;

/// <summary>
/// Measures an ingress's traffic toward each destination, and says when that has changed enough to report: at once
/// after a large step, otherwise at most once a load interval, and next to never while it is steady.
/// </summary>
internal sealed class DemandMeter(TimeSpan loadInterval)
{
    private static readonly TimeSpan SampleTime = TimeSpan.FromMilliseconds(190);

    // Changes in all, as shares of the ingress's traffic.
    private const double LargeChange = 0.05;
    private const double SmallChange = 0.01;

    // Transfers make TCP's traffic vary as if it came in bursts of at least about this size.
    private const double TransferBits = 2e6;

    // In bits a second. A demand that has died down to this is forgotten.
    private const double Silence = 100;

    private readonly Dictionary<long, Meter> meters = [];
    private readonly StepFilter total = new();
    private TimeSpan? sampledAt;
    private TimeSpan? reportedAt;

    /// <summary>The rates last reported, in bits a second, by destination. Each report is a new object.</summary>
    public IReadOnlyDictionary<long, double> Rates { get; private set; } = new Dictionary<long, double>();

    /// <summary>See <see cref="DemandReport.Variation"/>.</summary>
    public double Variation { get; private set; }

    public void Count(long destination, long bytes)
    {
        if (!meters.TryGetValue(destination, out var meter))
        {
            // It has had no traffic for as long as the others have been measured.
            meter = new Meter(new StepFilter { Age = total.Age });
            meters[destination] = meter;
        }

        meter.Bits += 8.0 * bytes;
    }

    /// <param name="now">The time.</param>
    /// <param name="negligibleRate">A change of less than this is not worth a report.</param>
    /// <param name="elasticShare">About how much of the traffic is TCP.</param>
    public void Sample(TimeSpan now, double negligibleRate, double elasticShare)
    {
        if (now - sampledAt < SampleTime)
        {
            return;
        }

        var seconds = (now - sampledAt)?.TotalSeconds;
        sampledAt = now;
        if (seconds is null)
        {
            // Nobody knows over what time the bytes so far were counted.
            meters.Clear();
            return;
        }

        total.LongBurstBits = elasticShare * TransferBits;
        var stepped = Filter(seconds.Value);
        var isLarge = stepped > Math.Max(LargeChange * total.Mean, 5 * negligibleRate);
        if (isLarge || (!(now - reportedAt < loadInterval) && HasDrifted(negligibleRate)))
        {
            Rates = meters.Where(pair => pair.Value.Filter.Mean >= Silence).ToDictionary(pair => pair.Key, pair => pair.Value.Filter.Mean);
            Variation = PresentVariation();
            reportedAt = now;
        }
    }

    /// <summary>Takes rates that were measured elsewhere.</summary>
    public void Set(Dictionary<long, double> rates)
    {
        var change = rates.Keys.Union(Rates.Keys).Sum(key => Math.Abs(rates.GetValueOrDefault(key) - Rates.GetValueOrDefault(key)));
        if (change > LargeChange * Rates.Values.Sum() || !rates.Keys.All(Rates.ContainsKey))
        {
            Rates = rates;
        }
    }

    private static double VarianceOf(StepFilter filter) => Math.Max(filter.Noise, filter.LongBurstBits * filter.Mean);

    private double PresentVariation() =>
        total.Mean < Silence ? 0 : Math.Min(2, Math.Sqrt(VarianceOf(total) / loadInterval.TotalSeconds) / total.Mean);

    /// <returns>How far the demands that have just stepped are from their reports.</returns>
    private double Filter(double seconds)
    {
        var burstBits = total.Mean > 0 ? total.Noise / total.Mean : 0;
        var hasTotalStepped = total.Add(meters.Values.Sum(meter => meter.Bits) / seconds, seconds, 0);
        var stepped = 0.0;
        foreach (var (destination, meter) in meters)
        {
            // A step of the whole may be lost in the noise of each part.
            meter.Filter.Age = hasTotalStepped ? Math.Min(meter.Filter.Age, total.Age + seconds) : meter.Filter.Age;
            meter.Filter.LongBurstBits = total.LongBurstBits;
            var isAfterStep = meter.Filter.Age == 0;
            if (meter.Filter.Add(meter.Bits / seconds, seconds, burstBits) || isAfterStep || hasTotalStepped)
            {
                stepped += Math.Abs(meter.Filter.Mean - Rates.GetValueOrDefault(destination));
            }

            if (meter.Bits == 0 && meter.Filter.Mean < Silence && !Rates.ContainsKey(destination))
            {
                meters.Remove(destination);
            }

            meter.Bits = 0;
        }

        return stepped;
    }

    /// <summary>Whether the demands are further from their reports than the errors of both explain.</summary>
    private bool HasDrifted(double negligibleRate)
    {
        var squaredChange = 0.0;
        var change = 0.0;
        var variance = 0.0;
        var largestVariance = 0.0;
        foreach (var (destination, meter) in meters)
        {
            var difference = meter.Filter.Mean - Rates.GetValueOrDefault(destination);
            var ownVariance = VarianceOf(meter.Filter) / Math.Max(meter.Filter.Age, SampleTime.TotalSeconds);
            squaredChange += difference * difference;
            change += Math.Abs(difference);
            variance += ownVariance;
            largestVariance = Math.Max(largestVariance, ownVariance);
        }

        var hasEnded = Rates.Count > 0 && total.Mean < Silence;
        var isSignificant = squaredChange > (2 * variance) + (12 * largestVariance);
        var hasNewVariation = Math.Abs(PresentVariation() - Variation) > 0.03 + (0.6 * Variation) && total.Mean > 5 * negligibleRate;
        return hasEnded || hasNewVariation || (isSignificant && change > Math.Max(SmallChange * total.Mean, negligibleRate));
    }

    private sealed record Meter(StepFilter Filter)
    {
        public double Bits { get; set; }
    }
}
