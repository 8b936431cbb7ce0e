namespace NHubRouter.Routing;

/// <summary>
/// Finds one router's repairs for the failure of a next hop. It takes a few shortest-path trees for each neighbor, however many
/// destinations there are.
/// </summary>
/// <param name="graph">The network before the failure.</param>
/// <param name="self">The repairing router.</param>
/// <param name="alternates">The neighbors that a repair may begin with.</param>
internal sealed class RepairFinder(RepairGraph graph, int self, IReadOnlyList<FirstHop> alternates)
{
    // Each candidate for a hub off the path costs a tree of its own.
    private const int MostRemoteHubs = 16;

    private readonly Dictionary<(FirstHop Failed, bool WithNeighbor), Failure> failures = [];

    /// <summary>A repair that also avoids the neighbor if there is one (RFC 5286, section 3.6), else one that avoids the link.</summary>
    public RepairPath? Find(FirstHop failed, RepairExit[] exits)
    {
        if (FindAround(FailureOf(failed, withNeighbor: true), exits) is { } aroundNeighbor)
        {
            return aroundNeighbor with { AvoidsNeighbor = true };
        }

        return FindAroundLink(failed, exits);
    }

    public RepairPath? FindAroundLink(FirstHop failed, RepairExit[] exits) => FindAround(FailureOf(failed, withNeighbor: false), exits);

    /// <summary>Whether any path to a destination is left without the link.</summary>
    public bool Survives(FirstHop failed, RepairExit[] exits) => FailureOf(failed, withNeighbor: false).Leaves(exits);

    private RepairPath? FindAround(Failure failure, RepairExit[] exits)
    {
        if (!failure.Leaves(exits))
        {
            return null;
        }

        return FindLoopFreeNeighbor(failure, exits) ?? FindOnConvergedPath(failure, exits) ?? FindRemoteHub(failure, exits);
    }

    // RFC 5286. The cheapest is taken, so an equal path comes first.
    private RepairPath? FindLoopFreeNeighbor(Failure failure, RepairExit[] exits) => failure.Alternates
        .Where(hop => failure.Obstacle.IsClear(hop.Router, exits))
        .OrderBy(hop => CostOf(hop) + RepairGraph.Nearest(graph.DistancesFrom(hop.Router), exits))
        .Select(hop => new RepairPath(hop, []))
        .FirstOrDefault();

    // As TI-LFA does: along the path that the traffic takes once routing has converged.
    private RepairPath? FindOnConvergedPath(Failure failure, RepairExit[] exits)
    {
        var path = failure.Tree.PathTo(exits);
        List<int> routers = [.. path.Skip(1).Where(node => !graph.IsPseudonode(node))];
        if (routers.Count == 0)
        {
            return null;
        }

        var firstHop = new FirstHop(failure.Tree.LinkInto(path[1]), routers[0]);
        var hubs = failure.Alternates.Contains(firstHop) ? failure.Obstacle.FindHubs(failure.Tree, routers, exits) : null;
        return hubs is null ? null : new RepairPath(firstHop, hubs);
    }

    // RFC 7490: a hub in both the extended P-space and the destination's Q-space. It helps where few routers are hubs.
    private RepairPath? FindRemoteHub(Failure failure, RepairExit[] exits)
    {
        failure.RemoteHubs ??= graph.MaxHubs == 0 ? [] : [.. ListExtendedPSpace(failure).Take(MostRemoteHubs)];
        return failure.RemoteHubs.Find(path => failure.Obstacle.IsClear(path.Hubs[0].Node, exits));
    }

    // The hubs that a neighbor reaches on a clear leg, the nearest first.
    private IEnumerable<RepairPath> ListExtendedPSpace(Failure failure)
    {
        var paths =
            from hub in Enumerable.Range(0, graph.Network.NodeCount)
            where graph.IsHub(hub)
            from hop in failure.Alternates
            where failure.Obstacle.IsClear(hop.Router, [new RepairExit(hub, 0)])
            orderby CostOf(hop) + graph.DistancesFrom(hop.Router)[hub]
            select new RepairPath(hop, [new RepairHub(hub)]);
        return paths.DistinctBy(path => path.Hubs[0]);
    }

    private long CostOf(FirstHop hop) => graph.Network.Links[hop.Link].Cost;

    private Failure FailureOf(FirstHop failed, bool withNeighbor)
    {
        if (failures.TryGetValue((failed, withNeighbor), out var known))
        {
            return known;
        }

        // No leg may come back here, which also keeps it off the link. A broadcast network may have failed whole (section 3.3).
        List<int> avoided = [self];
        var farEnd = graph.Network.Links[failed.Link].To;
        if (farEnd != failed.Router)
        {
            avoided.Add(farEnd);
        }

        if (withNeighbor)
        {
            avoided.Add(failed.Router);
        }

        var tree = new PathTree(graph.Network.Outgoing, self, arc => arc.Link != failed.Link && !avoided.Contains(arc.Node));
        var others = alternates.Where(hop => hop.Link != failed.Link && !avoided.Contains(graph.Network.Links[hop.Link].To));
        var failure = new Failure(Obstacle.OfNodes(graph, avoided), tree, [.. others]);
        failures[(failed, withNeighbor)] = failure;
        return failure;
    }

    private sealed record Failure(Obstacle Obstacle, PathTree Tree, List<FirstHop> Alternates)
    {
        public List<RepairPath>? RemoteHubs { get; set; }

        public bool Leaves(RepairExit[] exits) => RepairGraph.Nearest(Tree.Distances, exits) < RepairGraph.Far;
    }
}
