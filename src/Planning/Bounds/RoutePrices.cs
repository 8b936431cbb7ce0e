using NHubRouter.Routing;

namespace NHubRouter.Planning.Bounds;

/// <summary>The cheapest route between any two nodes, given a price on each link for each unit of traffic.</summary>
internal abstract class RoutePrices(Network network)
{
    protected Network Network { get; } = network;

    public abstract void Update(double[] prices);

    public abstract double Cheapest(int source, int destination);

    /// <summary>Adds the cheapest route's links to a tracer, and returns its hubs if it has any.</summary>
    public abstract int[] TraceCheapest(int source, int destination, RouteTracer tracer);

    /// <summary>
    /// Weak duality. Any routing pays at least the cheapest route for each demand, and at most its maximum
    /// utilization times the price of all capacity; so their ratio bounds that maximum, whatever the prices.
    /// </summary>
    public double LowerBound(double[] prices, Demand[] demands)
    {
        Update(prices);
        var paid = 0.0;
        var worth = 0.0;
        foreach (var demand in demands)
        {
            paid += demand.Rate * Cheapest(demand.Source, demand.Destination);
        }

        for (var link = 0; link < prices.Length; link++)
        {
            worth += prices[link] > 0 ? prices[link] * Network.LinkArray[link].Capacity : 0;
        }

        return worth > 0 ? paid / worth : 0;
    }
}
