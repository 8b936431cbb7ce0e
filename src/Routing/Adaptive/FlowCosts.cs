namespace NHubRouter.Routing;

/// <summary>The solver's objective, for one whole flow at a time: what each route costs it, and which is the cheapest.</summary>
internal sealed class FlowCosts(SteeringGraph graph)
{
    // Past this exponent a weight grows only as a power, so that it stays finite.
    private const double HighestExponent = 300;

    private readonly double[] inverseCapacity = graph.Network.InverseCapacity;
    private readonly double[] weights = new double[graph.Reports.Count];
    private readonly double[] slopes = new double[graph.Reports.Count];
    private readonly double[] lastLegs = new double[graph.Keys.Count];
    private LinkPrices prices = null!;
    private double softMaximum;
    private double totalWeight;

    /// <summary>For each link, the utilization that it has beyond the solution's.</summary>
    public double[] Excess { get; private set; } = [];

    /// <summary>Scales what a flow must gain by a move.</summary>
    public double MarginWeight { get; set; } = 1;

    /// <param name="linkPrices">The solution.</param>
    /// <param name="excess">The first <see cref="Excess"/>, which this then changes.</param>
    public void Start(LinkPrices linkPrices, double[] excess)
    {
        prices = linkPrices;
        softMaximum = prices.SoftMaximum(prices.Loads);
        Excess = excess;
        for (var link = 0; link < excess.Length; link++)
        {
            weights[link] = WeightOf(link, 0);
        }
    }

    /// <summary>Puts a flow on its links, or with a negative rate lifts it off.</summary>
    public void Add(ReadOnlySpan<LinkShare> links, double rate)
    {
        foreach (var (link, share) in links)
        {
            Excess[link] += share * rate * inverseCapacity[link];
            weights[link] = WeightOf(link, 0);
        }
    }

    /// <summary>The cheapest route for a flow that is not in the loads.</summary>
    /// <param name="flow">The flow.</param>
    /// <param name="current">The hubs that it is on, which it keeps unless others are clearly better.</param>
    /// <param name="planned">The solution's routes, which may have several hubs. All routes of one hub are tried too.</param>
    public int[] Cheapest(FlowToPlace flow, int[] current, IEnumerable<int[]> planned)
    {
        if (prices.BitPrice == 0 || flow.Routes.MaxHubs == 0 || IsComfortable(flow))
        {
            return [];
        }

        totalWeight = Weight(prices.ComfortableLoad) + weights.Sum();
        var best = current;
        var noiseMargin = MarginWeight * Tuning.OverloadMargin * OverloadTollOf(flow, flow.Trace(current));
        var least = (CostOf(flow, current) / (1 + flow.Reluctance)) - noiseMargin;
        var detourMargin = MarginWeight * Tuning.DetourMargin;
        if (current.Length > 0)
        {
            Try([], MarginWeight * Tuning.ReturnMargin);
        }

        if (least <= Tuning.HubToll + detourMargin)
        {
            return best;
        }

        foreach (var hubs in planned.Where(hubs => hubs.Length > 0))
        {
            Try(hubs, detourMargin);
        }

        foreach (var (hub, bound) in BoundsOfHubs(flow, least - detourMargin))
        {
            if (bound + detourMargin < least)
            {
                Try([hub], detourMargin);
            }
        }

        return best;

        void Try(int[] hubs, double margin)
        {
            var cost = CostOf(flow, hubs) + margin;
            if (cost < least && (hubs.Length == 0 || flow.Routes.Allows(hubs, flow.Target)) && IsWorthAMove(flow, current, hubs))
            {
                best = hubs;
                least = cost;
            }
        }
    }

    private bool IsWorthAMove(FlowToPlace flow, int[] current, int[] hubs)
    {
        if (!flow.IsElastic)
        {
            return true;
        }

        var from = flow.Trace(current).ToArray();
        var to = flow.Trace(hubs).ToArray();
        return PeakOf(to, apartFrom: from) <= Tuning.ElasticRoom * PeakOf(from, apartFrom: to);

        double PeakOf(LinkShare[] route, LinkShare[] apartFrom) =>
            PlacedElephant.Apart(route, apartFrom).Select(part => LoadWith(flow, part)).DefaultIfEmpty(0).Max();
    }

    private double LoadWith(FlowToPlace flow, LinkShare part) =>
        prices.Loads[part.Link] + Excess[part.Link] + (part.Share * flow.Rate * inverseCapacity[part.Link]);

    private bool IsComfortable(FlowToPlace flow)
    {
        foreach (var part in flow.Routes.ShortestPath(flow.Target))
        {
            if (LoadWith(flow, part) > prices.ComfortableLoad - (3 * prices.Softness))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>A link's weight in the soft maximum, once its utilization has risen by so much.</summary>
    private double WeightOf(int link, double rise)
    {
        var planned = prices.DualLevels is { } levels ? levels[link] + softMaximum : prices.Loads[link];
        return Weight(planned + Excess[link] + rise);
    }

    private double Weight(double utilization)
    {
        var exponent = (utilization - softMaximum) / prices.Softness;
        return Math.Exp(exponent <= HighestExponent ? exponent : HighestExponent + Math.Log(1 + exponent - HighestExponent));
    }

    /// <summary>What the flow pays for each bit, in mean prices of a bit.</summary>
    private double CostOf(FlowToPlace flow, ReadOnlySpan<int> hubs)
    {
        var route = flow.Trace(hubs);
        var addedWeight = 0.0;
        foreach (var part in route)
        {
            var (odds, rise) = ImpactOf(flow, part);
            addedWeight += odds * (WeightOf(part.Link, rise) - weights[part.Link]);
        }

        return PerBit(addedWeight, flow.Rate) + OverloadTollOf(flow, route) + TollOf(flow, hubs);
    }

    private double OverloadTollOf(FlowToPlace flow, ReadOnlySpan<LinkShare> route)
    {
        var overload = 0.0;
        foreach (var part in route)
        {
            var load = prices.Loads[part.Link] + Excess[part.Link];
            var (_, rise) = ImpactOf(flow, part);
            if (rise > 0)
            {
                overload += part.Share * (LinkPrices.Overload(load + rise) - LinkPrices.Overload(load)) / rise;
            }
        }

        return Tuning.OverloadToll * overload;
    }

    /// <summary>
    /// The odds that a flow crosses a link, and the utilization that it then adds. Where paths tie, a hashed flow takes one of
    /// them whole, and nobody knows which. So near a full link it does better on a route without ties.
    /// </summary>
    private (double Odds, double Rise) ImpactOf(FlowToPlace flow, LinkShare part)
    {
        var whole = flow.Rate * inverseCapacity[part.Link];
        return flow.Routes.AreFlowsHashed && part.Share < 1 ? (part.Share, whole) : (1, part.Share * whole);
    }

    private double PerBit(double addedWeight, double rate) =>
        prices.Softness * Math.Log(1 + (addedWeight / totalWeight)) / (rate * prices.BitPrice);

    private double TollOf(FlowToPlace flow, ReadOnlySpan<int> hubs)
    {
        if (hubs.IsEmpty)
        {
            return 0;
        }

        var exit = flow.Routes.ExitOf(flow.Target);
        var tunnelLength = 0.0;
        var at = flow.Routes.Self;
        foreach (var hub in hubs)
        {
            tunnelLength += LengthOf(at, hub);
            at = hub;
        }

        return Tuning.Toll(hubs.Length, tunnelLength, LengthOf(at, exit), LengthOf(flow.Routes.Self, exit));
    }

    private double LengthOf(int from, int to) => graph.Delays.Lengths[graph.Legs.IndexOf(from, to)];

    /// <summary>The hubs whose routes may cost less than a limit, each with the least that it can cost; the cheapest first.</summary>
    private List<(int Hub, double Bound)> BoundsOfHubs(FlowToPlace flow, double limit)
    {
        for (var link = 0; link < slopes.Length; link++)
        {
            slopes[link] = weights[link] * flow.Rate * inverseCapacity[link] / prices.Softness;
        }

        var firstLegs = flow.Routes.Legs;
        var exit = flow.Routes.ExitOf(flow.Target);
        var toExit = graph.Network.Toward(exit).Distance;
        graph.Legs.Sum(exit, slopes, lastLegs);
        var bounds = new List<(int Hub, double Bound)>();
        foreach (var hub in graph.Hubs)
        {
            var hasPath = firstLegs.Distance[hub] != Network.Unreachable && toExit[hub] != Network.Unreachable;
            if (hub == flow.Routes.Self || hub == exit || !hasPath)
            {
                continue;
            }

            var addedWeight = lastLegs[hub];
            foreach (var (link, share) in firstLegs.To(hub))
            {
                addedWeight += share * slopes[link];
            }

            var bound = PerBit(addedWeight, flow.Rate) + TollOf(flow, [hub]);
            if (bound < limit)
            {
                bounds.Add((hub, bound));
            }
        }

        bounds.Sort((a, b) => a.Bound.CompareTo(b.Bound));
        return bounds;
    }
}
