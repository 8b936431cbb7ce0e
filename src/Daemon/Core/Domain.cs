using NHubRouter.ControlPlane;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Ingress;
using NHubRouter.Management;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Daemon.Core;

/// <summary>The domain's routers and links as both versions of OSPF and the configuration tell them. It never changes.</summary>
internal sealed class Domain
{
    public Domain(RouterConfig config, LocalRoutes local, OspfTopology v6, OspfTopology v4, ForwardingTable table)
    {
        (Config, Local, V6, V4) = (config, local, v6, v4);
        var nodes = v6.Nodes.Concat(v4.Nodes).Where(node => !node.IsNetwork).ToLookup(node => node.RouterId);

        // A foreign hub that speaks no OSPF counts as reachable while some route leads to its address.
        var foreign = config.Steering.ForeignHubs
            .Where(hub => nodes.Contains(hub.RouterId) || hub.Addresses.Any(address => table.Find(address.ToWire()) != Route.Unreachable))
            .ToLookup(hub => hub.RouterId);
        var routers = nodes.Select(group => group.Key).Union(foreign.Select(group => group.Key)).Select(id => new DomainRouter(
            id,
            nodes[id].Select(node => node.Name).Concat(foreign[id].Select(hub => hub.Name)).FirstOrDefault(name => !string.IsNullOrEmpty(name)) ?? Translate.Dotted(id),
            [
                .. nodes[id].Where(node => node.AllowsTransit).SelectMany(node => node.HubOffers),
                .. foreign[id].SelectMany(hub => HubOffer.Of(hub.Encapsulations, hub.Addresses.Select(Translate.ToWire), (uint)(hub.Label ?? 0))),
            ])).ToList();

        // A label that two routers claim names neither.
        var labels = routers.SelectMany(router => router.Endpoints.Where(IsMpls).Select(endpoint => (router.Id, Endpoint: endpoint))).ToLookup(claim => claim.Endpoint.Label);
        ContestedLabels = [.. labels.Where(claims => claims.DistinctBy(claim => claim.Id).Count() > 1).Select(claims => claims.Key)];
        Routers = routers.ToDictionary(
            router => router.Id,
            router => router with { Endpoints = [.. router.Endpoints.Where(endpoint => !IsMpls(endpoint) || !ContestedLabels.Contains(endpoint.Label))] });
        Hub = new()
        {
            Own = local.Own,
            Offered = new(config.Hub.Encapsulations),
            Labels = new((uint)local.Label, local.Own, labels.Where(claims => !ContestedLabels.Contains(claims.Key)).ToDictionary(
                claims => claims.Key,
                claims => AddressPair.FirstOf(claims.Select(claim => claim.Endpoint.Address)))),
            Routers =
            [
                .. local.Addresses,
                .. nodes.SelectMany(group => group).SelectMany(node => node.Addresses.Concat(node.HubOffers.Select(offer => offer.Address))),
                .. config.Steering.ForeignHubs.SelectMany(hub => hub.Addresses).Select(Translate.ToWire),
            ],
        };
    }

    public RouterConfig Config { get; }

    public LocalRoutes Local { get; }

    public OspfTopology V6 { get; }

    public OspfTopology V4 { get; }

    public IReadOnlyDictionary<uint, DomainRouter> Routers { get; }

    public HubSettings Hub { get; }

    public HashSet<uint> ContestedLabels { get; }

    private static bool IsMpls(HubOffer endpoint) => EncapsulationCodec.Of(endpoint.Encapsulation).UsesLabels;
}

/// <summary>A domain with the latest loads of its links.</summary>
internal sealed record DomainSnapshot(Domain Domain, IReadOnlyList<LinkLoad> V6Loads, IReadOnlyList<LinkLoad> V4Loads);
