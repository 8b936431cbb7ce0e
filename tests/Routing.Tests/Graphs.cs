namespace NHubRouter.Routing.Tests;

/// <summary>Small networks, and a slow but plain model of routing to compare with.</summary>
internal static class Graphs
{
    /// <summary>Directed, with ties, parallel links, self-loops, unreachable pairs, and some links of cost zero or without a limit.</summary>
    public static Network Random(Random random, PathSplit split)
    {
        var nodes = random.Next(2, 8);
        return new Network(nodes, Enumerable.Range(0, random.Next(nodes, 4 * nodes)).Select(_ =>
        {
            var (from, to) = (random.Next(nodes), random.Next(nodes));
            return new Link(from, to, random.Next(from < to ? 0 : 1, 4), random.Next(12) == 0 ? double.PositiveInfinity : random.Next(1, 5) * 5);
        }), split);
    }

    /// <summary>Node 0 reaches node 1 through node 2 (shortest), 3 or 4, each way with 40 Mbit/s. Links 0, 2 and 4 leave node 0.</summary>
    public static Network ThreeWays() => new(5, Enumerable.Range(2, 3).SelectMany(middle => new Link[]
    {
        new(0, middle, middle == 2 ? 10 : 15, 40e6), new(middle, 1, middle == 2 ? 10 : 15, 40e6),
    }));

    public static double Distance(Network network, int source, int destination)
    {
        var distance = Enumerable.Range(0, network.NodeCount).Select(node => node == destination ? 0 : double.PositiveInfinity).ToArray();
        foreach (var link in distance.ToArray().SelectMany(_ => network.Links))
        {
            distance[link.From] = Math.Min(distance[link.From], link.Cost + distance[link.To]);
        }

        return distance[source];
    }

    /// <summary>Each link's share of a route through these nodes; null if a leg has no path.</summary>
    public static double[]? Shares(Network network, int[] nodes)
    {
        var shares = new double[network.Links.Count];
        foreach (var (from, to) in nodes.Zip(nodes.Skip(1)))
        {
            var distance = Enumerable.Range(0, network.NodeCount).Select(node => Distance(network, node, to)).ToArray();
            if (double.IsInfinity(distance[from]))
            {
                return null;
            }

            Pour(from, 1);

            void Pour(int at, double amount)
            {
                var next = network.Links.Index().Where(link => at != to && link.Item.From == at && link.Item.Cost + distance[link.Item.To] == distance[at])
                    .Take(network.Split == PathSplit.Ecmp ? int.MaxValue : 1).ToList();
                foreach (var (index, link) in next)
                {
                    shares[index] += amount / next.Count;
                    Pour(link.To, amount / next.Count);
                }
            }
        }

        return shares;
    }

    /// <summary>Every list of at most so many hubs.</summary>
    public static IEnumerable<int[]> HubLists(int[] hubs, int most) =>
        most == 0 ? [[]] : HubLists(hubs, most - 1).SelectMany(list => hubs.Select(hub => (int[])[hub, .. list])).Append([]);
}
