namespace NHubRouter.Routing;

/// <summary>One shortest path from a root to each node, over the links that may be used.</summary>
internal sealed class PathTree
{
    // The link over which each node is reached, and the node before it.
    private readonly Arc[] parents;

    public PathTree(Adjacency arcs, int root, Func<Arc, bool> isUsable)
    {
        Root = root;
        parents = new Arc[arcs.NodeCount];
        Distances = new long[arcs.NodeCount];
        Array.Fill(Distances, RepairGraph.Far);
        Distances[root] = 0;
        var queue = new PriorityQueue<int, long>();
        queue.Enqueue(root, 0);
        while (queue.TryDequeue(out var node, out var reached))
        {
            if (reached != Distances[node])
            {
                continue;
            }

            foreach (var arc in arcs[node])
            {
                if (reached + arc.Cost < Distances[arc.Node] && isUsable(arc))
                {
                    Distances[arc.Node] = reached + arc.Cost;
                    parents[arc.Node] = arc with { Node = node };
                    queue.Enqueue(arc.Node, reached + arc.Cost);
                }
            }
        }
    }

    public int Root { get; }

    public long[] Distances { get; }

    public int LinkInto(int node) => parents[node].Link;

    /// <summary>The nodes from the root to a destination's nearest exit; none if no exit is reached.</summary>
    public List<int> PathTo(RepairExit[] exits)
    {
        if (RepairGraph.Nearest(Distances, exits) >= RepairGraph.Far)
        {
            return [];
        }

        List<int> path = [exits.MinBy(exit => Distances[exit.Node] + exit.Cost).Node];
        while (path[^1] != Root)
        {
            path.Add(parents[path[^1]].Node);
        }

        path.Reverse();
        return path;
    }
}
