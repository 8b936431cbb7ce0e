namespace NHubRouter.Routing;

/// <summary>Tells people what <c>adaptive</c> has decided, and why. It changes nothing.</summary>
/// <param name="ingress">The ingress.</param>
/// <param name="settings">Its settings.</param>
/// <param name="solution">The latest solution; null before the first, when the estimated loads stand in for it.</param>
/// <param name="row">Its row of that solution.</param>
internal sealed class AdaptiveReasons(IngressState ingress, SteeringSettings settings, Solution? solution, OwnRow row)
{
    // Smaller shares and prices are not worth showing.
    private const double Negligible = 0.005;

    private IngressRoutes Routes => ingress.Routes;

    private double[] Expected => solution?.Expected ?? ingress.Loads.Utilization;

    private double[] OnShortestPaths => solution?.OnShortestPaths ?? ingress.Loads.Utilization;

    public string ForMove(int target, int[] hubs) => hubs.Length > 0
        ? ForDetour(target, hubs, 0)
        : $"back to the shortest path, at {SteeringGraph.Percent(Routes.Peak(Routes.ShortestPath(target), Expected, 0))}";

    public string ForRoute(int target, int[] hubs) => hubs.Length > 0 ? ForDetour(target, hubs, 0) : "shortest path";

    public Explanation Explain(int target, double rate)
    {
        var split = row.SplitOf(target);
        var isSplit = split[0].Share < 1 - Negligible;
        var shortest = Routes.Trace([], target, 0);
        var shortestPeak = Routes.Peak(shortest, OnShortestPaths, rate);
        var isComfortable = !isSplit && shortestPeak <= settings.ComfortableLoad;

        // Where the demand is split, hashing decides, so the likeliest route stands for it.
        var likeliest = isSplit ? split.MaxBy(route => route.Share)!.Hubs : null;
        var hubs = likeliest ?? (isComfortable ? [] : Cheapest(target, rate));
        var links = Routes.Trace(hubs, target, 0);
        var why = hubs.Length > 0 ? ForDetour(target, hubs, rate) : ForStaying();
        return new Explanation(ingress.Graph.KeysOf(hubs), links, Routes.Peak(links, Expected, rate), shortestPeak, why);

        string ForStaying()
        {
            if (isSplit)
            {
                var share = SteeringGraph.Percent(split[0].Share);
                return $"{share} of this traffic stays on the shortest path; {OfLargestDetour(target, split)}";
            }

            return isComfortable
                ? $"the shortest path is comfortable: {Routes.Busiest(shortest, OnShortestPaths, rate)}"
                : $"adaptive finds nothing better than the shortest path: {Routes.Busiest(shortest, Expected, rate)}";
        }
    }

    public SteeringOutlook? Outlook(IReadOnlyList<ExitDemand> demands)
    {
        if (solution is null)
        {
            return null;
        }

        var priced = solution.PriceShares
            .Select((price, link) => new PricedLink(link, price, solution.Expected[link], solution.OnShortestPaths[link]))
            .Where(link => link.Price >= Negligible)
            .OrderByDescending(link => link.Price);
        return new SteeringOutlook(
            Selector.Maximum(solution.Expected),
            Selector.Maximum(solution.OnShortestPaths),
            [.. priced],
            [.. demands.Select(SplitOf).OfType<DemandSplit>()]);
    }

    private DemandSplit? SplitOf(ExitDemand demand)
    {
        if (Routes.Reachable(demand.Exit) is not { } target)
        {
            return null;
        }

        var routes = row.SplitOf(target)
            .Where(route => route.Share > 0)
            .Select(route => new DemandRoute(
                ingress.Graph.KeysOf(route.Hubs), route.Share, Routes.AddedDelay(route.Hubs, target), ForRoute(target, route.Hubs)));
        return new DemandSplit(ingress.Graph.Keys[Routes.ExitOf(target)], demand.Rate, [.. routes]);
    }

    private int[] Cheapest(int target, double rate)
    {
        var shortest = Routes.Trace([], target, 0);
        var fullest = shortest.MaxBy(part => Expected[part.Link]).Link;
        var bitPrice = solution is { Prices.BitPrice: > 0 } ? solution.Prices.BitPrice : Routes.Network.InverseCapacity[fullest];
        if (bitPrice == 0)
        {
            return [];
        }

        var costs = new FlowCosts(ingress.Graph);
        var softness = Tuning.Softness * Math.Max(Selector.Maximum(Expected), Math.Max(settings.ComfortableLoad, Tuning.LeastPeak));
        costs.Start(new LinkPrices(Expected, settings.ComfortableLoad, softness, bitPrice), new double[Expected.Length]);
        return costs.Cheapest(new FlowToPlace(Routes, target, rate, Growth: 1), [], []);
    }

    private string OfLargestDetour(int target, PlannedRoute[] split)
    {
        var largest = split.Skip(1).MaxBy(route => route.Share)!;
        var through = string.Join(", ", largest.Hubs.Select(ingress.Graph.NameOfNode));
        return $"{SteeringGraph.Percent(largest.Share)} goes through {through} and {Relief(target, largest.Links, 0)}";
    }

    private string ForDetour(int target, int[] hubs, double rate)
    {
        var links = Routes.Trace(hubs, target, 0);
        return $"{Relief(target, links, rate)}; this route peaks at {SteeringGraph.Percent(Routes.Peak(links, Expected, rate))}";
    }

    /// <summary>Names the dearest link that a detour takes traffic off, or the fullest if none of them has a price.</summary>
    private string Relief(int target, LinkShare[] detour, double rate)
    {
        var shortest = Routes.Trace([], target, 0);
        var left = Array.FindAll(shortest, part => !detour.Any(other => other.Link == part.Link && other.Share >= part.Share));
        if (left.Length == 0)
        {
            return "relieves no link";
        }

        var priced = Array.FindAll(left, part => solution?.PriceShares[part.Link] >= Negligible);
        return $"relieves {Routes.Busiest(priced.Length > 0 ? priced : left, OnShortestPaths, rate)} on shortest paths";
    }
}
