using NHubRouter.ControlPlane.Rib;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Management.Configuration;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.ControlPlane.Topology;

/// <summary>The domain's routers, merged from both families and from the configured foreign hubs. It never changes.</summary>
internal sealed class RouterDirectory
{
    public RouterDirectory(RouterConfig config, LocalRoutes local, IEnumerable<DomainNode> allNodes, RoutingTable table)
    {
        var nodes = allNodes.Where(node => !node.IsNetwork).ToLookup(node => node.RouterId);
        var foreignHubs = config.Steering.ForeignHubs
            .Where(hub => nodes.Contains(hub.RouterId) || HasRouteTo(hub, table))
            .ToLookup(hub => hub.RouterId);
        var ids = nodes.Select(group => group.Key).Union(foreignHubs.Select(group => group.Key));
        var routers = ids.Select(id => Merge(id, nodes[id], foreignHubs[id])).ToList();

        // A label that two routers claim names neither.
        var claims = routers
            .SelectMany(router => router.HubOffers.Where(UsesLabel).Select(offer => (Router: router.Id, Offer: offer)))
            .ToLookup(claim => claim.Offer.Label);
        ContestedLabels = [.. claims.Where(label => label.DistinctBy(claim => claim.Router).Count() > 1).Select(label => label.Key)];
        Routers = routers.ToDictionary(router => router.Id, WithoutContestedOffers);

        var hubsByLabel = claims
            .Where(label => !ContestedLabels.Contains(label.Key))
            .ToDictionary(label => label.Key, label => AddressPair.FirstOf(label.Select(claim => claim.Offer.Address)));
        var announcedAddresses = nodes.SelectMany(group => group).SelectMany(AddressesOf);
        var foreignAddresses = config.Steering.ForeignHubs.SelectMany(hub => hub.Addresses).Select(address => address.ToWire());
        Hub = new HubSettings
        {
            Own = local.Own,
            Offered = new EncapsulationSet(config.Hub.Encapsulations),
            Labels = new LabelTable(config.HubLabel, local.Own, hubsByLabel),
            Routers = [.. local.Addresses, .. announcedAddresses, .. foreignAddresses],
        };
    }

    public IReadOnlyDictionary<RouterId, KnownRouter> Routers { get; }

    /// <summary>What the workers need to end legs and to guard the edge.</summary>
    public HubSettings Hub { get; }

    public HashSet<uint> ContestedLabels { get; }

    // A foreign hub that speaks no routing protocol counts as reachable while some route leads to its address.
    private static bool HasRouteTo(ForeignHubConfig hub, RoutingTable table) =>
        hub.Addresses.Any(address => table.Reaches(address.ToWire()));

    private static KnownRouter Merge(RouterId id, IEnumerable<DomainNode> nodes, IEnumerable<ForeignHubConfig> foreignHubs)
    {
        var names = nodes.Select(node => node.Name).Concat(foreignHubs.Select(hub => hub.Name));
        var name = names.FirstOrDefault(candidate => !string.IsNullOrEmpty(candidate)) ?? id.ToString();
        var announced = nodes.Where(node => node.AllowsTransit).SelectMany(node => node.HubOffers);
        return new KnownRouter(id, name, [.. announced, .. foreignHubs.SelectMany(OffersOf)]);
    }

    private static IEnumerable<HubOffer> OffersOf(ForeignHubConfig hub) =>
        HubOffer.Of(hub.Encapsulations, hub.Addresses.Select(address => address.ToWire()), (uint)(hub.Label ?? 0));

    private static IEnumerable<IpAddress> AddressesOf(DomainNode node) =>
        node.Addresses.Concat(node.HubOffers.Select(offer => offer.Address));

    private static bool UsesLabel(HubOffer offer) => EncapsulationCodec.Of(offer.Encapsulation).UsesLabels;

    private KnownRouter WithoutContestedOffers(KnownRouter router) =>
        router with { HubOffers = router.HubOffers.RemoveAll(offer => UsesLabel(offer) && ContestedLabels.Contains(offer.Label)) };
}
