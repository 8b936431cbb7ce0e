using System.Collections.Immutable;
using System.Runtime.InteropServices;
using NHubRouter.ControlPlane.Ospf.Protocol;
using NHubRouter.ControlPlane.Topology;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Calculation;

/// <summary>Turns the reached part of the area's graph into the nodes, links and prefixes of the protocol-neutral topology.</summary>
internal sealed class TopologyExport
{
    public TopologyExport(AreaGraph graph, Destination[] destinations, OspfRouter router)
    {
        var vertices = graph.Vertices.Where(vertex => vertex.IsReached).OrderBy(vertex => vertex.IsNetwork).ToArray();
        for (var i = 0; i < vertices.Length; i++)
        {
            vertices[i].Node = i;
        }

        var links = ImmutableArray.CreateBuilder<DomainLink>();
        foreach (var vertex in vertices)
        {
            foreach (var edge in vertex.Edges)
            {
                if (edge.To.IsReached)
                {
                    var port = vertex == graph.Self ? ShortestPathTree.InterfaceOf(router, edge.Link)?.Port : null;
                    links.Add(new DomainLink(vertex.Node, edge.To.Node, edge.Cost, port));
                    Reports.Add(vertex, edge.Link);
                }
            }
        }

        Self = graph.Self.Node;
        Nodes = [.. vertices.Select(vertex => NodeOf(vertex, router.Dialect.IsV2))];
        Links = links.DrainToImmutable();
        Gateways = GatewaysOf(graph.Self, router);
        Prefixes = [.. destinations.Where(destination => destination.Exits.Count > 0).Select(PrefixOf)];
    }

    public int Self { get; }

    public ImmutableArray<DomainNode> Nodes { get; }

    public ImmutableArray<DomainLink> Links { get; }

    public ImmutableArray<Gateway> Gateways { get; }

    public ImmutableArray<DomainPrefix> Prefixes { get; }

    /// <summary>Matches TE reports to <see cref="Links"/>.</summary>
    public LinkReportTable Reports { get; } = new();

    private ImmutableArray<Gateway> GatewaysOf(Vertex self, OspfRouter router)
    {
        var firstLink = Links.TakeWhile(link => link.From != self.Node).Count();
        return
        [
            .. from own in self.Edges.Where(edge => edge.To.IsReached).Index()
               from neighbor in ShortestPathTree.NeighborsOver(router, own.Item)
               select new Gateway(neighbor.NextHop, firstLink + own.Index, neighbor.Router.Node),
        ];
    }

    private static DomainNode NodeOf(Vertex vertex, bool isV2)
    {
        var addresses = vertex.IsNetwork ? [] : AddressesOf(vertex, isV2);
        return new DomainNode(vertex.RouterId, vertex.IsNetwork, vertex.Name, vertex.AllowsTransit, [.. vertex.Offers], addresses)
        {
            Labels = LabelsOf(vertex),
            IsStubRouter = vertex.Links.Length > 0 && Array.TrueForAll(vertex.Links, link => link.Cost == ushort.MaxValue),
        };
    }

    // Of several LSAs about one prefix, the first counts (RFC 7684, section 2.1).
    private static SegmentLabels? LabelsOf(Vertex vertex)
    {
        if (vertex.Labels?.ToBlock() is not { } block)
        {
            return null;
        }

        var sids = vertex.Sids.DistinctBy(sid => sid.Address).Select(sid => sid with { IsNode = sid.IsNode && Announces(sid.Address) });
        return new SegmentLabels(block, vertex.Labels.MaxStackDepth, [.. sids]);

        bool Announces(IpAddress address) => Array.Exists(vertex.Prefixes, entry => entry.Prefix == IpPrefix.Host(address));
    }

    private static ImmutableArray<IpAddress> AddressesOf(Vertex vertex, bool isV2)
    {
        var loopbacks = vertex.Prefixes.Where(entry => entry.IsLocal).Select(entry => entry.Prefix.Address);
        var offered = vertex.Offers.Select(offer => offer.Address);
        var numbered = vertex.Links
            .Where(link => isV2 && link.IsNumbered)
            .Select(link => IpAddress.FromV4(link.Data));
        return [.. loopbacks.Concat(offered).Concat(vertex.Addresses).Concat(numbered).Distinct()];
    }

    private static DomainPrefix PrefixOf(Destination destination)
    {
        var announcers = AnnouncersOf(destination);
        return new DomainPrefix(destination.Prefix, announcers, OtherAnnouncersOf(destination, announcers));
    }

    /// <summary>Each node once, at its lowest cost.</summary>
    private static ImmutableArray<Announcer> AnnouncersOf(Destination destination)
    {
        var exits = CollectionsMarshal.AsSpan(destination.Exits);
        exits.Sort((a, b) => (a.Vertex.Node, a.Cost).CompareTo((b.Vertex.Node, b.Cost)));
        var announcers = ImmutableArray.CreateBuilder<Announcer>(exits.Length);
        foreach (var exit in exits)
        {
            if (announcers.Count == 0 || announcers[^1].Node != exit.Vertex.Node)
            {
                announcers.Add(new Announcer(exit.Vertex.Node, exit.Cost));
            }
        }

        return announcers.DrainToImmutable();
    }

    private static ImmutableArray<int> OtherAnnouncersOf(Destination destination, ImmutableArray<Announcer> announcers)
    {
        if (destination.OtherOrigins is not { } origins)
        {
            return [];
        }

        var others = origins.Where(origin => origin.IsReached).Select(origin => origin.Node);
        return [.. others.Except(announcers.Select(announcer => announcer.Node)).Order()];
    }
}
