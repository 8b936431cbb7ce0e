namespace NHubRouter.Routing;

/// <summary>
/// Links and nodes that a repair must keep off. A leg is clear of them if it is shorter than any path through them. Then every router on
/// the leg forwards it alike, whether or not it has heard of their failure.
/// </summary>
internal sealed class Obstacle
{
    private readonly RepairGraph graph;

    // A node is a crossing from itself to itself at no cost.
    private readonly Link[] crossings;

    private Obstacle(RepairGraph graph, Link[] crossings)
    {
        this.graph = graph;
        this.crossings = crossings;
    }

    public static Obstacle OfNodes(RepairGraph graph, IEnumerable<int> nodes) =>
        new(graph, [.. nodes.Select(node => new Link(node, node, 0, 0))]);

    public static Obstacle OfLinks(RepairGraph graph, IEnumerable<int> links) =>
        new(graph, [.. links.Select(link => graph.Network.Links[link])]);

    /// <summary>Whether a router's shortest paths to a destination are all clear (RFC 5286, inequalities 1, 3 and 4).</summary>
    public bool IsClear(int router, ReadOnlySpan<RepairExit> exits) =>
        IsClear(router, exits, RepairGraph.Nearest(graph.DistancesFrom(router), exits));

    /// <summary>The fewest hubs that keep a packet to a path's cost with clear legs; null if the graph allows too few.</summary>
    /// <param name="tree">The paths that keep off the obstacle.</param>
    /// <param name="routers">Those on its path to the exits, from the one that is handed the packet.</param>
    /// <param name="exits">The destination.</param>
    public RepairHub[]? FindHubs(PathTree tree, List<int> routers, RepairExit[] exits)
    {
        var total = RepairGraph.Nearest(tree.Distances, exits);
        var firstClear = routers.FindIndex(router => IsClear(router, exits, total - tree.Distances[router]));
        if (firstClear < 0)
        {
            return null;
        }

        List<RepairHub> hubs = [];
        for (var at = 0; at < firstClear; at = routers.IndexOf(hubs[^1].Node))
        {
            if (hubs.Count == graph.MaxHubs || FindNextHub(tree, routers, at, firstClear) is not { } hub)
            {
                return null;
            }

            hubs.Add(hub);
        }

        return [.. hubs];
    }

    // Each part of a clear leg is clear, so the farthest hub is the best, up to the first whose own path is clear.
    private RepairHub? FindNextHub(PathTree tree, List<int> routers, int at, int firstClear)
    {
        var from = routers[at];
        RepairHub? farthest = null;
        foreach (var (place, next) in routers.Index().Skip(at + 1))
        {
            if (!IsClear(from, [new RepairExit(next, 0)], tree.Distances[next] - tree.Distances[from]))
            {
                break;
            }

            farthest = graph.IsHub(next) ? new RepairHub(next) : farthest;
            if (graph.IsHub(next) && place >= firstClear)
            {
                break;
            }
        }

        if (farthest is not null)
        {
            return farthest;
        }

        // Of parallel links, the address might be on the one that has failed.
        var neighbor = routers[at + 1];
        var hasLostParallel = Array.Exists(crossings, crossing => crossing.From == from && crossing.To == neighbor);
        return !hasLostParallel && graph.CanCross(from, neighbor) ? new RepairHub(neighbor, from) : null;
    }

    private bool IsClear(int router, ReadOnlySpan<RepairExit> exits, long length)
    {
        foreach (var crossing in crossings)
        {
            var beyond = RepairGraph.Nearest(graph.DistancesFrom(crossing.To), exits);
            if (graph.DistancesTo(crossing.From)[router] + crossing.Cost + beyond <= length)
            {
                return false;
            }
        }

        return length < RepairGraph.Far;
    }
}
