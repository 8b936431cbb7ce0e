namespace NHubRouter.Routing;

/// <summary>A network before a failure, and what its routers can do for a repair. It keeps the distances that it is asked for.</summary>
internal sealed class RepairGraph(Network network)
{
    /// <summary>The distance where there is no path. A few of these can be added without overflow.</summary>
    public const long Far = 1L << 60;

    private readonly long[]?[] from = new long[network.NodeCount][];
    private readonly long[]?[] to = new long[network.NodeCount][];

    public Network Network => network;

    public int MaxHubs { get; init; } = 2;

    public Func<int, bool> IsHub { get; init; } = _ => true;

    public Func<int, bool> IsPseudonode { get; init; } = _ => false;

    /// <summary>Whether the second router can be addressed so that the first sends to it straight over a link between them.</summary>
    public Func<int, int, bool> CanCross { get; init; } = (_, _) => true;

    /// <summary>The distance to the nearest of a destination's exits.</summary>
    public static long Nearest(long[] distances, ReadOnlySpan<RepairExit> exits)
    {
        var least = Far;
        foreach (var exit in exits)
        {
            least = Math.Min(least, distances[exit.Node] + exit.Cost);
        }

        return least;
    }

    public long[] DistancesFrom(int node) => from[node] ??= Explore(network.Outgoing, node);

    public long[] DistancesTo(int node) => to[node] ??= Explore(network.Incoming, node);

    private static long[] Explore(Adjacency arcs, int root) => new PathTree(arcs, root, _ => true).Distances;
}
