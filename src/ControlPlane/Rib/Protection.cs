using NHubRouter.ControlPlane.Topology;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Routing;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.ControlPlane.Rib;

/// <summary>Gives one family's routes their repairs, for as long as its nodes and links stay as they are.</summary>
internal sealed class Protection
{
    // The cost by which a router asks to be spared transit traffic (RFC 6987).
    private const int MaxLinkCost = ushort.MaxValue;

    private readonly RepairHubs hubs;
    private readonly RepairFinder finder;
    private readonly Dictionary<NextHop, FirstHop> firstHops = [];
    private readonly Dictionary<IpPrefix, (int Node, LabelTable Labels)> neighboringHubs = [];
    private readonly Dictionary<RepairExit[], FibRoute> routes = new(RepairTopology.SameExits);

    public Protection(DomainSnapshot domain, bool v4, LabelTable labels)
    {
        var topology = domain.Of(v4);
        hubs = new RepairHubs(topology, domain, v4);
        List<FirstHop> alternates = [];
        foreach (var gateway in topology.Gateways)
        {
            var firstHop = new FirstHop(gateway.Link, gateway.Node);
            firstHops[gateway.NextHop] = firstHop;
            if (CarriesTransit(topology, gateway))
            {
                alternates.Add(firstHop);
            }

            var router = domain.Routers.GetValueOrDefault(topology.Nodes[gateway.Node].RouterId);
            foreach (var (prefix, hubsLabels) in router?.HubPrefixes(v4, labels) ?? [])
            {
                neighboringHubs[prefix] = (gateway.Node, hubsLabels);
            }
        }

        finder = new RepairFinder(RepairTopology.GraphOf(topology, hubs, domain.Config.Repair.Hubs), topology.Self, alternates);
    }

    /// <summary>A learned route as the packet path uses it, with a repair for each next hop that has one.</summary>
    public FibRoute Protect(RibRoute route, DomainPrefix destination)
    {
        var exits = RepairTopology.ExitsOf(destination.Announcers);
        if (!routes.TryGetValue(exits, out var shared) || !shared.NextHops.AsSpan().SequenceEqual(route.NextHops.AsSpan()))
        {
            shared = WithRepairs(route.ToForwarding(), exits);
            routes[exits] = shared;
        }

        var isNeighboringHub = neighboringHubs.TryGetValue(route.Prefix, out var hub) && AllLeadTo(route, hub.Node);
        return isNeighboringHub ? shared with { HubsLabels = hub.Labels } : shared;
    }

    // RFC 5286, section 3.5, and RFC 7490, section 5.4.
    private static bool CarriesTransit(FamilyTopology topology, Gateway gateway)
    {
        var link = topology.Links[gateway.Link];
        var nearEnd = link.To == gateway.Node ? topology.Self : link.To;
        return link.Cost < MaxLinkCost
            && topology.Nodes[gateway.Node].AllowsTransit
            && topology.Links.Any(back => back.From == gateway.Node && back.To == nearEnd && back.Cost < MaxLinkCost);
    }

    private bool AllLeadTo(RibRoute route, int node) =>
        route.NextHops.All(nextHop => firstHops.TryGetValue(nextHop, out var firstHop) && firstHop.Router == node);

    private FibRoute WithRepairs(FibRoute route, RepairExit[] exits)
    {
        var repairs = Array.ConvertAll(route.NextHops, nextHop => FindRepair(nextHop, exits));
        return Array.TrueForAll(repairs, repair => repair is null) ? route : route with { Repairs = repairs };
    }

    private Repair? FindRepair(NextHop nextHop, RepairExit[] exits)
    {
        if (!firstHops.TryGetValue(nextHop, out var failed) || finder.Find(failed, exits) is not { } path)
        {
            return null;
        }

        var alternate = firstHops.First(pair => pair.Value == path.FirstHop).Key;
        return new Repair(alternate, hubs.TunnelThrough(path.Hubs), path.AvoidsNeighbor);
    }
}
