using System.Runtime.InteropServices;

namespace NHubRouter.Routing;

/// <summary>
/// The few routes that each detoured demand may split over, and its shares of them. A demand that is not in the
/// pool takes its shortest path.
/// </summary>
internal sealed class RoutePool(LegTable legs)
{
    /// <summary>The most routes of one demand, with its shortest path.</summary>
    public const int MostRoutes = 10;

    private readonly List<Entry> entries = [];
    private readonly List<PooledRoute> routes = [];
    private readonly List<int> tunnelLegs = [];
    private readonly Range[] entriesOfNode = new Range[legs.NodeCount];

    public int Count => entries.Count;

    /// <summary>For each node, whether a leg ends there.</summary>
    public bool[] IsLegEnd { get; } = new bool[legs.NodeCount];

    /// <summary>
    /// Splits a demand so as to minimize its cost plus blur/2 times the sum of the squared shares. Each route then
    /// has a share in proportion to how far it is under a common level, and those above the level have none.
    /// </summary>
    /// <returns>That level.</returns>
    public static double Level(ReadOnlySpan<double> costs, double blur)
    {
        var cheapest = double.PositiveInfinity;
        foreach (var cost in costs)
        {
            cheapest = double.MinNative(cheapest, cost);
        }

        var level = cheapest + blur;
        var countBefore = int.MaxValue;
        while (true)
        {
            var count = 0;
            var sum = blur;
            foreach (var cost in costs)
            {
                if (cost < level)
                {
                    count++;
                    sum += cost;
                }
            }

            // The count can only fall, but for rounding.
            if (count >= countBefore || count == 0)
            {
                return level;
            }

            level = sum / count;
            if (count == 1)
            {
                return level;
            }

            countBefore = count;
        }
    }

    public void Clear()
    {
        entries.Clear();
        routes.Clear();
        tunnelLegs.Clear();
        Array.Clear(entriesOfNode);
        Array.Clear(IsLegEnd);
    }

    public ReadOnlySpan<Entry> EntriesOf(int node) => CollectionsMarshal.AsSpan(entries)[entriesOfNode[node]];

    /// <summary>The shortest path comes first.</summary>
    public Span<PooledRoute> RoutesOf(in Entry entry) => CollectionsMarshal.AsSpan(routes).Slice(entry.FirstRoute, entry.RouteCount);

    /// <summary>The legs that end at a hub.</summary>
    public ReadOnlySpan<int> TunnelLegsOf(in PooledRoute route) =>
        CollectionsMarshal.AsSpan(tunnelLegs).Slice(route.FirstLeg, route.HubCount);

    public Span<int> HubsOf(in PooledRoute route, Span<int> buffer)
    {
        var tunnel = TunnelLegsOf(route);
        for (var i = 0; i < tunnel.Length; i++)
        {
            buffer[i] = legs.EndOf(tunnel[i]);
        }

        return buffer[..tunnel.Length];
    }

    /// <summary>Adds a demand with its routes. The demands of one source must be added one after the other.</summary>
    public void Add(Source source, TargetDemand demand, int exit, RouteChoice choice)
    {
        var first = EntriesOf(source.Node).IsEmpty ? entries.Count : entriesOfNode[source.Node].Start;
        entries.Add(new Entry(demand.Target, demand.Rate, 1 + source.Profile.HeaderShare, routes.Count, choice.Count));
        entriesOfNode[source.Node] = first..entries.Count;
        IsLegEnd[exit] = true;
        for (var i = 0; i < choice.Count; i++)
        {
            var firstLeg = tunnelLegs.Count;
            var at = source.Node;
            foreach (var hub in choice.HubsOf(i))
            {
                tunnelLegs.Add(legs.IndexOf(at, hub));
                IsLegEnd[hub] = true;
                at = hub;
            }

            routes.Add(new PooledRoute(firstLeg, tunnelLegs.Count - firstLeg, legs.IndexOf(at, exit), choice.TollOf(i)));
        }
    }

    /// <summary>Splits every demand by the prices of the legs, and adds what it sends to the legs' rates.</summary>
    /// <returns>What all demands pay together.</returns>
    public double Respond(double[] legPrices, double blur, double[] legRates)
    {
        Span<double> costs = stackalloc double[MostRoutes];
        var paid = 0.0;
        foreach (ref readonly var entry in CollectionsMarshal.AsSpan(entries))
        {
            var own = RoutesOf(entry);
            for (var i = 0; i < own.Length; i++)
            {
                costs[i] = own[i].Toll + legPrices[own[i].LastLeg];
                foreach (var leg in TunnelLegsOf(own[i]))
                {
                    costs[i] += entry.Growth * legPrices[leg];
                }
            }

            var level = Level(costs[..own.Length], blur);
            for (var i = 0; i < own.Length; i++)
            {
                own[i].Share = 0;
                if (costs[i] < level)
                {
                    own[i].Share = (level - costs[i]) / blur;
                    paid += entry.Rate * own[i].Share * (costs[i] + level) / 2;
                    Send(own[i], entry.Rate, entry.Growth, legRates);
                }
            }
        }

        return paid;
    }

    /// <summary>Adds a route's share of a rate to its legs.</summary>
    public void Send(in PooledRoute route, double rate, double growth, double[] legRates)
    {
        legRates[route.LastLeg] += rate * route.Share;
        foreach (var leg in TunnelLegsOf(route))
        {
            legRates[leg] += rate * route.Share * growth;
        }
    }

    /// <param name="Target">Where the demand goes.</param>
    /// <param name="Rate">Its rate when it was added.</param>
    /// <param name="Growth">What headers multiply it by, up to its last hub.</param>
    /// <param name="FirstRoute">Where its routes begin.</param>
    /// <param name="RouteCount">How many they are.</param>
    public readonly record struct Entry(int Target, double Rate, double Growth, int FirstRoute, int RouteCount);

    public record struct PooledRoute(int FirstLeg, int HubCount, int LastLeg, double Toll)
    {
        public double Share { get; set; }
    }
}
