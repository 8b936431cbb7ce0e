using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.ControlPlane.Ospf.Protocol;
using NHubRouter.Forwarder.Tables;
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
            if (vertex.AllowsTransit || vertex == root)
            {
                Relax(router, vertex, isRoot: vertex == root, candidates);
            }
        }
    }

    /// <summary>The interface behind a link of our own router-LSA.</summary>
    public static OspfInterface? InterfaceOf(OspfRouter router, RouterLink link) =>
        router.Interfaces.Find(candidate => candidate.LinkData == link.Data);

    /// <summary>The routers that a link of our own leads to, each with the next hop that reaches it there.</summary>
    public static IEnumerable<(Vertex Router, NextHop NextHop)> NeighborsOver(OspfRouter router, AreaEdge own)
    {
        var first = FirstHop(router, own.Link);
        if (!own.To.IsNetwork)
        {
            return first.Hops.Select(hop => (own.To, hop));
        }

        return from edge in own.To.Edges
               where edge.To.IsReached && edge.To.RouterId != router.Id
               from hop in WithFarRouter(router, first, edge).Hops
               select (edge.To, hop);
    }

    private static void Relax(OspfRouter router, Vertex vertex, bool isRoot, PriorityQueue<Vertex, long> candidates)
    {
        foreach (var edge in vertex.Edges)
        {
            var to = edge.To;
            var distance = vertex.Distance + edge.Cost;
            if (to.IsReached || distance > to.Distance)
            {
                continue;
            }

            var hops = isRoot ? FirstHop(router, edge.Link) : InheritedHops(router, vertex, edge);
            if (distance == to.Distance)
            {
                to.NextHops = to.NextHops.Union(hops);
            }
            else if (!hops.IsEmpty)
            {
                to.Distance = distance;
                to.NextHops = hops;

                // Networks go first among equals, or paths through them would be missed (step 3).
                candidates.Enqueue(to, (2 * distance) + (to.IsNetwork ? 0 : 1));
            }
        }
    }

    private static NextHopSet FirstHop(OspfRouter router, RouterLink link)
    {
        var adjacent = InterfaceOf(router, link)?.FullNeighbors ?? [];
        if (adjacent.FirstOrDefault(neighbor => link.ToNetwork || neighbor.RouterId == link.FarRouter) is not { } far)
        {
            return default;
        }

        return new NextHopSet(far.Link.Port, link.ToNetwork ? default : far.Address);
    }

    // Across a network that we are attached to, the router at the far side is itself the gateway.
    private static NextHopSet InheritedHops(OspfRouter router, Vertex parent, AreaEdge edge) =>
        parent.IsNetwork && parent.NextHops.HasOnLink ? WithFarRouter(router, parent.NextHops, edge) : parent.NextHops;

    private static NextHopSet WithFarRouter(OspfRouter router, NextHopSet hops, AreaEdge edge) =>
        hops.WithGateway(port => AddressOn(router, port, edge));

    private static IpAddress? AddressOn(OspfRouter router, int port, AreaEdge edge)
    {
        if (router.Dialect.IsV2)
        {
            return IpAddress.FromV4(edge.Link.Data);
        }

        // OSPFv3 has the address in the neighbor's link-LSA (RFC 5340, section 4.8.2).
        var link = router.InterfacesOn(port).First();
        return link.FindLinkLsa(edge.To.RouterId, edge.Link.Data) is { LinkLocal.IsV4: false } lsa
            ? lsa.LinkLocal
            : link.FindNeighbor(edge.To.RouterId, default)?.Address;
    }
}
