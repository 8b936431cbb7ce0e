using NHubRouter.ControlPlane.Ospf;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Tests;

/// <summary>OSPFv2 on links with several addresses, or with none of their own.</summary>
public sealed class AddressTests
{
    private readonly TestNetwork network = new(OspfVersion.V2);

    [Theory]
    [InlineData("198.18.7.1/24 198.18.1.1/30", "198.18.1.2/30", "198.18.1.2")]
    [InlineData("198.18.7.1/32 198.18.1.1/30", "198.18.8.2/32 198.18.1.2/30", "198.18.1.2")]
    [InlineData("198.18.7.1/31 198.18.1.1/24", "198.18.8.2/31 198.18.1.2/24", "198.18.1.2")]
    [InlineData("198.18.7.1/30 198.18.1.1/30", "198.18.1.2/30 198.18.7.2/30", "198.18.1.2")]
    [InlineData("198.18.7.1/30", "198.18.8.2/32", "198.18.8.2")]
    public void A_point_to_point_link_settles_on_one_shared_subnet_despite_loss(string ours, string theirs, string gateway)
    {
        Assert.All(Enumerable.Range(0, 30), seed =>
        {
            var lossy = new TestNetwork(OspfVersion.V2, seed) { Loss = 0.4, Jitter = TimeSpan.FromMilliseconds(80) };
            var wire = lossy.Link(lossy.Add(), lossy.Add());
            lossy.Change(wire[0], link => WithAddresses(link, ours));
            lossy.Change(wire[1], link => WithAddresses(link, theirs));
            lossy.Run(3);
            lossy.Loss = 0;
            lossy.Run(10);
            wire[0].Node.Log.Clear();
            lossy.Run(20);

            var nextHop = Assert.Single(wire[0].Node.RouteTo(wire[1].Node.Loopback)!.NextHops);
            Assert.Equal(wire[0].Neighbors.Single().Address, nextHop.Address);
            Assert.Contains(wire[1].Settings.Prefixes, own => own.Address == nextHop.Address);
            Assert.Empty(wire[0].Node.Log);
            Assert.Equal(2, wire[0].Node.Ospf.Topology.Links.Length);
        });

        var clean = network.Link(network.Add(), network.Add());
        network.Change(clean[0], link => WithAddresses(link, ours));
        network.Change(clean[1], link => WithAddresses(link, theirs));
        network.Run(2);
        Assert.Equal(IpAddress.Parse(gateway), clean[0].Node.RouteTo(clean[1].Node.Loopback)?.NextHops.Single().Address);
    }

    [Fact]
    public void Hellos_from_a_neighbors_other_address_do_not_end_the_adjacency()
    {
        var wire = network.Link(network.Add(), network.Add());
        network.Run(3);
        var listsNobody = network.Sent.First(packet => packet.From == wire[1]);
        for (var i = 0; i < 10; i++)
        {
            network.Deliver(wire[0], listsNobody with { Source = network.Address(9, 9) });
            network.Run(1);
        }

        Assert.True(wire[0].Neighbors is [{ State: NeighborState.Full, Since.TotalSeconds: < 1 }]);
        Assert.Equal(wire[1].Settings.Address, wire[0].Neighbors[0].Address);
    }

    [Fact]
    public void A_neighbor_that_changes_its_address_is_followed_before_the_dead_interval()
    {
        var wire = network.Link(network.Add(), network.Add());
        network.Run(3);
        network.Change(wire[1], link => WithAddresses(link, "198.18.1.9/24"));
        network.Run(2.5);
        Assert.Equal(network.Address(1, 9), wire[0].Node.RouteTo(wire[1].Node.Loopback)?.NextHops.Single().Address);
    }

    [Theory]
    [InlineData(NetworkType.PointToPoint)]
    [InlineData(NetworkType.Broadcast)]
    public void Adding_an_address_in_front_keeps_the_adjacency(NetworkType type)
    {
        var wire = network.Join(type, [network.Add(), network.Add()]);
        network.Run(7);
        var since = wire[1].Neighbors.Single().Since;
        network.Change(wire[0], link => WithAddresses(link, "198.18.7.1/30 198.18.1.1/24"));
        network.Run(10);
        Assert.Equal((NeighborState.Full, since, null), wire[1].Neighbors.Select(far => (far.State, far.Since, far.Problem)).Single());
        Assert.NotNull(wire[1].Node.RouteTo(IpPrefix.Parse("198.18.7.0/30")));
    }

    [Fact]
    public void Each_subnet_of_a_broadcast_link_has_its_own_neighbors()
    {
        var wire = network.Join(NetworkType.Broadcast, [network.Add(), network.Add(), network.Add()]);
        network.Change(wire[0], link => WithAddresses(link, "198.18.9.9/32 198.18.7.1/24 198.18.1.1/24"));
        network.Change(wire[2], link => WithAddresses(link, "198.18.7.3/24"));
        network.Run(8);

        var route = wire[1].Node.RouteTo(wire[2].Node.Loopback);
        Assert.Equal(20, route?.Cost);
        Assert.Equal(new NextHop(0, network.Address(1, 1)), route?.NextHops.Single());
        Assert.Equal(new NextHop(0, network.Address(7, 3)), wire[0].Node.RouteTo(wire[2].Node.Loopback)?.NextHops.Single());
        Assert.NotNull(wire[1].Node.RouteTo(IpPrefix.Parse("198.18.9.9/32")));
    }

    [Fact]
    public void Parallel_unnumbered_links_share_traffic_and_report_their_own_loads()
    {
        var nodes = network.Line(2);
        network.Link(nodes[0], nodes[1]);
        foreach (var port in nodes.SelectMany(node => node.Ports))
        {
            network.Change(port, link => WithAddresses(link, port.Node.Loopback.ToString()));
        }

        nodes[0].Ospf.SetLoad(1, new(8e6), default, network.Now);
        network.Run(3);
        var gateway = nodes[1].Loopback.Address;
        Assert.Equal([new NextHop(0, gateway), new NextHop(1, gateway)], nodes[0].RouteTo(nodes[1].Loopback)!.NextHops.AsEnumerable());
        Assert.Equal([0, 8e6], nodes[1].Ospf.Topology.Loads.Take(2).Select(link => link.Load!.Value.BitsPerSecond));
    }

    private static OspfInterfaceSettings WithAddresses(OspfInterfaceSettings link, string addresses)
    {
        var prefixes = Array.ConvertAll(addresses.Split(' '), IpPrefix.Parse);
        return link with { Address = prefixes[0].Address, Prefixes = prefixes };
    }
}
