using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.ControlPlane.Ospf.Protocol;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Origination;

/// <summary>Our router, link, network, prefix and external LSAs in OSPFv3 (RFC 5340, section 4.4.3).</summary>
internal sealed class Ospfv3Announcements(OspfRouter router, Ospfv3Dialect dialect) : Announcements(router)
{
    // So many fit a packet on any link.
    private const int PrefixesPerLsa = 56;

    private Dictionary<IpPrefix, uint> externalIds = [];
    private uint lastExternalId;

    protected override IEnumerable<Announcement> RoutingLsas(RouterLsa own, List<ExternalLsa> externals) =>
    [
        new Announcement(OwnKey(Ospfv3Dialect.RouterType, 0), dialect.WriteRouter(own)),
        .. own.Stubs.Chunk(PrefixesPerLsa).Select(OwnPrefixLsaOf),
        .. Router.Interfaces.Select(LinkLsaOf),
        .. DesignatedLinks.SelectMany(NetworkLsasOf),
        .. ExternalLsasOf(externals),
    ];

    protected override RouterLink Describe(OspfInterface link, OspfNeighbor far)
    {
        var described = new RouterLink(link.IsBroadcast, link.Settings.Cost, link.LinkData, far.RouterId, far.InterfaceId);
        return link.Role == LinkRole.DesignatedRouter ? described with { FarRouter = Router.Id, FarInterface = link.Index } : described;
    }

    protected override IEnumerable<IpPrefix> TransitPrefixesOf(OspfInterface link) => PrefixesOf(link);

    private static AreaPrefix[] WithoutCost(IEnumerable<IpPrefix> prefixes) =>
        [.. prefixes.Distinct().Take(MostInOneLsa).Select(prefix => new AreaPrefix(prefix, 0))];

    // The low half of the ID is left to the networks.
    private Announcement OwnPrefixLsaOf(AreaPrefix[] prefixes, int index) => PrefixLsaOf((uint)index << 16, new(null, prefixes));

    private Announcement PrefixLsaOf(uint id, IntraAreaPrefixLsa lsa) =>
        new(OwnKey(Ospfv3Dialect.IntraAreaPrefixType, id), Ospfv3Dialect.WriteIntraAreaPrefix(lsa, Router.Id));

    private Announcement LinkLsaOf(OspfInterface link)
    {
        var content = dialect.WriteLink(link.Settings.Priority, link.Address, WithoutCost(PrefixesOf(link)));
        return new Announcement(OwnKey(Ospfv3Dialect.LinkType, link.Index), content, link);
    }

    /// <summary>A network has the options and prefixes of all its routers' link-LSAs.</summary>
    private IEnumerable<Announcement> NetworkLsasOf(OspfInterface link)
    {
        var linkLsas = link.FullNeighbors
            .Select(neighbor => link.FindLinkLsa(neighbor.RouterId, neighbor.InterfaceId))
            .OfType<LinkLsa>()
            .ToList();
        var options = linkLsas.Aggregate(0, (all, lsa) => all | lsa.Options);
        yield return new Announcement(OwnKey(Ospfv3Dialect.NetworkType, link.Index), dialect.WriteNetwork(options, MembersOf(link)));

        var theirs = linkLsas.SelectMany(lsa => lsa.Prefixes).Where(entry => !entry.IsLocal).Select(entry => entry.Prefix);
        var prefixes = WithoutCost(PrefixesOf(link).Concat(theirs));
        if (prefixes.Length > 0)
        {
            yield return PrefixLsaOf(link.Index, new IntraAreaPrefixLsa(link.Index, prefixes));
        }
    }

    /// <summary>A route keeps its Link State ID for as long as it is announced.</summary>
    private List<Announcement> ExternalLsasOf(List<ExternalLsa> externals)
    {
        var type = IsNssa ? Ospfv3Dialect.NssaType : Ospfv3Dialect.ExternalType;
        var earlierIds = externalIds;
        externalIds = [];
        List<Announcement> announcements = [];
        foreach (var route in externals)
        {
            if (!earlierIds.TryGetValue(route.Prefix, out var id))
            {
                lastExternalId++;
                id = lastExternalId;
            }

            externalIds[route.Prefix] = id;
            announcements.Add(new Announcement(OwnKey(type, id), dialect.WriteExternal(route)));
        }

        return announcements;
    }
}
