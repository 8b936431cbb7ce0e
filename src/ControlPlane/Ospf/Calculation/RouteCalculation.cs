using NHubRouter.ControlPlane.Ospf.Protocol;
using NHubRouter.ControlPlane.Rib;
using NHubRouter.ControlPlane.Topology;
using NHubRouter.Forwarder;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Calculation;

/// <summary>Decides when to calculate (RFC 2328, section 16), and holds the results.</summary>
internal sealed class RouteCalculation(OspfRouter router)
{
    private readonly DemandReportTable demands = new(router);
    private readonly RateLimit hurries = new(perSecond: 2, burst: 8);
    private LinkReportTable linkReports = new();
    private bool isInvalid = true;
    private bool areLoadsInvalid;
    private TimeSpan heldUntil = Deadline.LongAgo;
    private TimeSpan loadsHeldUntil = Deadline.LongAgo;
    private TimeSpan demandsHeldUntil = Deadline.LongAgo;

    public IReadOnlyList<RibRoute> Routes { get; private set; } = [];

    public FamilyTopology Topology { get; private set; } = new()
    {
        Nodes = [new DomainNode(router.Id, IsNetwork: false, Name: null, AllowsTransit: true, [], [])],
    };

    public long Runs { get; private set; }

    public void Invalidate() => isInvalid = true;

    public void InvalidateAtOnce()
    {
        isInvalid = true;
        heldUntil = Deadline.LongAgo;
    }

    /// <summary>
    /// Cuts the pause short for news of a lost link. A dead router's links are reported one by one, and two routers that each knew of
    /// only one might send packets back and forth.
    /// </summary>
    public void Hurry()
    {
        if (heldUntil > router.Now && hurries.TryTake(router.Now))
        {
            InvalidateAtOnce();
        }
    }

    public void InvalidateLoads() => areLoadsInvalid = true;

    public void InvalidateDemands(RouterId ingress) => demands.NoteChange(ingress);

    public TimeSpan Poll()
    {
        if (isInvalid && heldUntil <= router.Now)
        {
            Publish(WithDemands(WithLoads(Calculate())));
        }
        else if (areLoadsInvalid && loadsHeldUntil <= router.Now)
        {
            Publish(WithLoads(Topology));
        }

        if (demands.HasChanges && demandsHeldUntil <= router.Now)
        {
            Publish(WithDemands(Topology));
        }

        var calculateAt = isInvalid ? heldUntil : Deadline.Never;
        var readLoadsAt = areLoadsInvalid ? loadsHeldUntil : Deadline.Never;
        var readDemandsAt = demands.HasChanges ? demandsHeldUntil : Deadline.Never;
        return Deadline.Earliest(calculateAt, Deadline.Earliest(readLoadsAt, readDemandsAt));
    }

    private void Publish(FamilyTopology topology)
    {
        if (topology != Topology)
        {
            Topology = topology;
        }
    }

    /// <summary>Brings the routes up to date, and returns the topology with its new nodes, links and prefixes.</summary>
    private FamilyTopology Calculate()
    {
        // The pause grows with the work, so that a large, restless database leaves time for hellos.
        var database = router.Database.Shared;
        heldUntil = router.Now + Timing.CalculationHold + TimeSpan.FromMicroseconds(4L * database.Count);
        isInvalid = false;
        Runs++;

        var graph = new AreaGraph(database, router.Dialect.Version, router.Id);
        ShortestPathTree.Grow(graph, router);
        var table = new DestinationTable(graph, database, router.Settings);
        var destinations = table.Sorted();
        var routes = new RouteExport(router, graph.Self).RoutesTo(destinations);
        if (!routes.SequenceEqual(Routes))
        {
            Routes = routes;
        }

        // No offer may draw traffic out of the domain (RFC 9013, section 6).
        foreach (var vertex in graph.Vertices)
        {
            vertex.Offers = Array.FindAll(vertex.Offers, offer => table.IsInDomain(offer.Address));
        }

        var export = new TopologyExport(graph, destinations, router);
        linkReports = export.Reports;
        return Topology with
        {
            Self = export.Self,
            Nodes = Unchanged.Keep(Topology.Nodes, export.Nodes),
            Links = Unchanged.Keep(Topology.Links, export.Links),
            Gateways = Unchanged.Keep(Topology.Gateways, export.Gateways),
            Prefixes = Unchanged.Keep(Topology.Prefixes, export.Prefixes),
        };
    }

    private FamilyTopology WithDemands(FamilyTopology topology)
    {
        demandsHeldUntil = router.Now + Timing.DemandsHold;
        return topology with { Demands = demands.Read(topology.Nodes, topology.Demands) };
    }

    private FamilyTopology WithLoads(FamilyTopology topology)
    {
        areLoadsInvalid = false;
        loadsHeldUntil = router.Now + Timing.LoadsHoldFor(topology.Links.Length);
        var (attributes, loads) = linkReports.Read(router.Database);
        return topology with
        {
            Attributes = Unchanged.Keep(topology.Attributes, AvoidedLinks.InBothDirections(topology.Links, attributes)),
            Loads = Unchanged.Keep(topology.Loads, loads),
        };
    }
}
