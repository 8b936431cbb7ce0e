namespace NHubRouter.Routing;

/// <summary>
/// The legs from one source to every node. All tied paths to a node lie among its ancestors in the
/// source's own shortest-path graph, so an ingress needs one Dijkstra run for them, not one for each hub.
/// </summary>
internal sealed class LegsFrom
{
    private readonly int[] start;
    private readonly LinkShare[] shares;

    public LegsFrom(Network network, int source)
    {
        Source = source;
        (Distance, _) = network.Outgoing.Explore(source, network.ZeroCostRank);
        start = new int[network.NodeCount + 1];
        var found = new List<LinkShare>();
        var links = network.LinkArray;
        var tight = new Arc[network.NodeCount][];
        for (var node = 0; node < tight.Length; node++)
        {
            tight[node] = TightLinksInto(network, node);
        }

        var seenFor = new int[network.NodeCount];
        var ways = new int[network.NodeCount];
        var firstWay = new int[network.NodeCount];
        var arriving = new double[network.NodeCount];
        var ancestors = new List<int>();
        for (var target = 0; target < network.NodeCount; target++)
        {
            ancestors.Clear();
            Visit(target);
            for (var i = 0; i < ancestors.Count; i++)
            {
                foreach (var arc in tight[ancestors[i]])
                {
                    Visit(arc.Node);
                    ways[arc.Node]++;
                    firstWay[arc.Node] = Math.Min(firstWay[arc.Node], arc.Link);
                }
            }

            // Peel the ancestors off from the target, which orders them for the pass back from the source.
            var first = found.Count;
            ancestors.RemoveRange(1, ancestors.Count - 1);
            for (var i = 0; i < ancestors.Count; i++)
            {
                foreach (var arc in tight[ancestors[i]])
                {
                    found.Add(new LinkShare(arc.Link, 0));
                    if (++arriving[arc.Node] == ways[arc.Node])
                    {
                        arriving[arc.Node] = 0;
                        ancestors.Add(arc.Node);
                    }
                }
            }

            arriving[source] = 1;
            found.Reverse(first, found.Count - first);
            var kept = first;
            for (var i = first; i < found.Count; i++)
            {
                var link = found[i].Link;
                var node = links[link].From;
                var onSinglePath = firstWay[node] == link ? arriving[node] : 0;
                var share = network.Split == PathSplit.Ecmp ? arriving[node] / ways[node] : onSinglePath;
                if (share > 0)
                {
                    arriving[links[link].To] += share;
                    found[kept++] = new LinkShare(link, share);
                }
            }

            found.RemoveRange(kept, found.Count - kept);
            start[target + 1] = kept;

            void Visit(int node)
            {
                if (seenFor[node] != target + 1)
                {
                    seenFor[node] = target + 1;
                    ways[node] = 0;
                    firstWay[node] = int.MaxValue;
                    arriving[node] = 0;
                    ancestors.Add(node);
                }
            }
        }

        shares = [.. found];
    }

    public int Source { get; }

    public long[] Distance { get; }

    public int ShareCount => shares.Length;

    public ReadOnlySpan<LinkShare> To(int node) => shares.AsSpan(start[node], start[node + 1] - start[node]);

    private Arc[] TightLinksInto(Network network, int node)
    {
        Arc[] tight = [];
        foreach (var arc in network.Incoming[node])
        {
            if (Distance[node] != Network.Unreachable && Distance[arc.Node] == Distance[node] - arc.Cost)
            {
                tight = [.. tight, arc];
            }
        }

        return tight;
    }
}
