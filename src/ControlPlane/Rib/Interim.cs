using NHubRouter.ControlPlane.Topology;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Routing;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.ControlPlane.Rib;

/// <summary>
/// One family's routes while the routers converge on a loss of links. Old next hops alone form no loop. So a packet that takes a new
/// one goes through hubs wherever that neighbor, or a router after it, might not have heard yet.
/// </summary>
internal sealed class Interim
{
    // Each costs two shortest-path trees before the routes can be installed.
    private const int MostLostLinks = 64;

    private readonly Baseline before;
    private readonly Protection? oldProtection;
    private readonly DomainSnapshot domain;
    private readonly bool v4;
    private readonly HashSet<int> lostLinks;
    private readonly Lazy<(RepairHubs Hubs, InterimFinder Finder)> search;
    private readonly Dictionary<NextHop, Dictionary<RepairExit[], Repair?>> detours = [];

    public Interim(Baseline before, Protection? oldProtection, DomainSnapshot domain, bool v4)
    {
        this.before = before;
        this.oldProtection = oldProtection;
        this.domain = domain;
        this.v4 = v4;
        lostLinks = LostLinks.Between(Topology, domain.Of(v4));
        search = new(PrepareSearch);
    }

    /// <summary>Whether the failure of one link or one node explains all that is lost (RFC 8333, section 5.3).</summary>
    public bool IsSingleFailure
    {
        get
        {
            var lost = lostLinks.Select(link => Topology.Links[link]).ToList();
            return lost.Count == 0 || AllTouch(lost[0].From) || AllTouch(lost[0].To);

            bool AllTouch(int node) => lost.TrueForAll(link => link.From == node || link.To == node);
        }
    }

    private FamilyTopology Topology => before.Domain.Of(v4);

    /// <summary>The same interim after further news.</summary>
    public Interim Following(DomainSnapshot latest) => new(before, oldProtection, latest, v4);

    /// <summary>Routes to the hubs that have gone, by which the legs that are still sent to them go on without them.</summary>
    public IEnumerable<KeyValuePair<IpPrefix, FibRoute>> RoutesToLostHubs()
    {
        var left = domain.Of(v4).Nodes.Select(node => node.RouterId).ToHashSet();
        return from node in Topology.Nodes
               where !node.IsNetwork && !left.Contains(node.RouterId)
               from hub in before.Domain.Routers[node.RouterId].HubPrefixes(v4, before.Labels)
               select KeyValuePair.Create(hub.Prefix, FibRoute.Unreachable with { HubsLabels = hub.Labels });
    }

    /// <summary>A learned route as the packet path uses it for now.</summary>
    public FibRoute Guide(RibRoute route)
    {
        var old = before.Routes.GetValueOrDefault(route.Prefix);
        if (old is null || new PrefixIndex(Topology.Prefixes).Find(route.Prefix) is not { } destination)
        {
            return route.ToForwarding();
        }

        // If a router has died, the link that is lost is only the first of its links, and ours may be next.
        if (oldProtection is not null && route.NextHops.SequenceEqual(old.NextHops))
        {
            return oldProtection.Protect(route, destination);
        }

        var plain = route.ToForwarding();
        if (plain.Kind != RouteKind.Gateway || lostLinks.Count > MostLostLinks)
        {
            return plain;
        }

        var exits = RepairTopology.ExitsOf(destination.Announcers);
        var repairs = Array.ConvertAll(plain.NextHops, nextHop => old.NextHops.Contains(nextHop) ? null : DetourOf(nextHop, exits));
        return Array.TrueForAll(repairs, repair => repair is null) ? plain : plain with { Repairs = repairs, IsInterim = true };
    }

    private Repair? DetourOf(NextHop nextHop, RepairExit[] exits)
    {
        if (!detours.TryGetValue(nextHop, out var known))
        {
            known = new(RepairTopology.SameExits);
            detours[nextHop] = known;
        }

        if (!known.TryGetValue(exits, out var detour))
        {
            detour = FindDetour(nextHop, exits);
            known[exits] = detour;
        }

        return detour;
    }

    private Repair? FindDetour(NextHop nextHop, RepairExit[] exits)
    {
        var (hubs, finder) = search.Value;
        var gateway = Topology.Gateways.FirstOrDefault(known => known.NextHop == nextHop);
        if (gateway is null || finder.Find(gateway.Node, exits) is not { Length: > 0 } through)
        {
            return null;
        }

        return new Repair(nextHop, hubs.TunnelThrough(through), AvoidsNeighbor: false);
    }

    // The legs are those of the old topology, but only a router that is still a hub can end one.
    private (RepairHubs, InterimFinder) PrepareSearch()
    {
        var hubs = new RepairHubs(Topology, domain, v4);
        return (hubs, new InterimFinder(RepairTopology.GraphOf(Topology, hubs, domain.Config.Repair.Hubs), lostLinks));
    }
}

/// <summary>What the router forwarded by before a change.</summary>
internal sealed record Baseline(DomainSnapshot Domain, IReadOnlyDictionary<IpPrefix, RibRoute> Routes, LabelTable Labels);
