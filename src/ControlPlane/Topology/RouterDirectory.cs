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

        var names = new ShortNames(routers, nodes.SelectMany(group => group), local.Segments.Locator);
        Warnings = names.Warnings;
        Routers = routers.ToDictionary(router => router.Id, names.WithClearOffers);

        var hubsByLabel = Routers.Values
            .SelectMany(router => router.HubOffers.Where(offer => offer.Encapsulation == Encapsulation.MplsUdp))
            .GroupBy(offer => offer.Label, offer => offer.Address)
            .ToDictionary(label => label.Key, AddressPair.FirstOf);
        var announcedAddresses = nodes.SelectMany(group => group).SelectMany(AddressesOf);
        var foreignAddresses = config.Steering.ForeignHubs.SelectMany(hub => hub.Addresses).Select(address => address.ToWire());
        Hub = new HubSettings
        {
            Own = local.Own,
            Offered = new EncapsulationSet(local.Segments.Offered(config.Hub)),
            Labels = new LabelTable(config.HubLabel, local.Own, hubsByLabel) { OwnLocator = local.Segments.Locator },
            Routers = [.. local.Addresses, .. announcedAddresses, .. foreignAddresses],
            LocatorBlock = names.LocatorBlock,
        };
    }

    public IReadOnlyDictionary<RouterId, KnownRouter> Routers { get; }

    /// <summary>What the workers need to end legs and to guard the edge.</summary>
    public HubSettings Hub { get; }

    /// <summary>Why some offers cannot be used.</summary>
    public IReadOnlyList<string> Warnings { get; }

    // A foreign hub that speaks no routing protocol counts as reachable while some route leads to its address.
    private static bool HasRouteTo(ForeignHubConfig hub, RoutingTable table) =>
        hub.Addresses.Any(address => table.Reaches(address.ToWire()));

    private static KnownRouter Merge(RouterId id, IEnumerable<DomainNode> nodes, IEnumerable<ForeignHubConfig> foreignHubs)
    {
        var names = nodes.Select(node => node.Name).Concat(foreignHubs.Select(hub => hub.Name));
        var name = names.FirstOrDefault(candidate => !string.IsNullOrEmpty(candidate)) ?? id.ToString();
        var announced = nodes.Where(node => node.AllowsTransit).SelectMany(node => node.HubOffers.Concat(LabelOffersOf(node)));
        return new KnownRouter(id, name, [.. announced, .. foreignHubs.SelectMany(OffersOf)]);
    }

    // A router that announces a label for itself is a hub, whoever made it.
    private static IEnumerable<HubOffer> LabelOffersOf(DomainNode node) =>
        from sid in node.Labels?.Sids ?? []
        where sid.IsNode && !node.IsStubRouter
        select new HubOffer(Encapsulation.Mpls, sid.Address, sid.Index) { Block = node.Labels!.Block };

    private static IEnumerable<HubOffer> OffersOf(ForeignHubConfig hub)
    {
        var offers = HubOffer.Of(hub.Encapsulations, hub.Addresses.Select(address => address.ToWire()), (uint)(hub.Label ?? 0));
        return hub.Locator is { } locator && hub.Encapsulations.Contains(Encapsulation.Csid)
            ? offers.Append(new HubOffer(Encapsulation.Csid, locator.Address.ToWire()))
            : offers;
    }

    private static IEnumerable<IpAddress> AddressesOf(DomainNode node) =>
        node.Addresses.Concat(node.HubOffers.Concat(LabelOffersOf(node)).Select(offer => offer.Address));
}
