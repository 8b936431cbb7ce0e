using NHubRouter.ControlPlane.Topology;
using NHubRouter.Ingress;
using NHubRouter.Input;
using NHubRouter.Management;
using NHubRouter.Wire;

namespace NHubRouter.Daemon.Api;

/// <summary>Describes a snapshot's nodes and links, with both families as one network.</summary>
internal sealed class DomainReports
{
    private static readonly bool[] Families = [false, true];

    private readonly DomainSnapshot snapshot;
    private readonly Dictionary<RouterId, string> names;

    public DomainReports(DomainSnapshot snapshot)
    {
        this.snapshot = snapshot;
        var byName = snapshot.Routers.Values.ToLookup(router => router.Name);
        names = snapshot.Routers.Values.ToDictionary(router => router.Id, router => byName[router.Name].Count() == 1 ? router.Name : $"{router.Name} ({router.Id})");
    }

    public string NameOf(long routerId) => NameOf(new RouterId((uint)routerId));

    public string NameOf(RouterId id) => names.GetValueOrDefault(id) ?? id.ToString();

    public LinksReport Links(IReadOnlyDictionary<int, string> portNames, TimeSpan now)
    {
        // Parallel links are paired across the families in their order.
        var links = Families
            .SelectMany(v4 => Enumerable.Range(0, TopologyOf(v4).Links.Length).Select(index => Describe(v4, index, portNames, now))
                .GroupBy(link => (link.From, link.To)).SelectMany(parallel => parallel.Select((link, place) => (Link: link, Place: place))))
            .GroupBy(entry => (entry.Link.From, entry.Link.To, entry.Place), entry => entry.Link)
            .Select(MergeFamilies)
            .ToList();
        var addresses = snapshot.V6.Nodes.Concat(snapshot.V4.Nodes).Where(node => !node.IsNetwork).ToLookup(node => node.RouterId, node => node.Addresses);
        var routers = snapshot.Routers.Values.Select(router => new NodeInfo(
            NameOf(router.Id),
            router.Id.ToString(),
            false,
            [.. router.HubOffers.Select(endpoint => Spelling.Of(endpoint.Encapsulation)).Distinct()],
            [.. addresses[router.Id].SelectMany(own => own).Select(address => address.ToString())]));
        var networks = links.Select(link => link.From).Except(names.Values).Select(name => new NodeInfo(name, null, true, [], []));
        return new(NameOf(snapshot.Config.RouterId), [.. routers, .. networks], links, links.Max(link => link.Utilization) ?? 0);
    }

    /// <summary>The links of a route, in the view that was made from this snapshot.</summary>
    public IReadOnlyList<HopInfo> Trace(DomainView view, bool v4, IReadOnlyList<long> hubs, long? exit)
    {
        if (view.Of(v4)?.Graph is not { } graph || exit is null)
        {
            return [];
        }

        var stops = hubs.Append(exit.Value).Select(key => graph.Keys.ToList().IndexOf(key)).Prepend(graph.Self).ToList();
        if (stops.Contains(-1) || stops.Zip(stops.Skip(1), graph.Network.Distance).Contains(Routing.Network.Unreachable))
        {
            return [];
        }

        // Leg by leg and nearest first, so that the list reads as the way that packets go.
        return
        [
            .. from leg in stops.Zip(stops.Skip(1))
               from share in graph.Network.Trace(leg.First, [], leg.Second).OrderBy(share => graph.Network.Distance(leg.First, graph.Network.Links[share.Link].From))
               where share.Link < TopologyOf(v4).Links.Length
               let link = Describe(v4, share.Link, null, default)
               select new HopInfo(link.From, link.To, share.Share, link.Utilization),
        ];
    }

    // Another make of router may report on a link in one family only.
    private static LinkInfo MergeFamilies(IEnumerable<LinkInfo> families)
    {
        var fullest = families.MaxBy(link => (link.Load is not null, link is { Capacity: not null, CapacityAssumed: false }))!;
        return fullest with
        {
            OspfVersions = [.. families.SelectMany(link => link.OspfVersions).Order()],
            DelayMs = families.Max(link => link.DelayMs),
            Avoid = families.Any(link => link.Avoid),
        };
    }

    private FamilyTopology TopologyOf(bool v4) => v4 ? snapshot.V4 : snapshot.V6;

    private LinkInfo Describe(bool v4, int index, IReadOnlyDictionary<int, string>? portNames, TimeSpan now)
    {
        var topology = TopologyOf(v4);
        var (link, load) = (topology.Links[index], topology.Loads[index]);
        var capacity = topology.Nodes[link.From].IsNetwork ? null : (topology.Attributes[index].Capacity ?? snapshot.Config.Steering.DefaultCapacity)?.BitsPerSecond;
        return new(NameOf(topology, link.From), NameOf(topology, link.To), link.Cost, [v4 ? 2 : 3])
        {
            Interface = link.Port is { } port ? portNames?.GetValueOrDefault(port) : null,
            Capacity = capacity,
            CapacityAssumed = capacity is not null && topology.Attributes[index].Capacity is null,
            Load = load.Load?.BitsPerSecond,
            Utilization = load.Load?.BitsPerSecond / capacity,
            Unreserved = load.Unreserved?.BitsPerSecond,
            DelayMs = topology.Attributes[index].Delay?.TotalMilliseconds,
            Avoid = topology.Attributes[index].IsAvoided,
            ReportAge = load.Load is null ? null : (now - load.ReportedAt).TotalSeconds,
        };
    }

    // A network is named after its routers, since the two versions may have elected different designated routers.
    private string NameOf(FamilyTopology topology, int node) => topology.Nodes[node].IsNetwork
        ? $"[{string.Join(", ", topology.Links.Where(link => link.From == node).Select(link => NameOf(topology.Nodes[link.To].RouterId)).Order(StringComparer.Ordinal))}]"
        : NameOf(topology.Nodes[node].RouterId);
}
