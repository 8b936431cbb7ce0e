using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.ControlPlane.Ospf.Protocol;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.ControlPlane.Ospf.Calculation;

/// <summary>A link that both ends announce. For one that leaves a network, <paramref name="Link"/> is the router's link to it.</summary>
internal readonly record struct Edge(Vertex To, int Cost, RouterLink Link);

/// <summary>A router or a transit network, with all that its LSAs say and its place in the shortest-path tree.</summary>
internal sealed class Vertex(uint routerId, uint? network)
{
    public uint RouterId => routerId;

    /// <summary>A network-LSA's Link State ID.</summary>
    public uint? Network => network;

    public bool IsNetwork => network is not null;

    public RouterFlags Flags { get; set; }

    public bool AllowsTransit { get; set; } = true;

    public RouterLink[] Links { get; set; } = [];

    public uint[] Members { get; init; } = [];

    /// <summary>When a network's LSA ages out.</summary>
    public TimeSpan ExpiresAt { get; init; }

    public AreaPrefix[] Prefixes { get; set; } = [];

    public IpAddress[] Addresses { get; set; } = [];

    public string? Name { get; set; }

    public HubOffer[] Offers { get; set; } = [];

    public List<Edge> Edges { get; } = [];

    public long Distance { get; set; } = long.MaxValue;

    public bool IsReached { get; set; }

    public NextHopSet NextHops { get; set; }

    /// <summary>The index in the published topology.</summary>
    public int Node { get; set; }
}

/// <summary>The area as a graph, read from the database (RFC 2328, section 2.1; RFC 5340, section 4.8.1).</summary>
internal sealed class AreaGraph
{
    private readonly bool isV2;
    private readonly Dictionary<uint, Vertex> routers = [];
    private readonly Dictionary<(uint Router, uint Interface), Vertex> networks = [];

    public AreaGraph(IEnumerable<Lsa> database, OspfVersion version, uint self)
    {
        isV2 = version == OspfVersion.V2;

        // Sorted, so that the result does not depend on the order in which LSAs arrived.
        var lsas = database.Where(lsa => !lsa.IsFlushed && lsa.Body is not (UninterpretedLsa or ExternalLsa or TrafficEngineeringLsa { Addresses: [] })).ToArray();
        Array.Sort(Array.ConvertAll(lsas, lsa => ((ulong)lsa.Key.Router << 32) | lsa.Key.Id), lsas);
        Array.ForEach(lsas, AddVertex);
        if (routers.TryAdd(self, new Vertex(self, null)))
        {
            Vertices.Add(routers[self]);
        }

        Self = routers[self];
        Array.ForEach(lsas, AddDetail);
        Vertices.ForEach(AddEdges);
    }

    public Vertex Self { get; }

    public List<Vertex> Vertices { get; } = [];

    /// <summary>Inter-area LSAs, with the routers that they come from.</summary>
    public List<(Vertex Origin, LsaBody Body)> Summaries { get; } = [];

    public Vertex? FindRouter(uint id) => routers.GetValueOrDefault(id);

    private void AddVertex(Lsa lsa)
    {
        var key = lsa.Key;
        if (lsa.Body is RouterLsa router)
        {
            // An OSPFv3 router may split its links over several LSAs; the first has the flags.
            if (!routers.TryGetValue(key.Router, out var vertex))
            {
                Vertices.Add(routers[key.Router] = vertex = new Vertex(key.Router, null) { Flags = router.Flags, AllowsTransit = router.AllowsTransit, Prefixes = router.Stubs });
            }

            vertex.Links = Join(vertex.Links, router.Links);
        }
        else if (lsa.Body is NetworkLsa network)
        {
            var name = (isV2 ? 0 : key.Router, key.Id);
            var vertex = new Vertex(key.Router, key.Id)
            {
                Members = network.Routers,
                Prefixes = network.Prefix is { } prefix ? [new AreaPrefix(prefix, 0)] : [],
                ExpiresAt = lsa.ExpiresAt,
            };
            Vertices.Add(vertex);

            // An OSPFv2 address may have passed to another router, whose predecessor's LSA lingers.
            if (!networks.TryGetValue(name, out var rival) || vertex.ExpiresAt > rival.ExpiresAt)
            {
                networks[name] = vertex;
            }
        }
    }

    private static T[] Join<T>(T[] first, T[] second) => first.Length == 0 ? second : [.. first, .. second];

    private void AddDetail(Lsa lsa)
    {
        var origin = lsa.Body is IntraAreaPrefixLsa { Network: { } network } ? networks.GetValueOrDefault((lsa.Key.Router, network)) : FindRouter(lsa.Key.Router);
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
            if (to is null || to == from || !(link.ToNetwork ? to.Members.Contains(from.RouterId) : LinksTo(to, from.RouterId)))
            {
                continue;
            }

            from.Edges.Add(new Edge(to, Math.Max((int)link.Cost, 1), link));
            if (link.ToNetwork)
            {
                to.Edges.Add(new Edge(from, 0, link));
            }
        }
    }

    private static bool LinksTo(Vertex vertex, uint router)
    {
        foreach (var link in vertex.Links)
        {
            if (!link.ToNetwork && link.FarRouter == router)
            {
                return true;
            }
        }

        return false;
    }
}
