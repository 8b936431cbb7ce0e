namespace NHubRouter.Routing;

/// <summary>Picks an ingress's elephants from its tracked flows, and says when they have changed enough to flood.</summary>
internal sealed class OwnElephants(SteeringSettings settings)
{
    // The share of a link on its route from which a flow is an elephant. It stays one down to two thirds of that.
    private const double LeastSize = 0.03;

    // Changes of a rate that are worth a report. TCP's rate never stands still.
    private const double RateChange = 0.15;
    private const double ElasticRateChange = 0.4;

    private readonly Dictionary<TrackedFlow, Elephant> reported = [];
    private ushort nextId;

    /// <summary>The largest first. It is a new object whenever it has changed.</summary>
    public IReadOnlyList<Elephant> Report { get; private set; } = [];

    public void Advance(IngressState ingress)
    {
        ingress.TraceFlows();
        List<TrackedFlow> chosen = [.. ingress.Flows
            .Where(flow => IsElephant(flow, ingress))
            .OrderByDescending(flow => flow.SteadyRate * (reported.ContainsKey(flow) ? 1.5 : 1))
            .Take(DemandReport.MaxElephants)];
        if (chosen.Count == reported.Count && chosen.TrueForAll(flow => IsAsReported(flow, ingress.Now)))
        {
            return;
        }

        foreach (var flow in reported.Keys.Except(chosen))
        {
            flow.Elephant = null;
        }

        reported.Clear();
        foreach (var flow in chosen)
        {
            flow.Elephant ??= (nextId++, ingress.Now);
            var rate = new BitRate(flow.SteadyRate);
            reported[flow] = new Elephant(flow.Elephant.Value.Id, flow.Measured.Destination, rate, flow.Hubs)
            {
                IsElastic = flow.Measured.IsElastic,
                IsResting = flow.IsResting(ingress.Now, settings),
            };
        }

        Report = [.. chosen.Select(flow => reported[flow])];
    }

    private bool IsElephant(TrackedFlow flow, IngressState ingress)
    {
        // The other ingresses do not know which hubs keep an anycast flow's exit.
        if (flow is not { IsSteerable: true, Target: { } target } || target >= ingress.Graph.Keys.Count)
        {
            return false;
        }

        var least = reported.ContainsKey(flow) ? LeastSize * 2 / 3 : LeastSize;
        return flow.SteadyRate >= least * ingress.Graph.NarrowestCapacity
            && flow.HasLasted(ingress.Now)
            && Math.Max(SizeOn(ingress.Routes.ShortestPath(target)), SizeOn(flow.Links)) >= least;

        double SizeOn(ReadOnlySpan<LinkShare> links) => flow.SteadyRate * ingress.Graph.HighestImpact(links);
    }

    private bool IsAsReported(TrackedFlow flow, TimeSpan now)
    {
        if (!reported.TryGetValue(flow, out var elephant))
        {
            return false;
        }

        var rate = elephant.Rate.BitsPerSecond;
        var tolerance = (elephant.IsElastic ? ElasticRateChange : RateChange) * Math.Max(rate, flow.SteadyRate);
        return Math.Abs(flow.SteadyRate - rate) <= tolerance
            && elephant.Exit == flow.Measured.Destination
            && elephant.IsResting == flow.IsResting(now, settings)
            && elephant.Hubs.SequenceEqual(flow.Hubs);
    }
}
