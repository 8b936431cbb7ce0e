namespace NHubRouter.Routing;

/// <summary>
/// Finds hubs for the time in which some routers have heard that links are lost and others have not. A packet that is handed to a new
/// next hop with these hubs takes the new shortest path in legs that the loss has not changed, so it cannot loop.
/// </summary>
/// <param name="graph">The network before the loss.</param>
/// <param name="lostLinks">The links that are gone.</param>
internal sealed class InterimFinder(RepairGraph graph, IReadOnlySet<int> lostLinks)
{
    private readonly Obstacle obstacle = Obstacle.OfLinks(graph, lostLinks);
    private readonly Dictionary<int, PathTree> trees = [];

    /// <summary>No hubs if the neighbor's own path has not changed; null if no hubs will do.</summary>
    public RepairHub[]? Find(int neighbor, RepairExit[] exits)
    {
        if (!trees.TryGetValue(neighbor, out var tree))
        {
            tree = new PathTree(graph.Network.Outgoing, neighbor, arc => !lostLinks.Contains(arc.Link));
            trees[neighbor] = tree;
        }

        var routers = tree.PathTo(exits).FindAll(node => !graph.IsPseudonode(node));
        return routers.Count == 0 ? null : obstacle.FindHubs(tree, routers, exits);
    }
}
