using NHubRouter.ControlPlane.Ospf;
using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.ControlPlane.Rib;
using NHubRouter.Routing;

namespace NHubRouter.ControlPlane.Tests;

public sealed class FloodingTests : BothVersions
{
    [Theory, MemberData(nameof(Versions))]
    public void After_a_restart_our_old_LSAs_are_overtaken_or_flushed(OspfVersion version)
    {
        var network = new TestNetwork(version);
        var nodes = network.Line(3);
        for (var i = 1; i <= 5; i++)
        {
            network.Change(nodes[0], settings => settings with { Externals = [new(network.Prefix(99))], PassivePrefixes = [new(network.Prefix(90), (ushort)i)] });
            network.Change(nodes[0].Ports[0], link => link with { Cost = (ushort)i });
            network.Run(2);
        }

        var before = nodes[2].Find(network.RouterLsaOf(nodes[0]))!.Sequence;
        nodes[0].Settings = nodes[0].Settings with { Externals = [], PassivePrefixes = [] };
        network.Restart(nodes[0]);
        network.Run(3);
        Assert.True(nodes[2].Find(network.RouterLsaOf(nodes[0]))!.Sequence > before);
        Assert.Null(nodes[2].RouteTo(network.Prefix(90)));
        Assert.DoesNotContain(nodes[2].Ospf.ListDatabase(network.Now), lsa => lsa.TypeName == "external");
    }

    [Theory, MemberData(nameof(Versions))]
    public void The_last_sequence_number_is_flushed_before_the_first_is_used_again(OspfVersion version)
    {
        var network = new TestNetwork(version);
        var nodes = network.Line(3);
        network.Run(3);
        var key = network.RouterLsaOf(nodes[2]);
        network.Inject(nodes[0], key, new byte[4], LsaHeader.MaxSequence);
        network.Run(6);
        Assert.All(nodes, node => Assert.InRange(node.Find(key)!.Sequence, LsaHeader.InitialSequence, LsaHeader.InitialSequence + 5));
        Assert.NotNull(nodes[0].RouteTo(nodes[2].Loopback));
    }

    [Theory, MemberData(nameof(Versions))]
    public void Updates_are_paced_and_a_discarded_one_is_sent_again(OspfVersion version)
    {
        var network = new TestNetwork(version);
        var nodes = network.Line(2);
        network.Run(5);
        network.Sent.Clear();
        for (var load = 1; load <= 40; load++)
        {
            network.Drops = _ => load > 30;
            nodes[0].Ospf.SetLoad(0, new BitRate(load * 1e6), default, network.Now);
            network.Run(0.1);
        }

        network.Drops = packet => packet.At.TotalSeconds < 9.5;
        network.Run(3);
        var times = network.Sent.Where(packet => packet.Type == PacketType.LinkStateUpdate).Select(packet => packet.At.TotalSeconds).ToList();
        Assert.Equal(6, times.Count);
        Assert.All(times.Zip(times.Skip(1)), pair => Assert.True(pair.Second - pair.First > 1));
        Assert.Equal(40e6, nodes[1].Ospf.Topology.Loads[0].Load?.BitsPerSecond);
    }

    [Theory]
    [InlineData(OspfVersion.V3, 0xA0F0, true, true)]
    [InlineData(OspfVersion.V3, 0xC0F0, true, true)]
    [InlineData(OspfVersion.V3, 0x80F0, true, false)]
    [InlineData(OspfVersion.V3, 0x20F0, true, false)]
    [InlineData(OspfVersion.V3, 0xE0F0, false, false)]
    [InlineData(OspfVersion.V2, 9, true, false)]
    [InlineData(OspfVersion.V2, 10, true, true)]
    [InlineData(OspfVersion.V2, 11, true, true)]
    [InlineData(OspfVersion.V2, 42, false, false)]
    public void An_unknown_LSA_is_stored_and_flooded_by_its_scope(OspfVersion version, ushort type, bool isStored, bool travels)
    {
        var network = new TestNetwork(version);
        var nodes = network.Line(3);
        network.Run(3);
        var key = new LsaKey(type, 200u << 24, new(99));
        network.Inject(nodes[0], key, [1, 2, 3, 4]);
        Assert.Equal((isStored, travels), (nodes[1].Find(key) is not null, nodes[2].Find(key) is not null));
    }

    [Theory, MemberData(nameof(Versions))]
    public void Live_LSAs_are_refreshed_and_those_of_a_dead_router_age_out(OspfVersion version)
    {
        var network = new TestNetwork(version);
        var nodes = network.Line(3);
        network.Run(3);
        network.SetCarrier(network.Wires[1], false);
        network.Run(5);
        var (routes, calculations) = (nodes[0].Ospf.Routes, nodes[0].Ospf.Calculations);
        network.Run(3000);
        Assert.Equal(calculations, nodes[0].Ospf.Calculations);
        network.Run(700);
        Assert.Same(routes, nodes[0].Ospf.Routes);
        Assert.All(nodes[0].Ospf.ListDatabase(network.Now), lsa => Assert.True(lsa.AdvertisingRouter != nodes[2].Id && lsa.Age < 1805));
    }

    [Theory, MemberData(nameof(Versions))]
    public void A_flood_of_externals_stops_at_the_limit_and_leaves_room_for_the_area(OspfVersion version)
    {
        var network = new TestNetwork(version);
        var small = network.Add(settings => settings with { DatabaseLimit = 100 });
        var leaker = network.Add();
        network.Link(small, leaker);
        network.Run(3);
        network.Change(leaker, settings => settings with { Externals = [.. Enumerable.Range(300, 200).Select(net => new ExternalPrefix(network.Prefix(net)))] });
        network.Run(3);
        var late = network.Add();
        network.Link(leaker, late);
        network.Run(3);
        Assert.InRange(small.Ospf.ListDatabase(network.Now).Count(lsa => lsa.AdvertisingRouter != small.Id), 90, 100);
        Assert.Single(small.Log, line => line.Contains("database is full", StringComparison.Ordinal));
        Assert.NotNull(small.RouteTo(late.Loopback));
        Assert.Equal(200, late.Ospf.Routes.Count(route => route.Source == RouteSource.External2));
    }

    [Theory, MemberData(nameof(Versions))]
    public void LSAs_forged_in_our_name_are_flushed_up_to_the_limit_and_no_further(OspfVersion version)
    {
        var network = new TestNetwork(version);
        var (victim, forger) = (network.Add(settings => settings with { DatabaseLimit = 100 }), network.Add());
        network.Link(victim, forger);
        network.Run(3);
        var type = network.Dialect.IsV2 ? Ospfv2Dialect.AreaOpaqueType : Ospfv3Dialect.TrafficEngineeringType;
        for (var id = 1000u; id < 1150; id++)
        {
            network.Inject(forger, new LsaKey(type, id, victim.Id), new byte[4]);
        }

        Assert.Equal(50, victim.Ospf.Discards[OspfDiscard.DatabaseFull]);
        Assert.NotNull(forger.RouteTo(victim.Loopback));
    }
}
