using NHubRouter.Routing;

namespace NHubRouter.Planning.Live;

/// <summary>
/// The links' own <see cref="LoadReporter"/>s on noisy counters, and OSPF, which paces what routers flood and delivers it late.
/// </summary>
internal sealed class SimulatedFlooding
{
    // Between two instances of one LSA, as in the router.
    private static readonly TimeSpan Pacing = TimeSpan.FromMilliseconds(1050);

    private readonly LiveScenario scenario;
    private readonly IReadOnlyList<Listener> listeners;
    private readonly Random random;
    private readonly LinkMeter?[] meters;
    private readonly Dictionary<int, (DemandReport? Report, TimeSpan At)> flooded = [];

    public SimulatedFlooding(Network network, LiveScenario scenario, IReadOnlyList<Listener> listeners, TimeSpan start, Random random)
    {
        this.scenario = scenario;
        this.listeners = listeners;
        this.random = random;
        meters = [.. network.Links.Select(link => scenario.IsSilent(link) ? null : MeterOf(link))];

        LinkMeter MeterOf(Link link)
        {
            var steering = scenario.Steering;
            var reporter = new LoadReporter(new BitRate(link.Capacity), steering.LoadInterval)
            {
                ReportsJumpsAtOnce = true,
                ComfortableLoad = steering.ComfortableLoad,
            };
            return new LinkMeter(reporter, start + (steering.LoadInterval * random.NextDouble()));
        }
    }

    public int LoadReports { get; private set; }

    public int DemandReports { get; private set; }

    /// <summary>A factor with mean 1 and a nearly normal spread.</summary>
    public static double Jitter(Random random, double deviation)
    {
        var nearlyNormal = 2 * (random.NextDouble() + random.NextDouble() + random.NextDouble() - 1.5);
        return Math.Max(0, 1 + (deviation * nearlyNormal));
    }

    /// <summary>
    /// Counts what a link was offered in the tick that ends now. Links keep the numbers that they had before any failure.
    /// </summary>
    public void Offer(int link, double bitsPerSecond, TimeSpan tick, TimeSpan now)
    {
        if (meters[link] is not { } meter || now < meter.Start)
        {
            return;
        }

        // The noise is given for a quarter of a load interval.
        var deviation = scenario.Noise * Math.Sqrt(scenario.Steering.LoadInterval / 4 / tick);
        meter.Bytes += bitsPerSecond * tick.TotalSeconds / 8 * Jitter(random, deviation);
        meter.IsPending |= meter.Reporter.Sample(now, (long)meter.Bytes, 0);
        if (meter.IsPending && !(now - meter.FloodedAt < Pacing))
        {
            meter.IsPending = false;
            meter.FloodedAt = now;
            LoadReports++;
            foreach (var listener in listeners)
            {
                listener.Send(link, new LinkReport(meter.Reporter.Load, meter.Reporter.Unreserved, now + Delay()));
            }
        }
    }

    /// <summary>Floods an ingress's demands if they are new, and if pacing allows.</summary>
    public void Offer(int ingress, DemandReport? report, TimeSpan now)
    {
        var isKnown = flooded.TryGetValue(ingress, out var last);
        if (ReferenceEquals(report, last.Report) || (isKnown && now - last.At < Pacing))
        {
            return;
        }

        flooded[ingress] = (report, now);
        DemandReports++;
        foreach (var listener in listeners)
        {
            listener.Send(ingress, report, now + Delay());
        }
    }

    public TimeSpan Delay() => scenario.FloodingDelay * 2 * random.NextDouble();

    private sealed record LinkMeter(LoadReporter Reporter, TimeSpan Start)
    {
        public double Bytes { get; set; }

        public bool IsPending { get; set; }

        public TimeSpan? FloodedAt { get; set; }
    }
}
