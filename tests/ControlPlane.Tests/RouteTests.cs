using NHubRouter.ControlPlane.Ospf;
using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.ControlPlane.Rib;
using NHubRouter.ControlPlane.Topology;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Routing;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.ControlPlane.Tests;

public sealed class RouteTests : BothVersions
{
    [Theory, MemberData(nameof(Versions))]
    public void A_ring_routes_around_a_lost_carrier_within_200_ms_even_just_after_another_change(OspfVersion version)
    {
        var network = new TestNetwork(version);
        var nodes = network.Line(8);
        network.Link(nodes[7], nodes[0]);
        var parallel = network.Link(nodes[1], nodes[2]);
        network.Run(5);
        Assert.Equal(2, nodes[1].RouteTo(nodes[2].Loopback)!.NextHops.Length);
        network.SetCarrier(parallel, false);
        network.Run(0.01);
        network.SetCarrier(network.Wires[1], false);
        network.Run(0);
        Assert.Equal(70, nodes[1].RouteTo(nodes[2].Loopback)?.Cost);
        network.Run(0.2);
        Assert.Equal(60, nodes[0].RouteTo(nodes[2].Loopback)?.Cost);
    }

    [Theory, MemberData(nameof(Versions))]
    public void A_stub_router_is_avoided_but_reached_and_then_leaves_at_once(OspfVersion version)
    {
        var network = new TestNetwork(version);
        var nodes = network.Line(3);
        network.Link(nodes[0], nodes[2], link => link with { Cost = 100 });
        network.Run(3);
        network.Change(nodes[1], settings => settings with { StubRouter = true });
        Assert.False(nodes[1].Ospf.IsAcknowledged);
        network.Run(0.3);
        Assert.True(nodes[1].Ospf.IsAcknowledged);
        Assert.Equal((10, 100), (nodes[0].RouteTo(nodes[1].Loopback)?.Cost, nodes[0].RouteTo(nodes[2].Loopback)?.Cost));

        nodes[1].Ospf.Shutdown(network.Now);
        network.Run(0.1);
        Assert.Null(nodes[0].RouteTo(nodes[1].Loopback));
        Assert.Equal(NeighborState.Init, nodes[0].Ports[0].Neighbors.Single().State);
    }

    [Fact]
    public void A_router_without_the_R_bit_ends_paths_but_carries_none()
    {
        var network = new TestNetwork(OspfVersion.V3);
        var nodes = network.Line(4);
        network.Run(3);
        Forge(network, nodes[2], content => content[3] &= 0xEF);
        Assert.NotNull(nodes[1].RouteTo(nodes[2].Loopback));
        Assert.Null(nodes[1].RouteTo(nodes[3].Loopback));
        Assert.False(nodes[1].Ospf.Topology.Nodes[2].AllowsTransit);
    }

    [Theory, MemberData(nameof(Versions))]
    public void Kinds_rank_before_costs_and_equal_announcers_are_all_kept(OspfVersion version)
    {
        var network = new TestNetwork(version);
        var nodes = network.Line(3);
        var (intra, type1, lower, equal) = (network.Prefix(50), network.Prefix(51), network.Prefix(52), network.Prefix(53));
        var overlapping = equal with { Length = equal.Length + 1 };
        network.Change(nodes[1], own => own with { Externals = [new(intra, 1, false), new(type1, 1), new(lower, 21), new(equal), new(overlapping)] });
        network.Change(nodes[2], own => own with { PassivePrefixes = [new(intra, 500)], Externals = [new(type1, 500, false), new(lower), new(equal)] });
        network.Run(3);
        Assert.Equal(
            [(RouteSource.IntraArea, 520L), (RouteSource.External1, 520), (RouteSource.External2, 20), (RouteSource.External2, 20)],
            new[] { intra, type1, lower, overlapping }.Select(prefix => (nodes[0].RouteTo(prefix)!.Source, nodes[0].RouteTo(prefix)!.Cost!.Value)));
        Assert.Equal([new Announcer(2, 0)], AnnouncersOf(nodes[0], lower));
        Assert.Equal([new Announcer(1, 0), new Announcer(2, 0)], AnnouncersOf(nodes[0], equal));

        // The outranked router still delivers these prefixes itself.
        Assert.All([intra, type1, lower], prefix => Assert.Equal([1], OtherAnnouncersOf(nodes[0], prefix)));
        Assert.Empty(OtherAnnouncersOf(nodes[0], equal));
    }

    [Theory, MemberData(nameof(Versions))]
    public void Routes_from_other_areas_go_by_the_border_router_or_the_forwarding_address(OspfVersion version)
    {
        const uint FarRouter = 99;
        var network = new TestNetwork(version);
        var (nodes, isV2) = (network.Line(3), version == OspfVersion.V2);
        var (us, border) = (nodes[1], nodes[2]);
        network.Run(3);
        Forge(network, border, content => content[0] = (byte)RouterFlags.AreaBorder);
        Announce(isV2 ? 3 : 0x2003, border.Id.Value, 60, 7, default);
        network.Inject(nodes[0], new LsaKey((ushort)(isV2 ? 4 : 0x2004), FarRouter, border.Id), new ByteWriter().U32(0).U32(30).U32(FarRouter).ToArray());
        Announce(isV2 ? 5 : 0x4005, FarRouter, 61, 5, default);
        Announce(isV2 ? 5 : 0x4005, FarRouter, 62, 5, network.Address(60, 1));
        Announce(isV2 ? 5 : 0x4005, FarRouter, 63, 5, network.Address(1, 77));
        Announce(isV2 ? 5 : 0x4005, FarRouter, 64, 5, network.Address(61, 1));

        Assert.True(us.RouteTo(network.Prefix(60)) is { Source: RouteSource.InterArea, Cost: 17 });
        Assert.True(us.RouteTo(network.Prefix(61)) is { Source: RouteSource.External1, Cost: 45 });
        Assert.Equal([new Announcer(2, 12)], AnnouncersOf(us, network.Prefix(62)));
        Assert.Equal(new NextHop(0, network.Address(1, 77)), us.RouteTo(network.Prefix(63))?.NextHops.Single());
        Assert.Null(us.RouteTo(network.Prefix(64)));

        // Summary and external LSAs begin alike.
        void Announce(int type, uint origin, int net, int metric, IpAddress forwarding)
        {
            var prefix = network.Prefix(net);
            var content = isV2
                ? new ByteWriter().U32(0xFFFFFF00).U32((uint)metric).U32(forwarding.V4).U32(0)
                : new ByteWriter().U8(forwarding == default ? 0 : 2).U24(metric).U8(64).U24(0).U32(0xFD000000).U32((uint)net).Address(forwarding);
            network.Inject(nodes[0], new LsaKey((ushort)type, isV2 ? prefix.Address.V4 : (uint)net, new(origin)), content.ToArray());
        }
    }

    // The border router chooses so too, and would send back what we sent toward the nearer exit.
    [Theory]
    [InlineData(OspfVersion.V2, 0u)]
    [InlineData(OspfVersion.V2, 1u)]
    [InlineData(OspfVersion.V3, 0u)]
    [InlineData(OspfVersion.V3, 1u)]
    public void Outside_the_backbone_an_external_route_leaves_by_our_own_area_even_at_a_higher_cost(OspfVersion version, uint area)
    {
        const int ToLocal = 0, ToBorder = 1;
        var network = new TestNetwork(version);
        var farRouter = new RouterId(99);
        var local = network.Add(own => own with { Area = area });
        var us = network.Add(own => own with { Area = area });
        var border = network.Add(own => own with { Area = area });
        network.Link(local, us, link => link with { Cost = 100 });
        network.Link(us, border);
        ExternalPrefix[] routes = [new(network.Prefix(61), 20), new(network.Prefix(62), 20, IsType2: false), new(network.Prefix(63), 20)];
        network.Change(local, own => own with { Externals = routes });
        network.Run(3);
        Forge(network, border, content => content[0] = (byte)RouterFlags.AreaBorder);
        var toFarRouter = new LsaKey((ushort)(network.Dialect.IsV2 ? 4 : 0x2004), farRouter.Value, border.Id);
        network.Inject(local, toFarRouter, new ByteWriter().U32(0).U32(10).U32(farRouter.Value).ToArray());
        Announce(new ExternalLsa(network.Prefix(61), 20, IsType2: true, default));
        Announce(new ExternalLsa(network.Prefix(62), 20, IsType2: false, default));
        Announce(new ExternalLsa(network.Prefix(63), 19, IsType2: true, default));
        Announce(new ExternalLsa(network.Prefix(64), 20, IsType2: true, default));
        Announce(new ExternalLsa(network.Prefix(64), 20, IsType2: true, local.Loopback.Address), id: 1);

        var amongEquals = area == 0 ? ToBorder : ToLocal;
        Assert.Equal(amongEquals, PortTo(61));
        Assert.Equal(amongEquals, PortTo(62));
        Assert.Equal(ToBorder, PortTo(63));
        Assert.Equal(amongEquals, PortTo(64));

        network.Change(us, own => own with { Rfc1583Compatibility = true });
        network.Run(1);
        Assert.All([61, 62, 63, 64], net => Assert.Equal(ToBorder, PortTo(net)));

        int? PortTo(int net) => us.RouteTo(network.Prefix(net))?.NextHops.Single().Port;

        void Announce(ExternalLsa route, uint id = 0)
        {
            var key = network.Dialect.IsV2
                ? new LsaKey(Ospfv2Dialect.ExternalType, route.Prefix.Address.V4 + id, farRouter)
                : new LsaKey(Ospfv3Dialect.ExternalType, ((uint)route.Prefix.Address.High << 8) + id, farRouter);
            network.Inject(local, key, network.Dialect is Ospfv3Dialect v3 ? v3.WriteExternal(route) : Ospfv2Dialect.WriteExternal(route));
        }
    }

    [Theory, MemberData(nameof(Versions))]
    public void A_load_reaches_its_own_parallel_link_and_causes_no_calculation(OspfVersion version)
    {
        var network = new TestNetwork(version);
        var nodes = network.Line(3);
        network.Link(nodes[0], nodes[1]);
        network.Run(5);
        var far = nodes[2].Ospf;
        var (routes, topology, calculations) = (far.Routes, far.Topology, far.Calculations);
        nodes[0].Ospf.SetLoad(1, new BitRate(96e6), new BitRate(8e6), network.Now);
        network.Run(0.3);
        Assert.Equal([(0, 40e6), (96e6, 8e6)], far.Topology.Loads.Take(2).Select(load => (load.Load!.Value.BitsPerSecond, load.Unreserved!.Value.BitsPerSecond)));
        Assert.Same(routes, far.Routes);
        Assert.Equal(topology, far.Topology with { Loads = topology.Loads });
        Assert.Equal(calculations, far.Calculations);
    }

    [Theory, MemberData(nameof(Versions))]
    public void Names_hub_offers_and_addresses_reach_the_topology(OspfVersion version)
    {
        var network = new TestNetwork(version);
        var nodes = network.Line(2);
        var (hub, edge) = (nodes[1].Loopback.Address, network.Address(70, 1));
        HubOffer[] offers = [new(Encapsulation.Srh, hub), new(Encapsulation.Ipip, hub), new(Encapsulation.MplsUdp, hub, 1000), new(Encapsulation.Lsrr, hub)];
        network.Change(nodes[1], own => own with { Name = "Zürich\u001b\n", HubOffers = offers, PassivePrefixes = [new(network.Prefix(70) with { Address = edge }, 1)] });
        network.Run(3);
        var node = nodes[0].Ospf.Topology.Nodes[1];
        Assert.Equal("Zürich", node.Name);
        Assert.Equal(offers, node.HubOffers);
        Assert.Equal([hub, network.Address(1, 2), edge], node.Addresses.AsEnumerable());
    }

    private static Announcer[] AnnouncersOf(Node node, IpPrefix prefix) => [.. node.Ospf.Topology.Prefixes.Single(entry => entry.Prefix == prefix).Announcers];

    private static int[] OtherAnnouncersOf(Node node, IpPrefix prefix) =>
        [.. node.Ospf.Topology.Prefixes.Single(entry => entry.Prefix == prefix).OtherAnnouncers];

    /// <summary>Shows the second router a changed router-LSA, and keeps its owner from learning of it.</summary>
    private static void Forge(TestNetwork network, Node owner, Action<byte[]> change)
    {
        var lsa = owner.Find(network.RouterLsaOf(owner))!;
        var content = lsa.Content.ToArray();
        change(content);
        network.Drops = packet => packet.From.Node == network.Nodes[1] && packet.Type == PacketType.LinkStateUpdate;
        network.Inject(network.Nodes[0], lsa.Key, content, lsa.Sequence + 1);
    }
}
