using NHubRouter.ControlPlane.Ospf.Protocol;

namespace NHubRouter.ControlPlane.Ospf;

/// <summary>The router's state, for people.</summary>
internal static class Listings
{
    public static IEnumerable<NeighborStatus> Neighbors(OspfRouter router)
    {
        var names = router.Calculation.Topology.Nodes.Where(node => !node.IsNetwork).ToDictionary(node => node.RouterId.Value, node => node.Name);
        foreach (var link in router.Interfaces)
        {
            var (id, name) = (link.Settings.Id, link.Settings.Name);
            var refusals = link.Refusals.Current.ToDictionary(refusal => refusal.RouterId);
            foreach (var neighbor in link.Neighbors.OrderBy(neighbor => neighbor.RouterId))
            {
                refusals.Remove(neighbor.RouterId, out var refusal);
                yield return new NeighborStatus(
                    id, name, neighbor.RouterId, names.GetValueOrDefault(neighbor.RouterId), neighbor.Address, neighbor.State, neighbor.Role,
                    neighbor.Since, neighbor.DeadAt, neighbor.Retransmissions.Count, neighbor.Problem ?? refusal.Problem);
            }

            foreach (var refusal in refusals.Values.OrderBy(refusal => refusal.RouterId))
            {
                yield return new NeighborStatus(
                    id, name, refusal.RouterId, names.GetValueOrDefault(refusal.RouterId), refusal.Address, NeighborState.Down,
                    link.IsBroadcast ? LinkRole.Other : LinkRole.PointToPoint, refusal.Since, refusal.Until, 0, refusal.Problem);
            }
        }
    }

    public static IEnumerable<LsaStatus> Database(OspfRouter router, TimeSpan now) =>
        from lsa in router.Database.All
        let header = lsa.HeaderAt(now)
        let key = lsa.Key
        orderby key.Type, key.Router, key.Id
        select new LsaStatus(
            key.Type, router.Dialect.NameOf(key), key.Id, key.Router, header.Sequence, header.Age, header.Checksum, header.Length,
            lsa.Link?.Settings.Name, lsa.Body.ToString());
}
