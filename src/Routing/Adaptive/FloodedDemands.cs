namespace NHubRouter.Routing;

/// <summary>Turns the ingresses' reports into the solver's sources, and works only on those that have changed.</summary>
internal sealed class FloodedDemands(SteeringGraph graph, bool isPreview)
{
    // An ingress's demands are believed up to so many times what its links can carry.
    private const double HighestOverload = 20;

    private readonly SortedDictionary<int, Heard> heard = [];
    private readonly double[] rateOfTarget = new double[graph.Targets.Count];
    private object?[] takenFrom = [null, null, null];

    /// <summary>In the order of their nodes.</summary>
    public IReadOnlyList<Source> Sources { get; private set; } = [];

    public int Count { get; private set; }

    /// <summary>The ingresses' <see cref="DemandReport.Variation"/>, weighted by their traffic.</summary>
    public double Variation { get; private set; }

    /// <summary>Set when an ingress may use other routes than before.</summary>
    public bool HaveLimitsChanged { get; set; }

    /// <param name="view">With the others' reports.</param>
    /// <param name="own">Replaces the view's report for its own ingress; the view's is used as it is if this is null.</param>
    /// <returns>Whether anything has changed.</returns>
    public bool Take(SteeringView view, OwnDemands? own)
    {
        object?[] origin = [view.Demands, view.OtherFamilyDemands, own?.ByDestination];
        if (origin.SequenceEqual(takenFrom, ReferenceEqualityComparer.Instance))
        {
            return false;
        }

        takenFrom = origin;
        var reports = new DemandReport?[graph.Keys.Count];
        for (var node = 0; node < reports.Length; node++)
        {
            reports[node] = own is not null && node == view.Self ? own.ByDestination : view.Demands?.GetValueOrDefault(graph.Keys[node]);
        }

        // A family with no traffic of its own has nothing to solve.
        var otherFamily = reports.Any(report => report is not null) ? view.OtherFamilyDemands : null;
        var hasChanged = false;
        for (var node = 0; node < reports.Length; node++)
        {
            hasChanged |= Take(node, reports[node], otherFamily?.GetValueOrDefault(graph.Keys[node]));
        }

        if (hasChanged)
        {
            var total = heard.Values.Sum(ingress => ingress.Rate);
            Sources = [.. heard.Values.Select(ingress => ingress.Source)];
            Count = Sources.Sum(source => source.Demands.Length);
            Variation = total > 0 ? heard.Values.Sum(ingress => ingress.Rate * ingress.Variation) / total : 0;
        }

        return hasChanged;
    }

    private static double Within(double value, double highest) => value > 0 ? Math.Min(value, highest) : 0;

    private bool Take(int node, DemandReport? report, DemandReport? otherFamily)
    {
        var before = heard.GetValueOrDefault(node);
        if (ReferenceEquals(report, before?.Report) && ReferenceEquals(otherFamily, before?.OtherFamily))
        {
            return false;
        }

        if ((report ?? otherFamily) is not { } leading)
        {
            return heard.Remove(node);
        }

        var demands = Merge(node, (report?.Demands ?? []).Concat(otherFamily?.Demands ?? []));
        var source = new Source(node, ProfileOf(leading.Profile), demands);
        HaveLimitsChanged |= before is not null && !before.Source.Profile.HasLimitsOf(source.Profile);
        heard[node] = new Heard(report, otherFamily, source, demands.Sum(demand => demand.Rate), Within(leading.Variation, 2));
        return true;
    }

    // Ingresses that only preview stay on their shortest paths. Among themselves they work out what they would all do.
    private IngressProfile ProfileOf(IngressProfile flooded) => flooded with
    {
        Hubs = flooded.IsPreview && !isPreview ? 0 : Math.Clamp(flooded.Hubs, 0, RuleSettings.MaxHubs),
        HeaderShare = Within(flooded.HeaderShare, 10),
    };

    private TargetDemand[] Merge(int node, IEnumerable<ExitDemand> demands)
    {
        const double HighestRate = 1e18;
        var targets = new List<int>();
        var sum = 0.0;
        foreach (var (exit, rate) in demands)
        {
            if (rate.BitsPerSecond > 0 && graph.TargetOf(exit) is { } target && Crosses(node, graph.Targets[target].Node))
            {
                if (rateOfTarget[target] == 0)
                {
                    targets.Add(target);
                }

                rateOfTarget[target] += Math.Min(rate.BitsPerSecond, HighestRate);
                sum += Math.Min(rate.BitsPerSecond, HighestRate);
            }
        }

        var capacity = 0.0;
        foreach (var arc in graph.Network.Outgoing[node])
        {
            capacity += graph.Network.LinkArray[arc.Link].Capacity;
        }

        var believed = Math.Min(1, HighestOverload * capacity / sum);
        TargetDemand[] merged = [.. targets.Select(target => new TargetDemand(target, believed * rateOfTarget[target]))];
        targets.ForEach(target => rateOfTarget[target] = 0);
        return merged;
    }

    private bool Crosses(int source, int exit) => source != exit && graph.Network.Toward(exit).Distance[source] != Network.Unreachable;

    private sealed record Heard(DemandReport? Report, DemandReport? OtherFamily, Source Source, double Rate, double Variation);
}
