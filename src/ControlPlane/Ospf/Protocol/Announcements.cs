using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.Routing;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Protocol;

/// <summary>An LSA that we want in the database. One of link scope names its interface.</summary>
internal readonly record struct Announcement(LsaKey Key, byte[] Content, OspfInterface? Link = null);

/// <summary>What our LSAs should say now (RFC 2328, section 12.4; RFC 5340, section 4.4.3).</summary>
internal sealed class Announcements(OspfRouter router)
{
    // So many fill an LSA of under 64 KB.
    private const int MostInOneLsa = 3000;
    private const int PrefixesPerLsa = 56;
    private const uint RouterAddressInstance = 0;

    private Dictionary<IpPrefix, uint> externalIds = [];
    private uint lastExternalId;

    /// <summary>The LSAs that carry our demands.</summary>
    public IReadOnlyList<Announcement> DemandParts { get; private set; } = [];

    private OspfSettings Settings => router.Settings;

    private bool IsV2 => router.Dialect.IsV2;

    public IEnumerable<Announcement> All()
    {
        var externals = Settings.Externals.Where(route => IsRouted(route.Prefix.Address))
            .Select(route => route with { Prefix = route.Prefix.Network }).DistinctBy(route => route.Prefix).ToList();
        var links = router.Interfaces.Select(LinkOf).OfType<RouterLink>().Select(link => Settings.StubRouter ? link with { Cost = ushort.MaxValue } : link);
        var own = new RouterLsa(externals.Count > 0 ? RouterFlags.AsBoundary : RouterFlags.None, true, [.. links], [.. Stubs()]);
        var information = new RouterInformationLsa(Settings.Name, [.. Settings.HubOffers.Where(offer => IsRouted(offer.Address))], [.. InterfaceAddresses()]);
        return
        [
            .. IsV2 ? Version2(own, externals) : Version3(own, externals),
            IsV2 ? Make(Ospfv2Dialect.AreaOpaqueType, Ospfv2Dialect.RouterInformationId, information.Write()) : Make(Ospfv3Dialect.RouterInformationType, 0, information.Write()),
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
        return TrafficEngineering(link.Index, TrafficEngineeringLsa.WriteLink(report, link.Neighbors[0].Address, router.Dialect.Version));
    }

    private static IEnumerable<OspfNeighbor> Adjacent(OspfInterface link) => link.Neighbors.Where(neighbor => neighbor.State == NeighborState.Full);

    private bool IsRouted(IpAddress address) => address.IsV4 == IsV2 && (IsV2 || !address.IsLinkLocal);

    private Announcement Make(ushort type, uint id, byte[] content, OspfInterface? link = null) => new(new LsaKey(type, id, router.Id), content, link);

    private Announcement TrafficEngineering(uint instance, byte[] content) =>
        IsV2 ? Make(Ospfv2Dialect.AreaOpaqueType, Ospfv2Dialect.TrafficEngineeringId | instance, content) : Make(Ospfv3Dialect.TrafficEngineeringType, instance, content);

    private RouterLink? LinkOf(OspfInterface link)
    {
        var leads = link.Role == LinkRole.DesignatedRouter;
        if (Adjacent(link).FirstOrDefault(neighbor => leads || neighbor.Role is LinkRole.PointToPoint or LinkRole.DesignatedRouter) is not { } far)
        {
            return null;
        }

        var (farRouter, farInterface) = IsV2
            ? (link.IsBroadcast ? 0 : far.RouterId, link.Designated)
            : leads ? (router.Id, link.Index) : (far.RouterId, far.InterfaceId);
        return new RouterLink(link.IsBroadcast, link.Settings.Cost, link.LinkData, farRouter, farInterface);
    }

    private IEnumerable<IpPrefix> PrefixesOf(OspfInterface link) =>
        link.Settings.Prefixes.Where(prefix => IsRouted(prefix.Address)).Select(prefix => prefix.Network).Distinct();

    /// <summary>The prefixes that we announce ourselves; a transit network's come from its designated router.</summary>
    private IEnumerable<AreaPrefix> Stubs()
    {
        var loopbacks = Settings.Loopbacks.Select(address => new AreaPrefix(IpPrefix.Host(address), 0, true));
        var passive = Settings.PassivePrefixes.Select(entry => new AreaPrefix(entry.Prefix.Network, entry.Cost));
        var attached =
            from link in router.Interfaces
            let isTransit = LinkOf(link) is { ToNetwork: true }
            from prefix in PrefixesOf(link)
            where !isTransit || (IsV2 && prefix != link.Subnet)
            select new AreaPrefix(prefix, link.Settings.Cost);
        return loopbacks.Concat(attached).Concat(passive).Where(stub => IsRouted(stub.Prefix.Address)).OrderBy(stub => stub.Cost).DistinctBy(stub => stub.Prefix);
    }

    private IEnumerable<OspfInterface> LedNetworks() => router.Interfaces.Where(link => link.Role == LinkRole.DesignatedRouter && Adjacent(link).Any());

    private IEnumerable<uint> Members(OspfInterface link) => Adjacent(link).Select(neighbor => neighbor.RouterId).Order().Prepend(router.Id);

    // It must be reachable, which a router ID need not be (RFC 3630, section 2.4.1; RFC 5329, section 3).
    private IEnumerable<Announcement> RouterAddress() =>
        Settings.Loopbacks.Concat(InterfaceAddresses()).Where(IsRouted).Take(1)
            .Select(address => TrafficEngineering(RouterAddressInstance, TrafficEngineeringLsa.WriteRouterAddress(address)));

    /// <summary>Other routers need these to keep hosts from addressing tunnels to us.</summary>
    private IEnumerable<IpAddress> InterfaceAddresses() =>
        router.Interfaces.SelectMany(link => link.Settings.Prefixes)
            .Concat(Settings.PassivePrefixes.Select(entry => entry.Prefix).Where(prefix => prefix != prefix.Network))
            .Select(prefix => prefix.Address).Where(IsRouted).Distinct().Take(MostInOneLsa);

    private IEnumerable<Announcement> Version2(RouterLsa own, List<ExternalPrefix> externals)
    {
        if (own.Stubs.Length > MostInOneLsa)
        {
            router.Journal.Warn($"router-LSA has room for {MostInOneLsa} of our {own.Stubs.Length} prefixes; the costliest are left out", router.Now);
        }

        yield return Make(Ospfv2Dialect.RouterType, router.Id, Ospfv2Dialect.Write(own with { Stubs = [.. own.Stubs.Take(MostInOneLsa)] }));
        foreach (var link in LedNetworks())
        {
            yield return Make(Ospfv2Dialect.NetworkType, link.LinkData, Ospfv2Dialect.WriteNetwork(link.Subnet.Length, Members(link)));
        }

        // Appendix E: prefixes that share an address differ in the host bits of their IDs. Host routes have no choice.
        HashSet<uint> taken = [];
        foreach (var route in externals.OrderBy(route => route.Prefix.Length % 32))
        {
            var (network, hosts) = (route.Prefix.Address.V4, ~Ospfv2Dialect.Mask(route.Prefix.Length));
            var id = network;
            for (var host = hosts; taken.Contains(id) && host > 0; host--)
            {
                id = network | host;
            }

            // With no ID left, longer prefixes cover every address of this one.
            if (taken.Add(id))
            {
                yield return Make(Ospfv2Dialect.ExternalType, id, Ospfv2Dialect.Write(route));
            }
        }
    }

    private IEnumerable<Announcement> Version3(RouterLsa own, List<ExternalPrefix> externals)
    {
        yield return Make(Ospfv3Dialect.RouterType, 0, Ospfv3Dialect.Write(own));
        foreach (var (index, prefixes) in own.Stubs.Chunk(PrefixesPerLsa).Index())
        {
            // The low half of the ID is left to the networks.
            yield return Make(Ospfv3Dialect.IntraAreaPrefixType, (uint)index << 16, Ospfv3Dialect.Write(new IntraAreaPrefixLsa(null, prefixes), router.Id));
        }

        foreach (var link in router.Interfaces)
        {
            AreaPrefix[] prefixes = [.. PrefixesOf(link).Take(MostInOneLsa).Select(prefix => new AreaPrefix(prefix, 0))];
            yield return Make(Ospfv3Dialect.LinkType, link.Index, Ospfv3Dialect.WriteLink(link.Settings.Priority, link.Settings.Address, prefixes), link);
        }

        foreach (var link in LedNetworks())
        {
            var theirs = Adjacent(link).Select(neighbor => link.Lsas.GetValueOrDefault(new LsaKey(Ospfv3Dialect.LinkType, neighbor.InterfaceId, neighbor.RouterId)))
                .Where(lsa => lsa is { IsFlushed: false }).Select(lsa => lsa!.Body).OfType<LinkLsa>().ToList();
            var prefixes = PrefixesOf(link).Concat(theirs.SelectMany(lsa => lsa.Prefixes).Where(entry => !entry.IsLocal).Select(entry => entry.Prefix));
            var network = new IntraAreaPrefixLsa(link.Index, [.. prefixes.Distinct().Take(MostInOneLsa).Select(prefix => new AreaPrefix(prefix, 0))]);
            yield return Make(Ospfv3Dialect.NetworkType, link.Index, Ospfv3Dialect.WriteNetwork(theirs.Aggregate(0, (all, lsa) => all | lsa.Options), Members(link)));
            if (network.Prefixes.Length > 0)
            {
                yield return Make(Ospfv3Dialect.IntraAreaPrefixType, link.Index, Ospfv3Dialect.Write(network, router.Id));
            }
        }

        externalIds = externals.ToDictionary(route => route.Prefix, route => externalIds.TryGetValue(route.Prefix, out var id) ? id : ++lastExternalId);
        foreach (var route in externals)
        {
            yield return Make(Ospfv3Dialect.ExternalType, externalIds[route.Prefix], Ospfv3Dialect.Write(route));
        }
    }
}
