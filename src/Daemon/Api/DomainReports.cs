using NHubRouter.ControlPlane.Topology;
using NHubRouter.Input;
using NHubRouter.Management.Api;
using NHubRouter.Routing;
using NHubRouter.Wire;

namespace NHubRouter.Daemon.Api;

/// <summary>Describes a snapshot's nodes and links, with both families as one network.</summary>
internal sealed class DomainReports
{
    private readonly DomainSnapshot snapshot;
    private readonly Dictionary<RouterId, string> names;

    public DomainReports(DomainSnapshot snapshot)
    {
        this.snapshot = snapshot;
        var byName = snapshot.Routers.Values.ToLookup(router => router.Name);
        names = snapshot.Routers.Values.ToDictionary(
            router => router.Id,
            router => byName[router.Name].Count() == 1 ? router.Name : $"{router.Name} ({router.Id})");
    }

    public string NameOf(long key) => key is >= 0 and <= uint.MaxValue ? NameOf(new RouterId((uint)key)) : "a network";

    public string NameOf(RouterId id) => names.GetValueOrDefault(id) ?? id.ToString();

    public LinksReport Links(IReadOnlyDictionary<int, string> portNames, TimeSpan now)
    {
        var links = NumberedLinks(v4: false, portNames, now)
            .Concat(NumberedLinks(v4: true, portNames, now))
            .GroupBy(entry => (entry.Link.From, entry.Link.To, entry.Ordinal), entry => entry.Link)
            .Select(MergeFamilies)
            .ToList();
        var nodes = snapshot.V6.Nodes.Concat(snapshot.V4.Nodes).Where(node => !node.IsNetwork).ToLookup(node => node.RouterId);
        var routers = snapshot.Routers.Values.Select(router => Describe(router, nodes[router.Id]));
        var networks = links.Select(link => link.From).Except(names.Values).Select(name => new NodeInfo(name, null, IsNetwork: true, [], []));
        return new LinksReport(NameOf(snapshot.Self), [.. routers, .. networks], links, links.Max(link => link.Utilization) ?? 0);
    }

    public IReadOnlyList<HopInfo> Hops(bool v4, IReadOnlyList<LinkShare> route) =>
    [
        .. from part in route
           let link = Describe(v4, part.Link, null, default)
           select new HopInfo(link.From, link.To, part.Share, link.Utilization),
    ];

    public PricedLinkInfo Describe(bool v4, PricedLink priced)
    {
        var link = Describe(v4, priced.Link, null, default);
        return new PricedLinkInfo(link.From, link.To, priced.Price, priced.Utilization, priced.ShortestPathUtilization);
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

    /// <summary>One family's links, each with its place among its parallel links, by which the families are paired.</summary>
    private IEnumerable<(LinkInfo Link, int Ordinal)> NumberedLinks(bool v4, IReadOnlyDictionary<int, string> portNames, TimeSpan now) =>
        Enumerable.Range(0, snapshot.Of(v4).Links.Length)
            .Select(index => Describe(v4, index, portNames, now))
            .GroupBy(link => (link.From, link.To))
            .SelectMany(parallel => parallel.Select((link, ordinal) => (link, ordinal)));

    private NodeInfo Describe(KnownRouter router, IEnumerable<DomainNode> nodes)
    {
        var hubFor = router.HubOffers.Select(offer => Spelling.Of(offer.Encapsulation)).Distinct();
        var addresses = nodes.SelectMany(node => node.Addresses).Select(address => address.ToString());
        return new NodeInfo(NameOf(router.Id), router.Id.ToString(), IsNetwork: false, [.. hubFor], [.. addresses]);
    }

    private LinkInfo Describe(bool v4, int index, IReadOnlyDictionary<int, string>? portNames, TimeSpan now)
    {
        var topology = snapshot.Of(v4);
        var link = topology.Links[index];
        var attributes = topology.Attributes[index];
        var load = topology.Loads[index];
        var capacity = topology.Nodes[link.From].IsNetwork ? null : attributes.Capacity ?? snapshot.Config.Steering.DefaultCapacity;
        return new LinkInfo(NameOf(topology, link.From), NameOf(topology, link.To), link.Cost, OspfVersions: [v4 ? 2 : 3])
        {
            Interface = link.Port is { } port ? portNames?.GetValueOrDefault(port) : null,
            Capacity = capacity?.BitsPerSecond,
            CapacityAssumed = capacity is not null && attributes.Capacity is null,
            Load = load.Load?.BitsPerSecond,
            Utilization = load.Load?.BitsPerSecond / capacity?.BitsPerSecond,
            Unreserved = load.Unreserved?.BitsPerSecond,
            DelayMs = attributes.Delay?.TotalMilliseconds,
            Avoid = attributes.IsAvoided,
            ReportAge = load.Load is null ? null : (now - load.ReportedAt).TotalSeconds,
        };
    }

    private string NameOf(FamilyTopology topology, int node)
    {
        if (!topology.Nodes[node].IsNetwork)
        {
            return NameOf(topology.Nodes[node].RouterId);
        }

        // A network is named after its routers, since the two versions may have elected different designated routers.
        var members = topology.Links.Where(link => link.From == node).Select(link => NameOf(topology.Nodes[link.To].RouterId));
        return $"[{string.Join(", ", members.Order(StringComparer.Ordinal))}]";
    }
}
