namespace NHubRouter.Routing;

/// <summary>
/// An ingress's own demands, for its solver and for flooding. They come from counted bytes, or else from its tracked flows.
/// </summary>
internal sealed class OwnDemands(SteeringSettings settings)
{
    // The smallest demands are left out of a report, up to this share of the traffic. They count as background.
    private const double LeftOut = 0.005;

    // Of the narrowest link: a change that is not worth a report, and the rate that stands in for one nobody has measured.
    private const double Negligible = 0.002;

    private readonly DemandMeter meter = new(settings.LoadInterval);
    private readonly OwnElephants elephants = new(settings);
    private readonly HashSet<long> unmeasured = [];
    private IReadOnlyDictionary<long, double>? reportedRates;
    private SteeringGraph? reportedIn;
    private bool countsTraffic;
    private double elasticShare;
    private double recentBytes;
    private double recentPackets;

    /// <summary>By destination, which may be an anycast exit's key.</summary>
    public DemandReport? ByDestination { get; private set; }

    /// <summary>By exit router; null while there is no traffic.</summary>
    public DemandReport? ToFlood { get; private set; }

    public IngressProfile Profile { get; private set; } = ProfileOf(settings, headerShare: 0);

    public void Count(long destination, long bytes, long packets)
    {
        countsTraffic = true;
        meter.Count(destination, bytes);
        recentBytes += packets > 0 ? bytes : 0;
        recentPackets += packets;
    }

    /// <summary>Notes that flows go to a destination, for a caller who counts no traffic and tracks only heavy flows.</summary>
    /// <returns>Whether that is news.</returns>
    public bool Expect(long destination) => !countsTraffic && unmeasured.Count < DemandReport.MaxDemands && unmeasured.Add(destination);

    /// <param name="ingress">The ingress.</param>
    /// <param name="isFlooded">Whether other ingresses hear the report.</param>
    public void Advance(IngressState ingress, bool isFlooded)
    {
        var elephantsBefore = elephants.Report;
        if (isFlooded && Profile is { Hubs: > 0, IsPreview: false })
        {
            elephants.Advance(ingress);
        }

        var negligibleRate = Negligible * ingress.Graph.NarrowestCapacity;
        if (countsTraffic)
        {
            meter.Sample(ingress.Now, negligibleRate, ElasticShare(ingress));
        }
        else
        {
            meter.Set(AddUpFlows(ingress, negligibleRate));
        }

        if (meter.Rates != reportedRates || ingress.Graph != reportedIn || elephants.Report != elephantsBefore)
        {
            Report(ingress.Graph);
        }
    }

    private static IngressProfile ProfileOf(SteeringSettings settings, double headerShare) => new()
    {
        Hubs = settings.Algorithm == Algorithms.Adaptive ? settings.Hubs : 0,
        IsPreview = settings.IsPreview,
        HeaderShare = headerShare,
        MaxStretch = settings.MaxStretch,
        MaxAddedDelay = settings.MaxAddedDelay,
    };

    /// <summary>Of the tracked flows' traffic. Short transfers come and go, so while none is tracked the last share stands.</summary>
    private double ElasticShare(IngressState ingress)
    {
        var all = 0.0;
        var elastic = 0.0;
        foreach (var flow in ingress.Flows)
        {
            all += flow.Rate;
            elastic += flow.Measured.IsElastic ? flow.Rate : 0;
        }

        elasticShare = all > 0 ? elastic / all : elasticShare;
        return elasticShare;
    }

    private Dictionary<long, double> AddUpFlows(IngressState ingress, double negligibleRate)
    {
        var rates = unmeasured.ToDictionary(destination => destination, _ => negligibleRate);
        recentBytes = 0;
        recentPackets = 0;
        foreach (var flow in ingress.Flows.Where(flow => flow.IsSteerable && flow.Rate > 0))
        {
            rates[flow.Measured.Destination] = rates.GetValueOrDefault(flow.Measured.Destination) + flow.Rate;
            if (flow.Measured.PacketBytes >= 1)
            {
                recentBytes += flow.Rate;
                recentPackets += flow.Rate / flow.Measured.PacketBytes;
            }
        }

        return rates;
    }

    private void Report(SteeringGraph graph)
    {
        if (!ReferenceEquals(meter.Rates, reportedRates) && recentBytes > 0)
        {
            Profile = ProfileOf(settings, Math.Round(settings.HeaderBytes(1) * recentPackets / recentBytes, 3));
            recentBytes = 0;
            recentPackets = 0;
        }

        reportedRates = meter.Rates;
        reportedIn = graph;
        var larger = Larger(meter.Rates);
        ByDestination = larger.Count == 0
            ? null
            : new DemandReport(Profile, larger) { Variation = meter.Variation, Elephants = elephants.Report };

        // While a destination is out of reach, its demand stands under its own key.
        List<ExitDemand> byExit = [.. larger
            .GroupBy(demand => graph.TargetOf(demand.Exit) is { } target ? graph.Keys[graph.Targets[target].Node] : demand.Exit)
            .Select(exit => new ExitDemand(exit.Key, new BitRate(exit.Sum(demand => demand.Rate.BitsPerSecond))))];
        var isSame = ToFlood?.Profile == Profile
            && ToFlood.Variation == meter.Variation
            && ToFlood.Elephants == elephants.Report
            && ToFlood.Demands.SequenceEqual(byExit);
        ToFlood = isSame ? ToFlood : ByDestination is null ? null : ByDestination with { Demands = byExit };
    }

    private List<ExitDemand> Larger(IReadOnlyDictionary<long, double> rates)
    {
        var larger = new List<ExitDemand>();
        var left = rates.Values.Sum();
        var negligible = countsTraffic ? LeftOut * left : 0;
        foreach (var (destination, rate) in rates.OrderByDescending(pair => pair.Value).Take(DemandReport.MaxDemands))
        {
            if (left > negligible)
            {
                larger.Add(new ExitDemand(destination, new BitRate(rate)));
            }

            left -= rate;
        }

        return larger;
    }
}
