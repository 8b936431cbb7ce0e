using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.ControlPlane.Ospf.Protocol;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Calculation;

/// <summary>The area as a graph, read from the database (RFC 2328, section 2.1; RFC 5340, section 4.8.1).</summary>
internal sealed class AreaGraph
{
    private readonly bool isV2;
    private readonly Dictionary<RouterId, Vertex> routers = [];
    private readonly Dictionary<(RouterId Router, uint Interface), Vertex> networks = [];

    public AreaGraph(IEnumerable<Lsa> database, OspfVersion version, RouterId self)
    {
        isV2 = version == OspfVersion.V2;

        // Sorted, so that the result does not depend on the order in which LSAs arrived. What a router says to its area then
        // comes before what it says to the domain, and so overrules it (RFC 8665, section 3.1).
        var lsas = database.Where(ShapesGraph).ToArray();
        var order = Array.ConvertAll(lsas, lsa => (lsa.Key.Router.Value, lsa.Key.Type, lsa.Key.Id));
        Array.Sort(order, lsas);

        Array.ForEach(lsas, AddVertex);
        Self = FindRouter(self) ?? AddRouter(new Vertex(self, isNetwork: false));
        Array.ForEach(lsas, AddDetail);
        Vertices.ForEach(AddEdges);
    }

    public Vertex Self { get; }

    public List<Vertex> Vertices { get; } = [];

    /// <summary>Inter-area LSAs, with the routers that they come from.</summary>
    public List<(Vertex Origin, LsaBody Body)> Summaries { get; } = [];

    public Vertex? FindRouter(RouterId id) => routers.GetValueOrDefault(id);

    private static bool ShapesGraph(Lsa lsa) =>
        !lsa.IsFlushed && lsa.Body is not (UninterpretedLsa or ExternalLsa or DemandLsa or TrafficEngineeringLsa { Addresses: [] });

    private static T[] Join<T>(T[] first, T[] second) => first.Length == 0 ? second : [.. first, .. second];

    private Vertex AddRouter(Vertex vertex)
    {
        routers[vertex.RouterId] = vertex;
        Vertices.Add(vertex);
        return vertex;
    }

    private void AddVertex(Lsa lsa)
    {
        if (lsa.Body is RouterLsa router)
        {
            // An OSPFv3 router may split its links over several LSAs; the first has the flags.
            var vertex = FindRouter(lsa.Key.Router) ?? AddRouter(new Vertex(lsa.Key.Router, isNetwork: false)
            {
                Flags = router.Flags,
                AllowsTransit = router.AllowsTransit,
                Prefixes = router.Stubs,
            });
            vertex.Links = Join(vertex.Links, router.Links);
        }
        else if (lsa.Body is NetworkLsa network)
        {
            AddNetwork(lsa, network);
        }
    }

    private void AddNetwork(Lsa lsa, NetworkLsa network)
    {
        var vertex = new Vertex(lsa.Key.Router, isNetwork: true)
        {
            Members = network.Routers,
            Prefixes = network.Prefix is { } prefix ? [new AreaPrefix(prefix, 0)] : [],
            ExpiresAt = lsa.ExpiresAt,
        };
        Vertices.Add(vertex);

        // OSPFv2 names a network by an address, which may have passed to another router, whose predecessor's LSA lingers.
        var name = (isV2 ? default : lsa.Key.Router, lsa.Key.Id);
        if (!networks.TryGetValue(name, out var rival) || vertex.ExpiresAt > rival.ExpiresAt)
        {
            networks[name] = vertex;
        }
    }

    private void AddDetail(Lsa lsa)
    {
        var origin = lsa.Body is IntraAreaPrefixLsa { Network: { } network }
            ? networks.GetValueOrDefault((lsa.Key.Router, network))
            : FindRouter(lsa.Key.Router);
        if (origin is null)
        {
            return;
        }

        switch (lsa.Body)
        {
            case IntraAreaPrefixLsa prefixes:
                origin.Prefixes = Join(origin.Prefixes, prefixes.Prefixes);
                break;
            case TrafficEngineeringLsa report:
                origin.Addresses = Join(origin.Addresses, report.Addresses);
                break;
            case RouterInformationLsa information:
                origin.Name ??= information.Name;
                origin.Offers = Join(origin.Offers, information.Offers);
                origin.Addresses = Join(origin.Addresses, information.Addresses);
                origin.Labels = origin.Labels?.Or(information.Labels) ?? information.Labels;
                break;
            case PrefixSidLsa indexes:
                origin.Sids = Join(origin.Sids, indexes.Sids);
                break;
            case SummaryLsa or BoundaryRouterLsa:
                Summaries.Add((origin, lsa.Body));
                break;
        }
    }

    // RFC 2328, section 16.1, step 2b. Costs are at least 1 (appendix C.3), so no cycle is free.
    private void AddEdges(Vertex from)
    {
        foreach (var link in from.Links)
        {
            var to = link.ToNetwork ? networks.GetValueOrDefault((link.FarRouter, link.FarInterface)) : FindRouter(link.FarRouter);
            if (to is null || to == from || !to.LinksBackTo(from.RouterId))
            {
                continue;
            }

            from.Edges.Add(new AreaEdge(to, Math.Max((int)link.Cost, 1), link));
            if (link.ToNetwork)
            {
                to.Edges.Add(new AreaEdge(from, 0, link));
            }
        }
    }
}
