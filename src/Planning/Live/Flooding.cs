using NHubRouter.Routing;

namespace NHubRouter.Planning;

/// <summary>The links' own <see cref="LoadReporter"/>s, on unaligned timers and noisy counters, and the log of what they flood.</summary>
internal sealed class Flooding
{
    private readonly LiveScenario scenario;
    private readonly Random random;
    private readonly Meter[] meters;

    public Flooding(Network network, LiveScenario scenario, TimeSpan start, Random random)
    {
        (this.scenario, this.random) = (scenario, random);
        var interval = scenario.Steering.LoadInterval;
        meters = [.. network.Links.Select(link => new Meter(new LoadReporter(new BitRate(link.Capacity), interval))
        {
            Due = scenario.IsSilent(link) ? TimeSpan.MaxValue : start + (interval * random.NextDouble()),
        })];
    }

    /// <summary>Reports in the order sent. Links keep the numbers that they had before any failure.</summary>
    public List<(TimeSpan At, int Link, BitRate Load, BitRate Unreserved)> Log { get; } = [];

    /// <summary>A factor with mean 1 and a nearly normal spread.</summary>
    public static double Jitter(Random random, double deviation) => Math.Max(0, 1 + (2 * deviation * (random.NextDouble() + random.NextDouble() + random.NextDouble() - 1.5)));

    /// <summary>Counts what a link was offered in the tick that ends now.</summary>
    public void Offer(int link, double bitsPerSecond, TimeSpan tick, TimeSpan now)
    {
        var meter = meters[link];
        meter.Uncounted += bitsPerSecond * tick.TotalSeconds / 8;
        if (now >= meter.Due)
        {
            meter.Counted += meter.Uncounted * Jitter(random, scenario.Noise);
            (meter.Uncounted, meter.Due) = (0, meter.Due + (scenario.Steering.LoadInterval / 4));
            if (meter.Reporter.Sample(now, (long)meter.Counted, 0))
            {
                Log.Add((now, link, meter.Reporter.Load, meter.Reporter.Unreserved));
            }
        }
    }

    private sealed record Meter(LoadReporter Reporter)
    {
        public TimeSpan Due { get; set; }

        public double Counted { get; set; }

        public double Uncounted { get; set; }
    }
}
