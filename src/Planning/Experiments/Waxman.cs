using NHubRouter.Routing;

namespace NHubRouter.Planning.Experiments;

/// <summary>Waxman networks, grown a node at a time as BRITE grows them, with its default β and range of capacities.</summary>
internal static class Waxman
{
    private const double Beta = 0.2;
    private const double LeastCapacity = 10;
    private const double GreatestCapacity = 1024;

    /// <summary>A connected network of exactly so many two-way links, none parallel, each of cost 1, with one path for each pair.</summary>
    public static Network Generate(int nodes, int links, int seed)
    {
        if (links < nodes - 1 || links > (long)nodes * (nodes - 1) / 2)
        {
            throw new InputException($"{nodes} routers take from {nodes - 1} to {(long)nodes * (nodes - 1) / 2} links, not {links}");
        }

        var random = new Random(seed);
        var places = Enumerable.Range(0, nodes).Select(_ => (X: random.NextDouble(), Y: random.NextDouble())).ToArray();
        var joined = new List<(int Newer, int Older)>();
        for (var node = 1; node < nodes; node++)
        {
            joined.AddRange(Draw(Earlier(node), Math.Max(1, links / nodes)));
        }

        // The first nodes had too few others to link to.
        joined.AddRange(Draw(Enumerable.Range(0, nodes).SelectMany(Earlier).Except(joined), links - joined.Count));
        return new Network(nodes, joined.SelectMany(pair =>
        {
            var capacity = LeastCapacity + (random.NextDouble() * (GreatestCapacity - LeastCapacity));
            return new Link[] { new(pair.Newer, pair.Older, 1, capacity), new(pair.Older, pair.Newer, 1, capacity) };
        }), PathSplit.SinglePath);

        static IEnumerable<(int, int)> Earlier(int node) => Enumerable.Range(0, node).Select(older => (node, older));

        // Sorting by an exponential variate over the weight draws without replacement.
        List<(int, int)> Draw(IEnumerable<(int A, int B)> pairs, int count) => [.. pairs.OrderBy(WaitingTime).Take(count)];

        double WaitingTime((int A, int B) pair)
        {
            var distance = double.Hypot(places[pair.A].X - places[pair.B].X, places[pair.A].Y - places[pair.B].Y);
            return -Math.Log(1 - random.NextDouble()) * Math.Exp(distance / (Beta * Math.Sqrt(2)));
        }
    }
}
