using NHubRouter.ControlPlane.Ospf;
using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.ControlPlane.Rib;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.ControlPlane.Tests;

/// <summary>Stub areas, NSSAs and forwarding addresses.</summary>
public sealed class AreaTests : BothVersions
{
    [Theory]
    [InlineData(OspfVersion.V2, AreaKind.Normal, AreaKind.Stub, "it is in a stub area, we are in a normal area")]
    [InlineData(OspfVersion.V3, AreaKind.Stub, AreaKind.Nssa, "it is in an NSSA, we are in a stub area")]
    [InlineData(OspfVersion.V2, AreaKind.Nssa, AreaKind.Normal, "it is in a normal area, we are in an NSSA")]
    public void Another_kind_of_area_is_named_until_it_is_mended(OspfVersion version, AreaKind ours, AreaKind theirs, string cause)
    {
        var network = new TestNetwork(version);
        var wire = network.Link(network.Add(In(ours)), network.Add(In(theirs)));
        network.Run(3);
        Assert.Contains(cause, wire[0].Neighbors.Single().Problem, StringComparison.Ordinal);

        network.Change(wire[1].Node, In(ours));
        network.Run(3);
        Assert.NotNull(wire[0].Node.RouteTo(wire[1].Node.Loopback));
    }

    [Theory, MemberData(nameof(Versions))]
    public void A_stub_area_neither_announces_nor_keeps_external_routes(OspfVersion version)
    {
        var network = new TestNetwork(version);
        var nodes = Pair(network, AreaKind.Stub);
        network.Change(nodes[0], own => own with { Externals = [new(network.Prefix(9))] });
        network.Run(3);
        InjectExternal(network, nodes[0], AreaKind.Normal, 10, default);
        InjectExternal(network, nodes[0], AreaKind.Nssa, 11, default);

        Assert.DoesNotContain(nodes[1].Ospf.ListDatabase(network.Now), lsa => lsa.TypeName.EndsWith("external", StringComparison.Ordinal));
        Assert.Single(nodes[0].Log, line => line.Contains("announces no static route", StringComparison.Ordinal));
    }

    [Theory, MemberData(nameof(Versions))]
    public void An_NSSA_carries_its_own_external_routes_with_a_forwarding_address(OspfVersion version)
    {
        var network = new TestNetwork(version);
        var nodes = Pair(network, AreaKind.Nssa);
        network.Change(nodes[0], own => own with { Externals = [new(network.Prefix(9), 5, IsType2: false)] });
        network.Run(3);
        InjectExternal(network, nodes[0], AreaKind.Normal, 10, default);

        Assert.True(nodes[1].RouteTo(network.Prefix(9)) is { Source: RouteSource.External1, Cost: 15 });
        Assert.Null(nodes[1].RouteTo(network.Prefix(10)));
        var lsa = Assert.Single(nodes[1].Ospf.ListDatabase(network.Now), lsa => lsa.TypeName == "nssa-external");
        Assert.EndsWith($"via {nodes[0].Loopback.Address}", lsa.Summary, StringComparison.Ordinal);
    }

    [Theory, MemberData(nameof(Versions))]
    public void A_border_routers_default_route_makes_no_outside_address_a_hub_or_a_forwarding_address(OspfVersion version)
    {
        var network = new TestNetwork(version);
        var nodes = Pair(network, AreaKind.Nssa);
        var outside = network.Address(99, 1);
        network.Change(nodes[0], own => own with { HubOffers = [new(Encapsulation.Ipip, outside)] });
        network.Run(3);

        // The first router is shown as a border router with a default route, and never learns of it.
        var routerLsa = nodes[0].Find(network.RouterLsaOf(nodes[0]))!;
        byte[] asBorder = [(byte)(RouterFlags.AreaBorder | RouterFlags.AsBoundary), .. routerLsa.Content[1..]];
        network.Inject(nodes[0], routerLsa.Key, asBorder, routerLsa.Sequence + 1);
        var summaryType = network.Dialect.IsV2 ? Ospfv2Dialect.SummaryType : Ospfv3Dialect.InterAreaPrefixType;
        network.Inject(nodes[0], new LsaKey(summaryType, 0, nodes[0].Id), new byte[8]);
        InjectExternal(network, nodes[0], AreaKind.Nssa, 10, outside);
        InjectExternal(network, nodes[0], AreaKind.Nssa, 11, default);

        Assert.Equal(RouteSource.InterArea, nodes[1].Ospf.Routes.Single(route => route.Prefix.Length == 0).Source);
        Assert.Empty(nodes[1].Ospf.Topology.Nodes[0].HubOffers);
        Assert.Null(nodes[1].RouteTo(network.Prefix(10)));
        Assert.NotNull(nodes[1].RouteTo(network.Prefix(11)));
    }

    [Theory, MemberData(nameof(Versions))]
    public void A_forwarding_address_on_an_edge_network_is_the_gateway_unless_it_is_our_own(OspfVersion version)
    {
        const int EdgePort = 5;
        var network = new TestNetwork(version);
        var nodes = Pair(network, AreaKind.Normal);
        var edge = network.Prefix(50) with { Address = network.Address(50, 1) };
        network.Change(nodes[0], own => own with { Externals = [new(network.Prefix(9))] });
        network.Change(nodes[1], own => own with { PassivePrefixes = [new(edge, 10, EdgePort)] });
        network.Run(3);
        InjectExternal(network, nodes[0], AreaKind.Normal, 10, network.Address(50, 7));
        InjectExternal(network, nodes[0], AreaKind.Normal, 11, edge.Address);

        Assert.Equal(new NextHop(EdgePort, network.Address(50, 7)), nodes[1].RouteTo(network.Prefix(10))?.NextHops.Single());
        Assert.Null(nodes[1].RouteTo(network.Prefix(11)));
    }

    private static Func<OspfSettings, OspfSettings> In(AreaKind kind) => settings => settings with { Area = 1, AreaKind = kind };

    private static Node[] Pair(TestNetwork network, AreaKind kind) =>
        [.. network.Link(network.Add(In(kind)), network.Add(In(kind))).Select(port => port.Node)];

    private static void InjectExternal(TestNetwork network, Node origin, AreaKind kind, int net, IpAddress forwarding)
    {
        var route = new ExternalLsa(network.Prefix(net), 20, IsType2: true, forwarding);
        var isNssa = kind == AreaKind.Nssa;
        if (network.Dialect is Ospfv3Dialect v3)
        {
            var type = isNssa ? Ospfv3Dialect.NssaType : Ospfv3Dialect.ExternalType;
            network.Inject(origin, new LsaKey(type, (uint)net, origin.Id), v3.WriteExternal(route));
        }
        else
        {
            var type = isNssa ? Ospfv2Dialect.NssaType : Ospfv2Dialect.ExternalType;
            network.Inject(origin, new LsaKey(type, route.Prefix.Address.V4, origin.Id), Ospfv2Dialect.WriteExternal(route));
        }
    }
}
