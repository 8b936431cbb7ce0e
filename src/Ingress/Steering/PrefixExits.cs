using NHubRouter.ControlPlane.Topology;
using NHubRouter.Routing;
using NHubRouter.Wire;

namespace NHubRouter.Ingress.Steering;

/// <summary>
/// Where each prefix's traffic leaves the domain. The last hub forwards a packet by its destination, so where several routers
/// deliver a prefix, only some hubs lead to the exit that the shortest path has. Any other would reset an anycast connection.
/// </summary>
internal sealed class PrefixExits
{
    private readonly FamilyGraph graph;
    private readonly Dictionary<IpPrefix, long> keys = [];
    private readonly Dictionary<long, AnycastExit> anycast = [];

    public PrefixExits(
        FamilyGraph graph, IEnumerable<DomainPrefix> prefixes, IEnumerable<IpPrefix> local, MadeUpKeys madeUp, PrefixExits? earlier)
    {
        this.graph = graph;
        var distances = graph.Network.DistancesFrom(graph.Self);
        foreach (var prefix in prefixes)
        {
            var reachable = prefix.Announcers.Where(announcer => distances[announcer.Node] != Network.Unreachable).ToList();
            if (reachable.Count > 0)
            {
                keys[prefix.Prefix] = KeyOf(prefix, reachable.MinBy(announcer => distances[announcer.Node] + announcer.Cost), madeUp);
            }
        }

        foreach (var prefix in local)
        {
            keys[prefix] = graph.Keys[graph.Self];
        }

        // With the same object, steering goes on from its last solution.
        var isAsBefore = ReferenceEquals(earlier?.graph, graph) && earlier.anycast.Keys.ToHashSet().SetEquals(anycast.Keys);
        Anycast = isAsBefore ? earlier!.Anycast : anycast;
    }

    /// <summary>For each routed prefix, the key of a node or of one of the <see cref="Anycast"/> exits.</summary>
    public IReadOnlyDictionary<IpPrefix, long> Keys => keys;

    public IReadOnlyDictionary<long, AnycastExit> Anycast { get; }

    public int? NodeOf(long key) => Anycast.GetValueOrDefault(key)?.Node ?? graph.NodeOf(key);

    private long KeyOf(DomainPrefix prefix, Announcer nearest, MadeUpKeys madeUp)
    {
        // The routers on a network all deliver to that same network.
        var exit = nearest.Node;
        var others = prefix.OtherAnnouncers.Where(node => node != exit && !IsOnNetwork(node, exit)).ToArray();
        var rivals = prefix.Announcers.Where(announcer => announcer.Node != exit).ToArray();
        if (rivals.Length == 0 && others.Length == 0)
        {
            return graph.Keys[exit];
        }

        var rivalNames = rivals.Select(rival => $"{graph.Keys[rival.Node]}+{rival.Cost - nearest.Cost}");
        var otherNames = others.Select(node => $"{graph.Keys[node]}");
        var key = madeUp.For($"{graph.Keys[exit]} {string.Join(' ', rivalNames.Concat(otherNames))}");
        anycast[key] = new AnycastExit(exit, hub => LeadsToExit(graph.Self) && LeadsToExit(hub));
        return key;

        // A router that announces the prefix delivers it itself, however dear it says that is.
        bool LeadsToExit(int from) =>
            graph.Network.Distance(from, exit) != Network.Unreachable
            && rivals.All(rival => CostThrough(from, nearest) < CostThrough(from, rival) && !IsOnTheWay(rival.Node, from, exit))
            && !others.Any(node => IsOnTheWay(node, from, exit));
    }

    private bool IsOnNetwork(int router, int network) =>
        !MadeUpKeys.IsRouterId(graph.Keys[network]) && graph.Network.Links.Any(link => link.From == network && link.To == router);

    private double Distance(int from, int to) =>
        graph.Network.Distance(from, to) is var distance and not Network.Unreachable ? distance : double.PositiveInfinity;

    private double CostThrough(int from, Announcer announcer) => Distance(from, announcer.Node) + announcer.Cost;

    private bool IsOnTheWay(int node, int from, int to) => Distance(from, node) + Distance(node, to) <= Distance(from, to);
}
