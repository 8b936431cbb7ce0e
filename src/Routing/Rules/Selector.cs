namespace NHubRouter.Routing;

/// <summary>The one copy of each online rule, shared by the router, the simulator and the planner.</summary>
internal sealed class Selector(Network network, int[] hubs, RuleSettings settings)
{
    private readonly BottleneckCost bottleneck = new(network);
    private readonly FittingLengthCost fitting = new(network);

    public RouteSearch Search { get; } = new(network, hubs, settings.Hubs, settings.MaxStretch);

    public CongestionCost Congestion { get; } = new(network, settings.ComfortableLoad);

    public ExponentialCost Exponential { get; } = new(network, settings.ExponentBase);

    public static double Maximum(double[] utilization)
    {
        var maximum = 0.0;
        foreach (var level in utilization)
        {
            maximum = level > maximum ? level : maximum;
        }

        return maximum;
    }

    /// <summary>The highest utilization along a route once <paramref name="rate"/> is added to it.</summary>
    public double Peak(ReadOnlySpan<LinkShare> route, double[] utilization, double rate)
    {
        var peak = 0.0;
        foreach (var (link, share) in route)
        {
            peak = Math.Max(peak, utilization[link] + (share * rate * network.InverseCapacity[link]));
        }

        return peak;
    }

    /// <summary>The hubs for a flow that <paramref name="utilization"/> does not include; null if there is no path.</summary>
    public int[]? Choose(double[] utilization, int source, int destination, double rate, Random random, double tunnelGrowth = 1)
    {
        if (network.Distance(source, destination) == Network.Unreachable)
        {
            return null;
        }

        if (source == destination || rate == 0 || Search.MaxHubs == 0 || settings.Algorithm == Algorithms.Shortest)
        {
            return [];
        }

        if (settings.Algorithm == Algorithms.Random)
        {
            return Draw(source, destination, random);
        }

        var direct = Peak(network.From(source).To(destination), utilization, rate);
        return settings.Algorithm switch
        {
            Algorithms.Exponential => Cheapest(Exponential.For(utilization, Maximum(utilization), rate)),
            Algorithms.MinNetworkMax => LeastMaximum(Maximum(utilization)),
            Algorithms.MinPathMax => LeastMaximum(0),
            _ => direct <= settings.ComfortableLoad ? [] : Cheapest(Congestion.For(utilization, rate).Estimated()),
        } ?? [];

        int[]? Cheapest(LinkCost cost) => Search.Find(cost, source, destination, tunnelGrowth);

        int[]? LeastMaximum(double harmless)
        {
            if (direct <= harmless)
            {
                return [];
            }

            var least = Cheapest(bottleneck.For(utilization, rate));
            if (least is null or [])
            {
                return least;
            }

            return ShortestFitting(utilization, Math.Max(harmless, Search.Cost), source, destination, rate, tunnelGrowth) ?? least;
        }
    }

    /// <summary>The shortest route that keeps all its links within a limit, or null.</summary>
    public int[]? ShortestFitting(double[] utilization, double limit, int source, int destination, double rate, double tunnelGrowth) =>
        Search.Find(fitting.For(utilization, rate, limit), source, destination, tunnelGrowth);

    private int[] Draw(int source, int destination, Random random)
    {
        var drawn = new List<int>();
        var remaining = network.Toward(destination).Distance;
        var allowed = double.IsFinite(settings.MaxStretch) ? settings.MaxStretch * remaining[source] : double.PositiveInfinity;
        var usable = new int[hubs.Length];
        for (var at = source; drawn.Count < Search.MaxHubs; at = drawn[^1])
        {
            var distance = network.From(at).Distance;
            var count = 0;
            foreach (var hub in hubs)
            {
                var isNew = hub != at && hub != source && hub != destination;
                var hasPath = distance[hub] != Network.Unreachable && remaining[hub] != Network.Unreachable;
                if (isNew && hasPath && distance[hub] + remaining[hub] <= allowed && Search.Filter?.Invoke([.. drawn, hub]) != false)
                {
                    usable[count++] = hub;
                }
            }

            if (count == 0)
            {
                break;
            }

            drawn.Add(usable[random.Next(count)]);
            allowed -= distance[drawn[^1]];
        }

        return [.. drawn];
    }
}
