using NHubRouter.Planning.Plans;
using NHubRouter.Routing;

namespace NHubRouter.Planning.Failures;

/// <summary>A destination that survives the failure of a router's next hop, and yet has no repair.</summary>
/// <param name="Link">The link from that router to the next hop.</param>
/// <param name="Destination">The destination.</param>
/// <param name="HubsNeeded">How many hubs a repair would take; null if the routers that are hubs allow none.</param>
public sealed record Unprotected(Link Link, int Destination, int? HubsNeeded);

/// <summary>The repairs that routers would work out, counted over every next hop of every router toward every other.</summary>
public sealed class RepairCoverage
{
    /// <summary>As routers are shipped.</summary>
    public const int MaxHubs = 2;

    private readonly Network network;
    private readonly RepairGraph graph;
    private readonly RepairGraph unlimited;
    private readonly long[] byHubs = new long[MaxHubs + 1];
    private readonly List<Unprotected> unprotected = [];

    public RepairCoverage(Problem problem, CancellationToken cancellation)
    {
        network = problem.Network;
        var hubs = problem.Hubs.ToHashSet();
        graph = GraphWith(MaxHubs);
        unlimited = GraphWith(network.NodeCount);
        for (var router = 0; router < network.NodeCount; router++)
        {
            cancellation.ThrowIfCancellationRequested();
            CountRepairsOf(router);
        }

        RepairGraph GraphWith(int most) => new(network) { MaxHubs = most, IsHub = hubs.Contains, CanCross = (_, hub) => hubs.Contains(hub) };
    }

    /// <summary>The repairs with no hub, with one, and with two.</summary>
    public IReadOnlyList<long> ByHubs => byHubs;

    /// <summary>Of all repairs, those that also avoid the neighbor.</summary>
    public long AvoidingNeighbor { get; private set; }

    /// <summary>The cases in which the link is the only way to the destination.</summary>
    public long CutOff { get; private set; }

    public IReadOnlyList<Unprotected> Unprotected => unprotected;

    private void CountRepairsOf(int router)
    {
        List<FirstHop> neighbors = [.. network.Outgoing[router].ToArray().Select(arc => new FirstHop(arc.Link, arc.Node))];
        neighbors.RemoveAll(hop => hop.Router == router);
        var finder = new RepairFinder(graph, router, neighbors);
        var unlimitedFinder = new RepairFinder(unlimited, router, neighbors);
        foreach (var nextHop in neighbors)
        {
            foreach (var destination in DestinationsOver(nextHop))
            {
                RepairExit[] exits = [new(destination, 0)];
                if (!finder.Survives(nextHop, exits))
                {
                    CutOff++;
                }
                else if (finder.Find(nextHop, exits) is { } repair)
                {
                    byHubs[repair.Hubs.Length]++;
                    AvoidingNeighbor += repair.AvoidsNeighbor ? 1 : 0;
                }
                else
                {
                    var needed = unlimitedFinder.FindAroundLink(nextHop, exits)?.Hubs.Length;
                    unprotected.Add(new Unprotected(network.Links[nextHop.Link], destination, needed));
                }
            }
        }
    }

    private IEnumerable<int> DestinationsOver(FirstHop nextHop)
    {
        var link = network.Links[nextHop.Link];
        var fromHere = graph.DistancesFrom(link.From);
        var fromThere = graph.DistancesFrom(link.To);
        return Enumerable.Range(0, network.NodeCount).Where(node => node != link.From && link.Cost + fromThere[node] == fromHere[node]);
    }
}
