namespace NHubRouter.Routing;

/// <summary>A neighboring router, and our link toward it. On a broadcast network the link ends at the pseudonode.</summary>
internal readonly record struct FirstHop(int Link, int Router);

/// <summary>A node at which a destination leaves the graph, and the further cost from there.</summary>
internal readonly record struct RepairExit(int Node, long Cost);

/// <summary>A hub of a repair.</summary>
/// <param name="Node">The hub.</param>
/// <param name="LinkFrom">
/// Set where the leg is a single link that is no shortest path, like an adjacency segment: the router at that link's near end.
/// </param>
internal readonly record struct RepairHub(int Node, int? LinkFrom = null);

/// <summary>A path around a failure: to a neighbor, through the hubs, and from the last of them on shortest paths.</summary>
internal sealed record RepairPath(FirstHop FirstHop, RepairHub[] Hubs, bool AvoidsNeighbor = false);
