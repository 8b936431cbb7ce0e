using NHubRouter.ControlPlane.Topology;
using NHubRouter.Forwarder;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Rib;

/// <summary>Tells the workers what labels mean (RFC 8660). Both families share the one block.</summary>
internal static class LabelInstaller
{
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

        var neighbors = NeighborsOf(domain.V4).Concat(NeighborsOf(domain.V6)).DistinctBy(neighbor => neighbor.Key);
        state.Labels = new LabelRoutes(own.Block, owners, neighbors.ToDictionary());
    }

    // Where two addresses have one index, every router gives it to IPv4 first, and then to the lower (section 2.5.1).
    private static Dictionary<uint, LabelOwner> OwnersOf(DomainSnapshot domain)
    {
        var claims =
            from node in domain.V4.Nodes.Concat(domain.V6.Nodes)
            from sid in node.Labels?.Sids ?? []
            let owner = new LabelOwner(sid.Address, node.Labels!.Block, IsOwn: node.RouterId == domain.Self)
            orderby !sid.Address.IsV4, sid.Address.High, sid.Address.Low, !owner.IsOwn
            select KeyValuePair.Create(sid.Index, owner);
        return claims.DistinctBy(claim => claim.Key).ToDictionary();
    }

    private static IEnumerable<KeyValuePair<NextHop, LabelNeighbor>> NeighborsOf(FamilyTopology topology) =>
        from gateway in topology.Gateways
        let labels = topology.Nodes[gateway.Node].Labels
        where labels is not null
        select KeyValuePair.Create(gateway.NextHop, new LabelNeighbor(labels.Block, WishesOf(labels)));

    private static Dictionary<uint, PenultimateHop> WishesOf(SegmentLabels labels) =>
        labels.Sids.DistinctBy(sid => sid.Index).ToDictionary(sid => sid.Index, sid => sid.PenultimateHop);
}
