using NHubRouter.ControlPlane.Topology;
using NHubRouter.Forwarder;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Rib;

/// <summary>Keeps the workers' forwarding table equal to the RIB, with repairs. docs/repair.md tells what a failure sets off.</summary>
public sealed class RouteInstaller
{
    private readonly ForwardingState state;
    private readonly FamilyConvergence v6 = new(v4: false);
    private readonly FamilyConvergence v4 = new(v4: true);
    private readonly LocalDelay v6Delay;
    private readonly LocalDelay v4Delay;
    private Baseline? installed;

    internal RouteInstaller(ForwardingState state)
    {
        this.state = state;
        v6Delay = new LocalDelay(state);
        v4Delay = new LocalDelay(state);
    }

    /// <summary>The routes that a routing protocol has given.</summary>
    public int LearnedRoutes { get; private set; }

    /// <summary>Those of them that have a repair for every next hop.</summary>
    public int ProtectedRoutes { get; private set; }

    /// <summary>The repairs that the latest failures of our own next hops put to use.</summary>
    public RepairHistory History { get; } = new();

    /// <summary>A prefix's route as the workers have it.</summary>
    public FibRoute? Find(IpPrefix prefix) => state.Table.FindExact(prefix);

    /// <summary>A port has lost its carrier, or with an address, BFD has lost that neighbor. The workers repair that by themselves.</summary>
    internal void NoteFailure(int port, IpAddress? neighbor, TimeSpan now)
    {
        if (neighbor is { } address)
        {
            DelayOf(address.IsV4).Start(new NextHop(port, address), now);
        }
        else
        {
            v6Delay.Start(failedNeighbor: null, now);
            v4Delay.Start(failedNeighbor: null, now);
        }

        if (installed is not null)
        {
            History.Add(installed.Domain, state.Table, hop => hop.Port == port && (neighbor is null || hop.Address == neighbor), now);
        }
    }

    /// <summary>Installs what has changed or is due, and returns when to come again.</summary>
    internal TimeSpan Poll(DomainSnapshot domain, IReadOnlyDictionary<IpPrefix, RibRoute> routes, TimeSpan now)
    {
        var isStale = !ReferenceEquals(routes, installed?.Routes);
        if (isStale || !ReferenceEquals(domain, installed?.Domain))
        {
            installed = new Baseline(domain, routes, state.Hub.Labels);
        }

        isStale |= v6.Follow(installed!, now);
        isStale |= v4.Follow(installed!, now);
        isStale |= v6Delay.TryEnd(v6, now);
        isStale |= v4Delay.TryEnd(v4, now);
        if (isStale)
        {
            Install(domain, routes);
            v6Delay.ReleaseNeighbors();
            v4Delay.ReleaseNeighbors();
        }

        return Deadline.Earliest(Deadline.Earliest(v6Delay.EndsAt, v4Delay.EndsAt), Deadline.Earliest(v6.SettlesAt, v4.SettlesAt));
    }

    private LocalDelay DelayOf(bool isV4) => isV4 ? v4Delay : v6Delay;

    private void Install(DomainSnapshot domain, IReadOnlyDictionary<IpPrefix, RibRoute> routes)
    {
        LearnedRoutes = 0;
        ProtectedRoutes = 0;
        var forwarding = new Dictionary<IpPrefix, FibRoute>(routes.Count);
        foreach (var (prefix, route) in routes)
        {
            forwarding[prefix] = route.IsLearned ? ToForwarding(route) : route.ToForwarding();
        }

        foreach (var (prefix, route) in v6.RoutesToLostHubs().Concat(v4.RoutesToLostHubs()).Concat(RoutesOverLinks(domain.V6)))
        {
            forwarding.TryAdd(prefix, route);
        }

        state.Table.Replace(forwarding);
        LabelInstaller.Install(state, domain, isSettled: v6.SettlesAt == Deadline.Never && v4.SettlesAt == Deadline.Never);
    }

    private FibRoute ToForwarding(RibRoute route)
    {
        LearnedRoutes++;
        if (DelayOf(route.Prefix.IsV4).FindKept(route.Prefix) is { } kept)
        {
            return kept;
        }

        var fresh = (route.Prefix.IsV4 ? v4 : v6).ToForwarding(route);
        ProtectedRoutes += fresh.IsProtected ? 1 : 0;
        return fresh;
    }

    // Another router's repair may name a hub by its address on our link. OSPFv3 resolves only link-local addresses, and with these
    // routes such a packet need not wait for the control thread to resolve the other.
    private IEnumerable<KeyValuePair<IpPrefix, FibRoute>> RoutesOverLinks(FamilyTopology topology) =>
        from gateway in topology.Gateways
        let neighbor = topology.Nodes[gateway.Node]
        where !neighbor.HubOffers.IsEmpty
        from address in neighbor.Addresses
        where state[gateway.NextHop.Port]?.AddressNear(address) is not null
        select KeyValuePair.Create(IpPrefix.Host(address), FibRoute.Through([gateway.NextHop]));
}
