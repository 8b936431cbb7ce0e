namespace NHubRouter.Routing;

/// <summary>The best few routes of one demand, while they are being looked for. The first is its shortest path.</summary>
internal sealed class RouteChoice
{
    // Two lengths that are closer than this belong to routes over the same links.
    private const double SameLength = 1e-10;

    private readonly int[] hubs = new int[RoutePool.MostRoutes * RuleSettings.MaxHubs];
    private readonly int[] hubCounts = new int[RoutePool.MostRoutes];
    private readonly double[] costs = new double[RoutePool.MostRoutes];
    private readonly double[] tolls = new double[RoutePool.MostRoutes];
    private readonly double[] lengths = new double[RoutePool.MostRoutes];
    private int kept;
    private int capacity;

    public int Count { get; private set; }

    public ReadOnlySpan<double> Costs => costs.AsSpan(0, Count);

    /// <summary>What a route must cost less than to be taken in.</summary>
    public double Limit { get; private set; }

    public ReadOnlySpan<int> HubsOf(int route) => hubs.AsSpan(route * RuleSettings.MaxHubs, hubCounts[route]);

    public double TollOf(int route) => tolls[route];

    public void Start(double shortestCost, double shortestLength)
    {
        Put(0, [], shortestCost, 0, shortestLength);
        Count = 1;
        kept = 1;
        capacity = RoutePool.MostRoutes;
        Limit = double.PositiveInfinity;
    }

    /// <summary>From now on takes only so many more routes, the cheapest under a limit, and keeps those that it has.</summary>
    public void Narrow(int more, double limit)
    {
        kept = Count < RoutePool.MostRoutes ? Count : 1;
        capacity = Math.Min(RoutePool.MostRoutes, Count + more);
        Limit = limit;
        TightenLimit();
    }

    /// <summary>Takes a route that costs less than <see cref="Limit"/>. Of routes over the same links, one is enough.</summary>
    public void Offer(ReadOnlySpan<int> routeHubs, double cost, double toll, double length)
    {
        for (var i = 0; i < Count; i++)
        {
            if (Math.Abs(lengths[i] - length) < SameLength)
            {
                // A hub in use is given up only for a clear gain, since its flows would move.
                if (i > 0 && cost < costs[i] - (i < kept ? Tuning.Blur / 4 : 0))
                {
                    Put(i, routeHubs, cost, toll, length);
                }

                return;
            }
        }

        var place = Count < capacity ? Count++ : Dearest();
        Put(place, routeHubs, cost, toll, length);
        TightenLimit();
    }

    private void TightenLimit()
    {
        if (Count == capacity)
        {
            Limit = Math.Min(Limit, costs[Dearest()]);
        }
    }

    private int Dearest()
    {
        var dearest = kept;
        for (var i = kept + 1; i < Count; i++)
        {
            dearest = costs[i] > costs[dearest] ? i : dearest;
        }

        return dearest;
    }

    private void Put(int place, ReadOnlySpan<int> routeHubs, double cost, double toll, double length)
    {
        routeHubs.CopyTo(hubs.AsSpan(place * RuleSettings.MaxHubs));
        hubCounts[place] = routeHubs.Length;
        costs[place] = cost;
        tolls[place] = toll;
        lengths[place] = length;
    }
}
