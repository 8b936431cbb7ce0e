using NHubRouter.ControlPlane.Ospf.Protocol;
using NHubRouter.ControlPlane.Rib;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Calculation;

/// <summary>Turns destinations into routes for the RIB, with the next hops toward their nearest exits.</summary>
internal sealed class RouteExport(OspfRouter router, Vertex self)
{
    private readonly List<PortPrefix> attached =
    [
        .. router.Interfaces.SelectMany(link => link.Settings.Prefixes, (link, prefix) => new PortPrefix(link.Port, prefix)),
        .. router.Settings.PassivePrefixes.Select(passive => new PortPrefix(passive.InterfaceId, passive.Prefix)),
    ];

    /// <summary>Leaves out the prefixes on our interfaces and those that we announce, to which the RIB has routes of its own.</summary>
    public List<RibRoute> RoutesTo(Destination[] destinations)
    {
        var connected = router.Interfaces.SelectMany(link => link.Settings.Prefixes).Select(prefix => prefix.Network).ToHashSet();
        var routes = new List<RibRoute>(destinations.Length);
        foreach (var destination in destinations)
        {
            if (!connected.Contains(destination.Prefix) && RouteTo(destination) is { } route)
            {
                routes.Add(route);
            }
        }

        return routes;
    }

    private RibRoute? RouteTo(Destination destination)
    {
        var leastCost = long.MaxValue;
        var nextHops = default(NextHopSet);
        foreach (var exit in destination.Exits)
        {
            if (exit.Vertex == self && exit.Forwarding.IsUnspecified)
            {
                return null;
            }

            var toExit = exit.Forwarding.IsUnspecified ? exit.Vertex.NextHops : TowardForwardingAddress(exit);
            if (toExit.IsEmpty || exit.Total > leastCost)
            {
                continue;
            }

            nextHops = exit.Total < leastCost ? toExit : nextHops.Union(toExit);
            leastCost = exit.Total;
        }

        if (nextHops.IsEmpty)
        {
            return null;
        }

        var rank = destination.Rank;
        var cost = rank.Source == RouteSource.External2 ? rank.Type2Metric : leastCost;
        return new RibRoute(destination.Prefix, rank.Source, cost, nextHops.Hops);
    }

    /// <summary>A forwarding address on one of our own links, an edge network included, is itself the gateway.</summary>
    private NextHopSet TowardForwardingAddress(PrefixExit exit)
    {
        var forwarding = exit.Forwarding;
        if (attached.Exists(own => own.Prefix.Address == forwarding) || router.Settings.Loopbacks.Contains(forwarding))
        {
            return default;
        }

        if (exit.Vertex != self)
        {
            var nextHops = exit.Vertex.NextHops;
            return nextHops.HasOnLink ? nextHops.WithGateway(_ => forwarding) : nextHops;
        }

        var match = attached.Where(own => own.Prefix.Contains(forwarding)).MaxBy(own => own.Prefix.Length);
        return match is null ? default : new NextHopSet(match.Port, forwarding);
    }

    private sealed record PortPrefix(int Port, IpPrefix Prefix);
}
