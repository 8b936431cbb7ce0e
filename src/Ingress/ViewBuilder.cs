using System.Collections.Immutable;
using NHubRouter.ControlPlane.Topology;
using NHubRouter.Routing;

namespace NHubRouter.Ingress;

/// <summary>
/// Turns the control plane's topology into the graph that steering works on: the same nodes and links in the same order, then one more
/// node for each set of routers that announce a prefix together. Shortest paths to that node end where OSPF's would. The
/// graph is kept, with all its paths, for as long as its nodes and links stay.
/// </summary>
public sealed class ViewBuilder
{
    private const long FirstMadeUpKey = 1L << 32;
    private const int MostKeysRemembered = 100_000;

    private readonly Dictionary<string, long> madeUpKeys = [];
    private DomainSnapshot? snapshot;
    private DomainView view = DomainView.Empty;

    public DomainView Build(DomainSnapshot latest)
    {
        if (ReferenceEquals(latest, snapshot))
        {
            return view;
        }

        if (snapshot is null || !HasSameShape(latest, snapshot))
        {
            if (madeUpKeys.Count > MostKeysRemembered)
            {
                madeUpKeys.Clear();
            }

            var routers = latest.Routers.Values.ToDictionary(router => router.Id.Value, router => new DomainRouter(router.Id.Value, router.Name, router.HubOffers));
            view = new(latest.Self.Value, latest.Own, routers, Shape(latest, latest.V6, v4: false), Shape(latest, latest.V4, v4: true));
        }

        snapshot = latest;
        return view = view with { V6 = WithLoads(view.V6, latest.V6.Loads), V4 = WithLoads(view.V4, latest.V4.Loads) };
    }

    private static bool HasSameShape(DomainSnapshot latest, DomainSnapshot earlier) =>
        !latest.DiffersBeyondLoads(earlier with { V6 = earlier.V6 with { Demands = latest.V6.Demands }, V4 = earlier.V4 with { Demands = latest.V4.Demands } });

    private static FamilyView? WithLoads(FamilyView? family, ImmutableArray<LinkLoad> loads)
    {
        if (family is null)
        {
            return null;
        }

        var reports = new LinkReport[family.Graph.Network.Links.Count];
        for (var i = 0; i < loads.Length; i++)
        {
            reports[i] = new(loads[i].Load, loads[i].Unreserved, loads[i].ReportedAt);
        }

        return family with { Graph = family.Graph with { Reports = reports } };
    }

    private FamilyView? Shape(DomainSnapshot domain, FamilyTopology topology, bool v4)
    {
        if (topology.Nodes.IsEmpty)
        {
            return null;
        }

        List<long> keys = [.. topology.Nodes.Select((node, index) => node.IsNetwork ? KeyFor(NetworkName(topology, index)) : node.RouterId.Value)];
        List<Link> links = [.. topology.Links.Select((link, index) =>
        {
            // A router that allows no transit has no way on; as a loop its link keeps its place but is never taken.
            var from = topology.Nodes[link.From];
            var isClosed = !from.AllowsTransit && link.From != topology.Self;
            var capacity = from.IsNetwork ? null : topology.Attributes[index].Capacity ?? domain.Config.Steering.DefaultCapacity;
            return new Link(link.From, isClosed ? link.From : link.To, from.IsNetwork ? 0 : Math.Max(1, link.Cost), capacity?.BitsPerSecond ?? double.PositiveInfinity);
        })];
        var shared = new HashSet<long>();
        var exits = topology.Prefixes.Where(prefix => !prefix.Announcers.IsEmpty).ToDictionary(prefix => prefix.Prefix, ExitOf);
        foreach (var prefix in domain.LocalPrefixes.Where(prefix => prefix.IsV4 == v4))
        {
            exits[prefix] = domain.Self.Value;
        }

        // Steering remembers its recent moves and the links' swings for as long as the network is the same object.
        var network = view.Of(v4)?.Graph is { } old && old.Keys.SequenceEqual(keys) && old.Network.Links.SequenceEqual(links) ? old.Network : new(keys.Count, links);
        return new(new(network, keys, topology.Self, [], []), exits);

        long ExitOf(DomainPrefix prefix)
        {
            if (prefix.Announcers is [var only])
            {
                return keys[only.Node];
            }

            var least = prefix.Announcers.Min(announcer => announcer.Cost);
            var key = KeyFor(string.Join(' ', prefix.Announcers.Select(announcer => $"{keys[announcer.Node]}+{announcer.Cost - least}")));
            if (shared.Add(key))
            {
                links.AddRange(prefix.Announcers.Select(announcer => new Link(announcer.Node, keys.Count, announcer.Cost - least, double.PositiveInfinity)));
                keys.Add(key);
            }

            return key;
        }
    }

    // A network goes by its designated router and by its place among that router's networks.
    private static string NetworkName(FamilyTopology topology, int index) =>
        $"{topology.Nodes[index].RouterId}/{topology.Nodes.Take(index).Count(node => node.IsNetwork && node.RouterId == topology.Nodes[index].RouterId)}";

    private long KeyFor(string name) => madeUpKeys.TryGetValue(name, out var key) ? key : madeUpKeys[name] = FirstMadeUpKey + madeUpKeys.Count;
}
