using NHubRouter.Planning.Plans;
using NHubRouter.Routing;

namespace NHubRouter.Planning.Bounds;

/// <summary>The best lower bound that any link prices tried so far have proved.</summary>
internal sealed class PriceBound(Problem problem, Demand[] demands, HubPrices hubPrices)
{
    // Routes of several hubs cost |V|³ to price; past this size arbitrary paths are priced instead, which is also valid.
    private const int MostNodesForSeveralHubs = 400;

    private readonly PathPrices paths = new(problem.Network);

    public double Value { get; private set; }

    /// <summary>The prices that proved most.</summary>
    public double[] Prices { get; private set; } = new double[problem.Network.Links.Count];

    /// <summary>Takes a bound that was proved elsewhere.</summary>
    public void Accept(double bound) => Value = Math.Max(Value, bound);

    public void Try(double[] prices)
    {
        var searched = hubPrices.MaxHubs;
        hubPrices.MaxHubs = Math.Min(problem.MaxHubs, problem.Hubs.Count);
        var routes = hubPrices.MaxHubs > 1 && problem.Hubs.Count > MostNodesForSeveralHubs ? paths : (RoutePrices)hubPrices;
        var bound = routes.LowerBound(prices, demands);
        hubPrices.MaxHubs = searched;
        if (bound > Value)
        {
            Value = bound;
            Prices = [.. prices];
        }
    }

    /// <summary>Tries the links within a margin of the maximum as a cut, which is exact where one bottleneck decides.</summary>
    public void TryCut(double[] utilization, double margin)
    {
        var least = Selector.Maximum(utilization) * (1 - margin);
        Try(Array.ConvertAll(utilization, level => level >= least ? 1.0 : 0));
    }

    /// <summary>All that a node sends has to fit on its outgoing links, and all that it receives on its incoming ones.</summary>
    public void TryNodes()
    {
        var sent = new double[problem.Network.NodeCount];
        var received = new double[problem.Network.NodeCount];
        foreach (var (source, destination, rate) in demands)
        {
            sent[source] = sent[source] + rate;
            received[destination] = received[destination] + rate;
        }

        var links = problem.Network.Links;
        Accept(links.GroupBy(link => link.From).Max(node => sent[node.Key] / node.Sum(link => link.Capacity)));
        Accept(links.GroupBy(link => link.To).Max(node => received[node.Key] / node.Sum(link => link.Capacity)));
    }

    /// <summary>A demand is not split over routes, so no plan beats the best route for it alone.</summary>
    public void TryAlone(Demand demand, RouteSearch search)
    {
        var cost = new BottleneckCost(problem.Network).For(new double[Prices.Length], demand.Rate);
        search.Find(cost, demand.Source, demand.Destination);
        Value = search.WasExhaustive ? Math.Max(Value, search.Cost * (1 - 1e-9)) : Value;
    }
}
