namespace NHubRouter.Routing;

/// <summary>A link seen from one end; <paramref name="Node"/> is the other end.</summary>
internal readonly record struct Arc(int Link, int Node, long Cost);

/// <summary>The links that leave, or enter, each node, in the order of their numbers.</summary>
internal sealed class Adjacency
{
    private readonly int[] start;
    private readonly Arc[] arcs;
    private readonly bool outgoing;

    public Adjacency(int nodeCount, Link[] links, bool outgoing)
    {
        this.outgoing = outgoing;
        start = new int[nodeCount + 1];
        arcs = new Arc[links.Length];
        foreach (var link in links)
        {
            start[(outgoing ? link.From : link.To) + 1]++;
        }

        for (var node = 0; node < nodeCount; node++)
        {
            start[node + 1] += start[node];
        }

        var next = (int[])start.Clone();
        for (var i = 0; i < links.Length; i++)
        {
            var (near, far) = outgoing ? (links[i].From, links[i].To) : (links[i].To, links[i].From);
            arcs[next[near]++] = new Arc(i, far, links[i].Cost);
        }
    }

    public int NodeCount => start.Length - 1;

    public ReadOnlySpan<Arc> this[int node] => arcs.AsSpan(start[node], start[node + 1] - start[node]);

    /// <summary>Dijkstra. The order lists the nodes reached, each after every node on its shortest paths to the root.</summary>
    public (long[] Distance, int[] Order) Explore(int root, int[] zeroCostRank)
    {
        var distance = new long[start.Length - 1];
        Array.Fill(distance, Network.Unreachable);
        var order = new int[distance.Length];
        var count = 0;
        var tied = false;
        var queue = new PriorityQueue<int, long>();
        distance[root] = 0;
        queue.Enqueue(root, 0);
        while (queue.TryDequeue(out var node, out var reached))
        {
            if (reached != distance[node])
            {
                continue;
            }

            order[count++] = node;
            foreach (var arc in this[node])
            {
                tied |= arc.Cost == 0;
                if (reached + arc.Cost < distance[arc.Node])
                {
                    distance[arc.Node] = reached + arc.Cost;
                    queue.Enqueue(arc.Node, reached + arc.Cost);
                }
            }
        }

        Array.Resize(ref order, count);
        if (tied)
        {
            var sign = outgoing ? 1 : -1;
            Array.Sort(order, (a, b) => (distance[a], sign * zeroCostRank[a]).CompareTo((distance[b], sign * zeroCostRank[b])));
        }

        return (distance, order);
    }
}
