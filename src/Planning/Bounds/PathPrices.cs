using NHubRouter.Routing;

namespace NHubRouter.Planning.Bounds;

/// <summary>
/// Prices of arbitrary paths, as the splittable optimum may use them. Dijkstra runs for a destination when it is asked for.
/// </summary>
internal sealed class PathPrices(Network network) : RoutePrices(network)
{
    private readonly (double[] Price, int[] NextLink)?[] trees = new (double[], int[])?[network.NodeCount];
    private double[] linkPrices = [];

    public override void Update(double[] prices)
    {
        linkPrices = prices;
        Array.Clear(trees);
    }

    public override double Cheapest(int source, int destination) => Tree(destination).Price[source];

    public override int[] TraceCheapest(int source, int destination, RouteTracer tracer)
    {
        var next = Tree(destination).NextLink;
        for (var at = source; at != destination; at = Network.LinkArray[next[at]].To)
        {
            tracer.Add([new LinkShare(next[at], 1)], 1);
        }

        return [];
    }

    private (double[] Price, int[] NextLink) Tree(int destination)
    {
        if (trees[destination] is { } known)
        {
            return known;
        }

        var price = new double[Network.NodeCount];
        var next = new int[Network.NodeCount];
        var queue = new PriorityQueue<int, double>();
        Array.Fill(price, double.PositiveInfinity);
        price[destination] = 0;
        queue.Enqueue(destination, 0);
        while (queue.TryDequeue(out var node, out var reached))
        {
            foreach (var arc in reached == price[node] ? Network.Incoming[node] : [])
            {
                if (reached + linkPrices[arc.Link] < price[arc.Node])
                {
                    next[arc.Node] = arc.Link;
                    price[arc.Node] = reached + linkPrices[arc.Link];
                    queue.Enqueue(arc.Node, price[arc.Node]);
                }
            }
        }

        trees[destination] = (price, next);
        return (price, next);
    }
}
