using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.ControlPlane.Ospf.Protocol;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Calculation;

/// <summary>Dijkstra's algorithm with equal-cost next hops (RFC 2328, sections 16.1 and 16.1.1).</summary>
internal static class ShortestPathTree
{
    /// <summary>Fills in each vertex's distance and next hops.</summary>
    public static void Grow(AreaGraph graph, OspfRouter router)
    {
        // Our router-LSA may be waiting for its turn, and still name a link that is gone.
        var root = graph.Self;
        root.Edges.RemoveAll(edge => FirstHop(router, edge.Link).IsEmpty);
        root.Distance = 0;
        var candidates = new PriorityQueue<Vertex, long>();
        candidates.Enqueue(root, 0);
        while (candidates.TryDequeue(out var vertex, out _))
        {
            if (vertex.IsReached)
            {
                continue;
            }

            vertex.IsReached = true;
            if (!vertex.AllowsTransit && vertex != root)
            {
                continue;
            }

            foreach (var edge in vertex.Edges)
            {
                var (to, distance) = (edge.To, vertex.Distance + edge.Cost);
                if (to.IsReached || distance > to.Distance)
                {
                    continue;
                }

                var hops = vertex == root ? FirstHop(router, edge.Link) : vertex.IsNetwork ? AcrossNetwork(router, vertex, edge) : vertex.NextHops;
                if (distance == to.Distance)
                {
                    to.NextHops = to.NextHops.Union(hops);
                }
                else if (!hops.IsEmpty)
                {
                    // Networks go first among equals, or paths through them would be missed (step 3).
                    (to.Distance, to.NextHops) = (distance, hops);
                    candidates.Enqueue(to, (2 * distance) + (to.IsNetwork ? 0 : 1));
                }
            }
        }
    }

    public static OspfInterface? InterfaceOf(OspfRouter router, RouterLink link) => router.Interfaces.Find(candidate => candidate.LinkData == link.Data);

    private static NextHopSet FirstHop(OspfRouter router, RouterLink link)
    {
        var own = InterfaceOf(router, link);
        var neighbor = own?.Neighbors.Find(neighbor => neighbor.State == NeighborState.Full && (link.ToNetwork || neighbor.RouterId == link.FarRouter));
        return neighbor is null ? default : new NextHopSet(neighbor.Link.Settings.Id, link.ToNetwork ? default : neighbor.Address);
    }

    private static NextHopSet AcrossNetwork(OspfRouter router, Vertex network, Edge edge) =>
        network.NextHops.HasOnLink ? network.NextHops.WithGateway(id => AddressOn(router.FindInterface(id)!, edge)) : network.NextHops;

    // OSPFv3 has the address in the neighbor's link-LSA (RFC 5340, section 4.8.2).
    private static IpAddress? AddressOn(OspfInterface link, Edge edge) =>
        link.Router.Dialect.IsV2 ? IpAddress.FromV4(edge.Link.Data)
        : link.Lsas.GetValueOrDefault(new LsaKey(Ospfv3Dialect.LinkType, edge.Link.Data, edge.To.RouterId)) is { IsFlushed: false, Body: LinkLsa { LinkLocal.IsV4: false } lsa }
            ? lsa.LinkLocal
            : link.FindNeighbor(edge.To.RouterId, default)?.Address;
}
