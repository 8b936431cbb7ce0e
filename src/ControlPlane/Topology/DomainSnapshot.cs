using System.Collections.Immutable;
using NHubRouter.Management.Configuration;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.ControlPlane.Topology;

/// <summary>
/// All that the control plane tells steering and the management API. It never changes, so any thread may read it. From one
/// snapshot to the next, a part that has not changed stays the same object.
/// </summary>
/// <param name="Config">The configuration in force.</param>
/// <param name="Own">This router's addresses as a hub, and as the source of its tunnels.</param>
/// <param name="LocalPrefixes">The prefixes that this router delivers itself, whoever else announces them.</param>
/// <param name="Routers">The reachable routers of both families, and the reachable foreign hubs.</param>
/// <param name="V6">The IPv6 topology.</param>
/// <param name="V4">The IPv4 topology.</param>
public sealed record DomainSnapshot(
    RouterConfig Config,
    AddressPair Own,
    ImmutableArray<IpPrefix> LocalPrefixes,
    IReadOnlyDictionary<RouterId, KnownRouter> Routers,
    FamilyTopology V6,
    FamilyTopology V4)
{
    public RouterId Self => Config.RouterId;

    public FamilyTopology Of(bool v4) => v4 ? V4 : V6;

    /// <summary>Whether anything but the links' loads has changed since an earlier snapshot.</summary>
    public bool DiffersBeyondLoads(DomainSnapshot earlier)
    {
        if (ReferenceEquals(this, earlier))
        {
            return false;
        }

        var v6 = earlier.V6 with { Loads = V6.Loads };
        var v4 = earlier.V4 with { Loads = V4.Loads };
        return this != earlier with { V6 = v6, V4 = v4 };
    }

    /// <summary>Whether anything but the loads and the demands has changed since an earlier snapshot.</summary>
    public bool DiffersInShape(DomainSnapshot earlier)
    {
        var v6 = earlier.V6 with { Demands = V6.Demands };
        var v4 = earlier.V4 with { Demands = V4.Demands };
        return DiffersBeyondLoads(earlier with { V6 = v6, V4 = v4 });
    }
}

/// <summary>A reachable router, with the offers under which it can be used as a hub. One without a name goes by its ID.</summary>
public sealed record KnownRouter(RouterId Id, string Name, ImmutableArray<HubOffer> HubOffers)
{
    /// <summary>The prefixes that lead to it as a hub in one family, each with the domain's labels as it reads them.</summary>
    internal IEnumerable<(IpPrefix Prefix, LabelTable Labels)> HubPrefixes(bool v4, LabelTable labels) =>
        from offer in HubOffers
        where offer.Address.IsV4 == v4
        group offer by offer.Prefix into offers
        let own = labels with
        {
            OwnLabel = offers.Max(offer => offer.Encapsulation == Encapsulation.MplsUdp ? offer.Label : 0),
            OwnAddresses = AddressPair.FirstOf([offers.Key.Address]),
            OwnLocator = offers.Any(offer => offer.Encapsulation == Encapsulation.Csid) ? offers.Key : null,
        }
        select (offers.Key, own);

    public bool Equals(KnownRouter? other) =>
        other is not null && Id == other.Id && Name == other.Name && HubOffers.SequenceEqual(other.HubOffers);

    public override int GetHashCode() => Id.GetHashCode();
}
