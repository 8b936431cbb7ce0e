using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.ControlPlane.Ospf.Protocol;
using NHubRouter.ControlPlane.Rib;
using NHubRouter.ControlPlane.Topology;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Calculation;

/// <summary>Where a prefix leaves the graph, at what further cost, and for which forwarding address, if any.</summary>
internal readonly record struct PrefixExit(Vertex Vertex, long Cost, IpAddress Forwarding = default)
{
    public long Total => Vertex.Distance + Cost;
}

/// <summary>How routes to one prefix rank before their costs count. The lower is preferred.</summary>
/// <param name="Source">The kind of route.</param>
/// <param name="Type2Metric">The metric of an external route of type 2.</param>
/// <param name="IsLastResort">Whether an external route yields to its equals whose paths stay in our area.</param>
internal readonly record struct RouteRank(RouteSource Source, int Type2Metric = 0, bool IsLastResort = false)
{
    public static RouteRank Worst => new(RouteSource.External2, int.MaxValue);

    public int Compare(RouteRank other) =>
        (Source, Type2Metric, IsLastResort).CompareTo((other.Source, other.Type2Metric, other.IsLastResort));
}

/// <summary>A prefix with all its exits of the best rank, whether near or far.</summary>
internal sealed class Destination(IpPrefix prefix)
{
    public IpPrefix Prefix => prefix;

    public RouteRank Rank { get; private set; } = RouteRank.Worst;

    public List<PrefixExit> Exits { get; } = new(2);

    /// <summary>Routers that may deliver the prefix themselves, beyond its exits. Null for none, as with most prefixes.</summary>
    public List<Vertex>? OtherOrigins { get; private set; }

    public void AddExit(RouteRank rank, PrefixExit exit)
    {
        var order = rank.Compare(Rank);
        if (order < 0)
        {
            Exits.ForEach(NoteOutranked);
            Exits.Clear();
            Rank = rank;
        }

        if (order <= 0)
        {
            Exits.Add(exit);
        }
        else
        {
            NoteOutranked(exit);
        }
    }

    public void AddOrigin(Vertex router)
    {
        OtherOrigins ??= [];
        OtherOrigins.Add(router);
    }

    // The exit toward a forwarding address has no route of its own to the prefix.
    private void NoteOutranked(PrefixExit exit)
    {
        if (exit.Forwarding.IsUnspecified)
        {
            AddOrigin(exit.Vertex);
        }
    }
}

/// <summary>
/// Hangs intra-area, inter-area and external prefixes on the tree (RFC 2328, sections 16.1, 16.2 and 16.4). In an NSSA all external
/// routes come from NSSA-LSAs, whose boundary router and forwarding address must lie inside the area (RFC 3101, section 2.5).
/// </summary>
internal sealed class DestinationTable
{
    private readonly AreaGraph graph;
    private readonly bool isNssa;
    private readonly bool prefersOwnArea;
    private readonly Dictionary<IpPrefix, Destination> destinations = [];
    private readonly Dictionary<RouterId, List<PrefixExit>> farBoundaryRouters = [];
    private readonly Dictionary<IpAddress, Destination?> resolved = [];

    public DestinationTable(AreaGraph graph, IEnumerable<Lsa> database, OspfSettings settings)
    {
        this.graph = graph;
        isNssa = settings.AreaKind == AreaKind.Nssa;
        prefersOwnArea = settings.Area != 0 && !settings.Rfc1583Compatibility;
        foreach (var vertex in graph.Vertices.Where(vertex => vertex.IsReached))
        {
            AddIntraArea(vertex);
        }

        foreach (var (origin, body) in graph.Summaries)
        {
            if (origin.IsReached && origin != graph.Self && origin.Flags.HasFlag(RouterFlags.AreaBorder))
            {
                AddInterArea(origin, body);
            }
        }

        // A boundary router may lie in another area, and so be no vertex.
        foreach (var lsa in database)
        {
            if (lsa is { IsFlushed: false, Body: ExternalLsa { Metric: < LsaBody.Unreachable } route })
            {
                AddExternal(lsa.Key.Router, route);
            }
        }
    }

    public Destination[] Sorted()
    {
        var all = destinations.Values.ToArray();
        Array.Sort(all, (a, b) => DomainPrefix.OrderOf(a.Prefix).CompareTo(DomainPrefix.OrderOf(b.Prefix)));
        return all;
    }

    /// <summary>Whether an intra-area or inter-area route leads to the address. A border router's default route says nothing.</summary>
    public bool IsInDomain(IpAddress address) => Resolve(address) is { Prefix.Length: > 0 };

    private Destination DestinationOf(IpPrefix prefix)
    {
        if (!destinations.TryGetValue(prefix, out var destination))
        {
            destination = new Destination(prefix);
            destinations[prefix] = destination;
        }

        return destination;
    }

    private void AddIntraArea(Vertex vertex)
    {
        foreach (var entry in vertex.Prefixes)
        {
            var destination = DestinationOf(entry.Prefix);
            destination.AddExit(new RouteRank(RouteSource.IntraArea), new PrefixExit(vertex, entry.Cost));
            if (vertex.IsNetwork)
            {
                vertex.Edges.ForEach(edge => destination.AddOrigin(edge.To));
            }
        }
    }

    private void AddInterArea(Vertex border, LsaBody body)
    {
        if (body is SummaryLsa { Metric: < LsaBody.Unreachable } summary)
        {
            DestinationOf(summary.Prefix).AddExit(new RouteRank(RouteSource.InterArea), new PrefixExit(border, summary.Metric));
        }
        else if (body is BoundaryRouterLsa { Metric: < LsaBody.Unreachable } boundary && !isNssa)
        {
            farBoundaryRouters.TryAdd(boundary.Router, []);
            farBoundaryRouters[boundary.Router].Add(new PrefixExit(border, boundary.Metric));
        }
    }

    private void AddExternal(RouterId originId, ExternalLsa route)
    {
        var origin = graph.FindRouter(originId);
        var isNear = origin is { IsReached: true } && origin.Flags.HasFlag(RouterFlags.AsBoundary);
        var exits = isNear ? [new PrefixExit(origin!, 0)] : farBoundaryRouters.GetValueOrDefault(originId);
        if (exits is null)
        {
            return;
        }

        var destination = DestinationOf(route.Prefix);
        var staysInArea = isNear;
        if (!route.Forwarding.IsUnspecified)
        {
            exits.ForEach(exit => destination.AddOrigin(exit.Vertex));
            exits = ExitsToward(route.Forwarding);
            staysInArea = Resolve(route.Forwarding) is { Rank.Source: RouteSource.IntraArea };
        }

        // A type 2 metric ranks the route; among equals, only the distance to the exit counts (section 16.4, step 6).
        var rank = route.IsType2 ? new RouteRank(RouteSource.External2, route.Metric) : new RouteRank(RouteSource.External1);

        // Border routers prefer a path within our area, unless that is the backbone, whatever it costs (section 16.4.1).
        rank = rank with { IsLastResort = prefersOwnArea && !staysInArea };
        var externalCost = route.IsType2 ? 0 : route.Metric;
        foreach (var exit in exits)
        {
            destination.AddExit(rank, new PrefixExit(exit.Vertex, exit.Cost + externalCost, route.Forwarding));
        }
    }

    private List<PrefixExit> ExitsToward(IpAddress forwarding)
    {
        var match = Resolve(forwarding);
        var isUsable = match is not null && (!isNssa || match.Rank.Source == RouteSource.IntraArea);
        return isUsable ? match!.Exits : [];
    }

    /// <summary>The longest intra-area or inter-area match.</summary>
    private Destination? Resolve(IpAddress address)
    {
        if (!resolved.TryGetValue(address, out var match))
        {
            match = FindLongestMatch(address);
            resolved[address] = match;
        }

        return match;
    }

    private Destination? FindLongestMatch(IpAddress address)
    {
        for (var length = 8 * address.Size; length >= 0; length--)
        {
            var prefix = new IpPrefix(address, length).Network;
            if (destinations.GetValueOrDefault(prefix) is { Rank.Source: <= RouteSource.InterArea } found)
            {
                return found;
            }
        }

        return null;
    }
}
