using NHubRouter.ControlPlane.Ospf;

namespace NHubRouter.ControlPlane.Tests;

public sealed class AdjacencyTests : BothVersions
{
    [Theory, MemberData(nameof(Versions))]
    public void A_line_of_ten_converges_in_a_second_and_a_half(OspfVersion version)
    {
        var network = new TestNetwork(version);
        var nodes = network.Line(10);
        network.Run(1.5);
        Assert.Equal(90, nodes[0].RouteTo(nodes[9].Loopback)?.Cost);
        Assert.Equal("r2", Assert.Single(nodes[0].Ospf.ListNeighbors()).Name);
    }

    [Theory, MemberData(nameof(Versions))]
    public void Duplicate_descriptions_do_not_restart_the_exchange(OspfVersion version)
    {
        Assert.All(Enumerable.Range(0, 50), seed =>
        {
            var network = new TestNetwork(version, seed) { Duplication = 1, Jitter = TimeSpan.FromMilliseconds(10) };
            var nodes = network.Line(2);
            network.Run(3);
            Assert.All(nodes, node => Assert.EndsWith("is Full", Assert.Single(node.Log), StringComparison.Ordinal));
        });
    }

    [Theory, MemberData(nameof(Versions))]
    public void An_MTU_mismatch_is_named_on_both_sides_until_it_is_mended(OspfVersion version)
    {
        var network = new TestNetwork(version);
        var wire = network.Link(network.Add(), network.Add());
        network.Change(wire[0], link => link with { Mtu = 9000 });
        network.Run(5);
        Assert.Equal("MTU mismatch: its MTU is 9000, ours is 1500", wire[1].Neighbors.Single().Problem);
        Assert.All(wire, port => Assert.Single(port.Node.Log, line => line.Contains("MTU mismatch", StringComparison.Ordinal)));
        Assert.All(wire, port => Assert.NotEqual(NeighborState.Full, port.Neighbors.Single().State));

        network.Change(wire[0], link => link with { Mtu = 1500 });
        network.Run(3);
        Assert.All(wire, port => Assert.True(port.Neighbors is [{ State: NeighborState.Full, Problem: null }]));
    }

    [Theory]
    [InlineData(OspfVersion.V2, "area mismatch")]
    [InlineData(OspfVersion.V3, "hello interval mismatch")]
    [InlineData(OspfVersion.V2, "dead interval mismatch")]
    [InlineData(OspfVersion.V2, "wrong key")]
    [InlineData(OspfVersion.V3, "wrong key")]
    [InlineData(OspfVersion.V3, "not signed")]
    [InlineData(OspfVersion.V3, "our router ID")]
    public void A_refused_neighbor_is_listed_and_logged_once_with_the_cause(OspfVersion version, string cause)
    {
        var network = new TestNetwork(version);
        var wire = network.Link(network.Add(), network.Add(), link => link with { Keys = [new OspfKey(1, "sesame")] });
        network.Change(wire[1].Node, own => own with { Area = cause == "area mismatch" ? 7u : 0, RouterId = cause == "our router ID" ? wire[0].Node.Id : own.RouterId });
        network.Change(wire[1], link => cause switch
        {
            "hello interval mismatch" => link with { Hello = TimeSpan.FromSeconds(2) },
            "dead interval mismatch" => link with { Dead = TimeSpan.FromSeconds(5) },
            "wrong key" => link with { Keys = [new OspfKey(1, "sesame2")] },
            "not signed" => link with { Keys = [] },
            _ => link,
        });
        network.Run(10);
        var refused = Assert.Single(wire[0].Neighbors);
        Assert.Equal(NeighborState.Down, refused.State);
        Assert.Contains(cause, refused.Problem, StringComparison.Ordinal);
        Assert.Single(wire[0].Node.Log, line => line.Contains(cause, StringComparison.Ordinal));
        Assert.DoesNotContain("sesame", string.Concat(wire[0].Node.Log) + wire[0].Settings.Keys[0], StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(OspfVersion.V2, OspfKeyAlgorithm.KeyedMd5)]
    [InlineData(OspfVersion.V2, OspfKeyAlgorithm.HmacSha256)]
    [InlineData(OspfVersion.V3, OspfKeyAlgorithm.HmacSha256)]
    public void Keys_roll_over_and_replays_are_refused_without_losing_the_adjacency(OspfVersion version, OspfKeyAlgorithm algorithm)
    {
        var network = new TestNetwork(version);
        OspfKey old = new(1, "old", algorithm), next = new(2, "new");
        var wire = network.Link(network.Add(), network.Add(), link => link with { Keys = [old] });
        network.Run(3);

        // The first hello lists nobody, so it would end the adjacency.
        network.Deliver(wire[1], network.Sent.First(packet => packet.From == wire[0]));
        Assert.Equal(1, wire[1].Node.Ospf.Discards[OspfDiscard.Replay]);
        foreach (var keys in new OspfKey[][] { [old, next], [next, old], [next] })
        {
            foreach (var port in wire)
            {
                network.Change(port, link => link with { Keys = keys });
                network.Run(5);
            }
        }

        Assert.All(wire, port => Assert.Equal(0, port.Node.Ospf.Discards[OspfDiscard.Authentication]));
        Assert.All(wire, port => Assert.True(port.Neighbors is [{ State: NeighborState.Full, Since.TotalSeconds: < 1 }]));

        network.Restart(wire[0].Node);
        network.Run(3);
        Assert.NotNull(wire[0].Node.RouteTo(wire[1].Node.Loopback));
    }

    [Theory, MemberData(nameof(Versions))]
    public void The_backup_succeeds_the_designated_router_and_keeps_the_office(OspfVersion version)
    {
        var network = new TestNetwork(version);
        var wire = network.Join(NetworkType.Broadcast, [network.Add(), network.Add(), network.Add(), network.Add()]);
        network.Change(wire[3], link => link with { Priority = 0 });
        network.Change(wire[0], link => link with { Priority = 9 });
        network.Run(7);
        Assert.Equal(
            [(LinkRole.DesignatedRouter, NeighborState.Full), (LinkRole.Other, NeighborState.TwoWay), (LinkRole.Backup, NeighborState.Full)],
            wire[3].Neighbors.Select(neighbor => (neighbor.Role, neighbor.State)));

        wire[0].Node.Ospf.Shutdown(network.Now);
        network.Run(3);
        network.Restart(wire[0].Node);
        network.Run(4);
        Assert.Equal([LinkRole.Other, LinkRole.Backup, LinkRole.DesignatedRouter], wire[3].Neighbors.Select(neighbor => neighbor.Role));
        Assert.Equal(wire[0].Settings.Address, wire[3].Node.RouteTo(wire[0].Node.Loopback)?.NextHops.Single().Address);
    }

    [Theory, MemberData(nameof(Versions))]
    public void A_new_router_ID_leaves_nothing_of_the_old_one(OspfVersion version)
    {
        var network = new TestNetwork(version);
        var nodes = network.Line(3);
        network.Run(3);
        var former = nodes[0].Id;
        network.Change(nodes[0], settings => settings with { RouterId = new(77) });
        network.Run(4);
        Assert.DoesNotContain(nodes[2].Ospf.ListDatabase(network.Now), lsa => lsa.AdvertisingRouter == former);
        Assert.Equal(20, nodes[2].RouteTo(nodes[0].Loopback)?.Cost);
    }

    [Fact]
    public void Settings_that_the_protocol_cannot_carry_are_refused_by_name()
    {
        var network = new TestNetwork(OspfVersion.V2);
        var port = network.Link(network.Add(), network.Add())[0];
        var error = Assert.Throws<ArgumentException>(() => network.Change(port, link => link with { Keys = [new OspfKey(256, "k")] }));
        Assert.Equal("eth0: OSPFv2 has key IDs up to 255, not 256.", error.Message);
    }
}
