using NHubRouter.ControlPlane.Topology;
using NHubRouter.Forwarder;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Rib;

/// <summary>Tells the workers what labels mean (RFC 8660). Both families share the one block.</summary>
internal static class LabelInstaller
{
    private static readonly LabelBlock UnknownBlock = new([]);

    /// <param name="state">Gets the labels.</param>
    /// <param name="domain">The routers that announce them.</param>
    /// <param name="isSettled">If not, the indexes of routers that are gone stay known, so that their packets go on without them.</param>
    public static void Install(ForwardingState state, DomainSnapshot domain, bool isSettled)
    {
        if ((domain.V4.OwnLabels ?? domain.V6.OwnLabels) is not { } own)
        {
            state.Labels = LabelRoutes.None;
            return;
        }

        var owners = OwnersOf(domain);
        foreach (var (index, owner) in isSettled ? [] : state.Labels.Owners)
        {
            owners.TryAdd(index, owner);
        }

        var neighbors = NeighborsOf(domain.V4, owners).Concat(NeighborsOf(domain.V6, owners)).DistinctBy(neighbor => neighbor.Key);
        state.Labels = new LabelRoutes(own.Block, owners, neighbors.ToDictionary());
    }

    // Where two addresses have one index, every router gives it to IPv4 first, and then to the lower (section 2.5.1). An index that is
    // anycast or from another area does not say which router reads the label below it.
    private static Dictionary<uint, LabelOwner> OwnersOf(DomainSnapshot domain)
    {
        var claims =
            from node in domain.V4.Nodes.Concat(domain.V6.Nodes)
            from sid in node.Labels?.Sids ?? []
            let isOwn = node.RouterId == domain.Self
            let owner = new LabelOwner(sid.Address, sid.IsNode || isOwn ? node.Labels!.Block : UnknownBlock, isOwn)
            orderby !sid.Address.IsV4, sid.Address.High, sid.Address.Low, !owner.IsOwn
            select KeyValuePair.Create(sid.Index, owner);
        return claims.DistinctBy(claim => claim.Key).ToDictionary();
    }

    private static IEnumerable<KeyValuePair<NextHop, LabelNeighbor>> NeighborsOf(
        FamilyTopology topology, Dictionary<uint, LabelOwner> owners) =>
        from gateway in topology.Gateways
        let labels = topology.Nodes[gateway.Node].Labels
        where labels is not null
        select KeyValuePair.Create(gateway.NextHop, new LabelNeighbor(labels.Block, WishesOf(labels, owners)));

    // A router that has lost an index to another address has no say in it.
    private static Dictionary<uint, PenultimateHop> WishesOf(SegmentLabels labels, Dictionary<uint, LabelOwner> owners) => labels.Sids
        .Where(sid => owners[sid.Index].Address == sid.Address)
        .DistinctBy(sid => sid.Index)
        .ToDictionary(sid => sid.Index, sid => sid.PenultimateHop);
}
