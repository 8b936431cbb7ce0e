using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.ControlPlane.Ospf.Protocol;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Origination;

/// <summary>Our router-LSA, network-LSAs and external routes in OSPFv2 (RFC 2328, section 12.4).</summary>
internal sealed class Ospfv2Announcements(OspfRouter router) : Announcements(router)
{
    private bool HasFloodedLabels =>
        Router.Database.Find(Router.Dialect.RouterInformationKey(Router.Id), link: null)?.Body
            is RouterInformationLsa { Labels.Ranges: not [] };

    protected override IEnumerable<Announcement> RoutingLsas(RouterLsa own, List<ExternalLsa> externals) =>
        [RouterLsaOf(own), .. DesignatedLinks.Select(NetworkLsaOf), .. ExternalLsasOf(externals)];

    protected override RouterLink Describe(OspfInterface link, OspfNeighbor far) =>
        new(link.IsBroadcast, link.Settings.Cost, link.LinkData, link.IsBroadcast ? default : far.RouterId, link.Designated);

    protected override IEnumerable<IpPrefix> TransitPrefixesOf(OspfInterface link) => [link.Subnet];

    /// <summary>Appendix E: prefixes that share an address differ in the host bits of their Link State IDs.</summary>
    private static uint ChooseId(IpPrefix prefix, HashSet<uint> taken)
    {
        var network = prefix.Address.V4;
        var id = network;
        for (var host = ~Ospfv2Dialect.Mask(prefix.Length); host > 0 && taken.Contains(id); host--)
        {
            id = network | host;
        }

        return id;
    }

    private Announcement RouterLsaOf(RouterLsa own)
    {
        if (own.Stubs.Length > MostInOneLsa)
        {
            var warning = $"router-LSA has room for {MostInOneLsa} of our {own.Stubs.Length} prefixes; the costliest are left out";
            Router.Journal.Warn(warning, Router.Now);
            own = own with { Stubs = own.Stubs[..MostInOneLsa] };
        }

        // FRR starts to send labels through a neighbor only when it next calculates routes, which only a changed router-LSA sets off.
        if (HasFloodedLabels)
        {
            own = own with { Stubs = [.. Enumerable.Reverse(own.Stubs)] };
        }

        return new Announcement(OwnKey(Ospfv2Dialect.RouterType, Router.Id.Value), Ospfv2Dialect.WriteRouter(own));
    }

    private Announcement NetworkLsaOf(OspfInterface link) =>
        new(OwnKey(Ospfv2Dialect.NetworkType, link.LinkData), Ospfv2Dialect.WriteNetwork(link.Subnet.Length, MembersOf(link)));

    private IEnumerable<Announcement> ExternalLsasOf(List<ExternalLsa> externals)
    {
        var type = IsNssa ? Ospfv2Dialect.NssaType : Ospfv2Dialect.ExternalType;
        HashSet<uint> taken = [];

        // Host routes have no choice of ID, so they go first.
        foreach (var route in externals.OrderByDescending(route => Subnets.IsHost(route.Prefix)).ThenBy(route => route.Prefix.Length))
        {
            // With no ID left, longer prefixes cover every address of this one.
            var id = ChooseId(route.Prefix, taken);
            if (taken.Add(id))
            {
                yield return new Announcement(OwnKey(type, id), Ospfv2Dialect.WriteExternal(route));
            }
        }
    }
}
