using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.ControlPlane.Ospf.Protocol;
using NHubRouter.Routing;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Origination;

/// <summary>An LSA that we want in the database. One of link scope names its interface.</summary>
internal readonly record struct Announcement(LsaKey Key, byte[] Content, OspfInterface? Link = null);

/// <summary>
/// What our LSAs should say now (RFC 2328, section 12.4; RFC 5340, section 4.4.3). This class has what the versions share;
/// each subclass lays out its version's routing LSAs.
/// </summary>
internal abstract class Announcements(OspfRouter router)
{
    /// <summary>So many prefixes or addresses fill an LSA of under 64 KB.</summary>
    protected const int MostInOneLsa = 3000;

    private const uint RouterAddressInstance = 0;

    private bool hasWarnedOfStubArea;

    /// <summary>The LSAs that carry our demands.</summary>
    public IReadOnlyList<Announcement> DemandParts { get; private set; } = [];

    protected OspfRouter Router => router;

    protected bool IsNssa => router.Dialect.Area == AreaKind.Nssa;

    /// <summary>The broadcast links whose network-LSA is ours to originate.</summary>
    protected IEnumerable<OspfInterface> DesignatedLinks =>
        router.Interfaces.Where(link => link.Role == LinkRole.DesignatedRouter && link.FullNeighbors.Any());

    private OspfSettings Settings => router.Settings;

    public static Announcements Of(OspfRouter router) =>
        router.Dialect is Ospfv3Dialect dialect ? new Ospfv3Announcements(router, dialect) : new Ospfv2Announcements(router);

    public IEnumerable<Announcement> All()
    {
        var externals = Externals();
        var flags = externals.Count > 0 ? RouterFlags.AsBoundary : RouterFlags.None;
        var own = new RouterLsa(flags, AllowsTransit: true, [.. Links()], [.. Stubs()]);
        return
        [
            .. RoutingLsas(own, externals),
            RouterInformation(),
            .. PrefixSid(),
            .. RouterAddress(),
            .. router.Interfaces.Select(LinkReport).OfType<Announcement>(),
            .. DemandParts,
        ];
    }

    public void SetDemands(DemandReport? report)
    {
        var parts = report is null ? [] : DemandLsa.PartsOf(report);
        DemandParts = [.. parts.Select((part, index) => new Announcement(router.Dialect.DemandKey(router.Id, index), part.Write()))];
    }

    /// <summary>The TE LSA of an interface that is in our router-LSA.</summary>
    public Announcement? LinkReport(OspfInterface link)
    {
        if (LinkOf(link) is not { } described)
        {
            return null;
        }

        var report = new TeLink(described, link.Settings.Capacity, link.Load, link.Unreserved)
        {
            Reservable = link.Reservable,
            Delay = link.Settings.Delay ?? link.MeasuredDelay,
            IsAvoided = link.Settings.IsAvoided,
        };
        var content = TrafficEngineeringLsa.WriteLink(report, link.Neighbors[0].Address, router.Dialect.Version);
        return new Announcement(router.Dialect.TrafficEngineeringKey(router.Id, link.Index), content);
    }

    /// <summary>The LSAs from which routes are calculated.</summary>
    protected abstract IEnumerable<Announcement> RoutingLsas(RouterLsa own, List<ExternalLsa> externals);

    /// <summary>An interface's entry in our router-LSA, given the adjacent router that puts it there.</summary>
    protected abstract RouterLink Describe(OspfInterface link, OspfNeighbor far);

    /// <summary>The prefixes of a transit network that its designated router announces in our place.</summary>
    protected abstract IEnumerable<IpPrefix> TransitPrefixesOf(OspfInterface link);

    protected LsaKey OwnKey(ushort type, uint id) => new(type, id, router.Id);

    protected IEnumerable<IpPrefix> PrefixesOf(OspfInterface link) =>
        link.Settings.Prefixes.Where(prefix => IsRouted(prefix.Address)).Select(prefix => prefix.Network).Distinct();

    protected IEnumerable<RouterId> MembersOf(OspfInterface link) =>
        link.FullNeighbors.Select(neighbor => neighbor.RouterId).Order().Prepend(router.Id);

    private bool IsRouted(IpAddress address) => router.Dialect.IsV2 ? address.IsV4 : address is { IsV4: false, IsLinkLocal: false };

    /// <summary>A link counts once we are adjacent to its other end or its designated router; or, as that router, to anyone.</summary>
    private RouterLink? LinkOf(OspfInterface link)
    {
        var isDesignated = link.Role == LinkRole.DesignatedRouter;
        var far = link.FullNeighbors.FirstOrDefault(
            neighbor => isDesignated || neighbor.Role is LinkRole.PointToPoint or LinkRole.DesignatedRouter);
        return far is null ? null : Describe(link, far);
    }

    private IEnumerable<RouterLink> Links()
    {
        var links = router.Interfaces.Select(LinkOf).OfType<RouterLink>();
        return Settings.StubRouter ? links.Select(link => link with { Cost = ushort.MaxValue }) : links;
    }

    /// <summary>The prefixes that we announce ourselves, each at its lowest cost.</summary>
    private IEnumerable<AreaPrefix> Stubs()
    {
        var transit = router.Interfaces.Where(link => LinkOf(link) is { ToNetwork: true }).SelectMany(TransitPrefixesOf).ToHashSet();
        var loopbacks = Settings.Loopbacks.Select(address => new AreaPrefix(IpPrefix.Host(address), 0, IsLocal: true));
        var passive = Settings.PassivePrefixes.Select(entry => new AreaPrefix(entry.Prefix.Network, entry.Cost));
        var attached =
            from link in router.Interfaces
            from prefix in PrefixesOf(link)
            where !transit.Contains(prefix)
            select new AreaPrefix(prefix, link.Settings.Cost);
        return loopbacks.Concat(attached).Concat(passive)
            .Where(stub => IsRouted(stub.Prefix.Address))
            .OrderBy(stub => stub.Cost)
            .DistinctBy(stub => stub.Prefix);
    }

    private List<ExternalLsa> Externals()
    {
        var routes = Settings.Externals.Where(route => IsRouted(route.Prefix.Address)).DistinctBy(route => route.Prefix.Network);
        if (router.Dialect.Area == AreaKind.Stub)
        {
            WarnOfStubArea(routes);
            return [];
        }

        // Other areas cannot see us, so a route from an NSSA needs an address of ours, best a loopback (RFC 3101, section 2.3).
        var candidates = Settings.Loopbacks.Concat(PassiveAddresses()).Concat(ActiveAddresses());
        var forwarding = IsNssa ? candidates.FirstOrDefault(IsRouted) : default;
        if (IsNssa && forwarding.IsUnspecified)
        {
            return [];
        }

        return [.. routes.Select(route => new ExternalLsa(route.Prefix.Network, route.Metric, route.IsType2, forwarding))];
    }

    private void WarnOfStubArea(IEnumerable<ExternalPrefix> routes)
    {
        if (!hasWarnedOfStubArea && routes.Any())
        {
            hasWarnedOfStubArea = true;
            const string Warning = "announces no static route, since a stub area cannot carry them; use an NSSA or 'announce: false'";
            router.Journal.Warn(Warning, router.Now);
        }
    }

    private Announcement RouterInformation()
    {
        var offers = Settings.HubOffers.Where(offer => IsRouted(offer.Address));
        var information = new RouterInformationLsa(Settings.Name, [.. offers], [.. InterfaceAddresses()])
        {
            Labels = LabelTlvs.Of(Settings.Labels),
        };
        return new Announcement(router.Dialect.RouterInformationKey(router.Id), information.Write());
    }

    private IEnumerable<Announcement> PrefixSid() =>
        from sid in (Settings.Labels?.Sids ?? []).Where(sid => IsRouted(sid.Address)).Take(1)
        select new Announcement(router.Dialect.PrefixSidKey(router.Id), PrefixSidLsa.Write(sid, router.Id));

    // It must be reachable, which a router ID need not be (RFC 3630, section 2.4.1; RFC 5329, section 3).
    private IEnumerable<Announcement> RouterAddress()
    {
        var key = router.Dialect.TrafficEngineeringKey(router.Id, RouterAddressInstance);
        var first = Settings.Loopbacks.Concat(InterfaceAddresses()).Where(IsRouted).Take(1);
        return first.Select(address => new Announcement(key, TrafficEngineeringLsa.WriteRouterAddress(address)));
    }

    /// <summary>Other routers need these to keep hosts from addressing tunnels to us.</summary>
    private IEnumerable<IpAddress> InterfaceAddresses() =>
        ActiveAddresses().Concat(PassiveAddresses()).Where(IsRouted).Distinct().Take(MostInOneLsa);

    private IEnumerable<IpAddress> ActiveAddresses() =>
        router.Interfaces.SelectMany(link => link.Settings.Prefixes).Select(prefix => prefix.Address);

    private IEnumerable<IpAddress> PassiveAddresses() => Settings.PassivePrefixes.Select(entry => entry.Prefix.Address);
}
