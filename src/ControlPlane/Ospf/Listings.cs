using NHubRouter.ControlPlane.Ospf.Protocol;

namespace NHubRouter.ControlPlane.Ospf;

/// <summary>The router's state, for people.</summary>
internal static class Listings
{
    public static IEnumerable<NeighborStatus> Neighbors(OspfRouter router)
    {
        var routers = router.Calculation.Topology.Nodes.Where(node => !node.IsNetwork);
        var names = routers.ToDictionary(node => node.RouterId, node => node.Name);
        foreach (var link in router.Interfaces)
        {
            var refusals = link.Refusals.Current.ToDictionary(refusal => refusal.RouterId);
            foreach (var neighbor in link.Neighbors.OrderBy(neighbor => neighbor.RouterId))
            {
                refusals.Remove(neighbor.RouterId, out var refusal);
                yield return StatusOf(neighbor, names.GetValueOrDefault(neighbor.RouterId), refusal.Problem);
            }

            foreach (var refusal in refusals.Values.OrderBy(refusal => refusal.RouterId))
            {
                yield return StatusOf(link, refusal, names.GetValueOrDefault(refusal.RouterId));
            }
        }
    }

    public static IEnumerable<LsaStatus> Database(OspfRouter router, TimeSpan now) =>
        from lsa in router.Database.All
        let header = lsa.HeaderAt(now)
        let key = lsa.Key
        orderby key.Type, key.Router, key.Id
        select new LsaStatus(
            key.Type,
            router.Dialect.NameOf(key),
            key.Id,
            key.Router,
            header.Sequence,
            header.Age,
            header.Checksum,
            header.Length,
            lsa.Link?.Settings.Name,
            lsa.Body.ToString());

    private static NeighborStatus StatusOf(OspfNeighbor neighbor, string? name, string? refusal) => new(
        neighbor.Link.Port,
        neighbor.Link.Settings.Name,
        neighbor.RouterId,
        name,
        neighbor.Address,
        neighbor.State,
        neighbor.Role,
        neighbor.Since,
        neighbor.DeadAt,
        neighbor.Retransmissions.Count,
        neighbor.Problem ?? refusal);

    private static NeighborStatus StatusOf(OspfInterface link, Refusal refusal, string? name) => new(
        link.Port,
        link.Settings.Name,
        refusal.RouterId,
        name,
        refusal.Address,
        NeighborState.Down,
        link.IsBroadcast ? LinkRole.Other : LinkRole.PointToPoint,
        refusal.Since,
        refusal.Until,
        Unacknowledged: 0,
        refusal.Problem);
}
