using NHubRouter.Forwarder;
using NHubRouter.Wire;

namespace NHubRouter.Daemon.Tests;

public sealed class CsidTests
{
    [Fact]
    public void Six_hubs_fit_one_address_and_each_shifts_itself_out()
    {
        var net = ThreeWays.Via("csid", "r2, r4, r3, r4, r1, r4");
        net.Network.Cables.ForEach(cable => cable.Tap());
        net.A.Send(net.A.To(net.B));
        Assert.Equal(["fd00:c51d:3:5:4:5:2:5"], DestinationsOn(net.Near[1]));
        Assert.Equal(["fd00:c51d:5:4:5:2:5:0"], DestinationsOn(net.Far[1]));
        Assert.Equal(["fd00:c51d:4:5:2:5::", "fd00:c51d:5:2:5::"], DestinationsOn(net.Far[2]));
        Assert.Equal(["fd00:c51d:2:5::", "fd00:c51d:5::"], DestinationsOn(net.Far[0]));
        Assert.Single(net.B.Received);
    }

    [Fact]
    public void Routers_move_to_a_configured_block_and_leave_its_locator_to_its_owner()
    {
        var net = ThreeWays.Via("csid", "r2, r3");
        net.R[3].Extra = "hub: {locator: 'fd00:beef:3::/48'}";
        net.R[3].Reload();
        net.Network.Run(8);
        net.Near[1].Tap();
        net.A.Send(net.A.To(net.B));
        Assert.Matches("^fd00:beef:(?!3:)[0-9a-f]+:3::$", DestinationsOn(net.Near[1])[0]);
        Assert.Equal((1, 1, 1), (net.R[2].Count(Counter.LegsEnded), net.R[3].Count(Counter.LegsEnded), net.B.Received.Count));
    }

    [Fact]
    public void A_host_can_send_nothing_to_the_block()
    {
        var net = ThreeWays.Via("csid", "r2");
        var plain = new Datagram(net.A.V6, "fd00:c51d:4:5::");
        net.A.Send(net.A.To(net.B), plain, plain.AsEcho(), plain.Around(net.A.To(net.B)));
        Assert.Equal((3, 1), (net.R[0].Count(Counter.EdgeTunnel), net.B.Received.Count));
    }

    [Fact]
    public void A_hub_ends_no_leg_from_outside_the_domain()
    {
        var net = ThreeWays.Via("csid", "r2");
        var port = net.Near[1].B;
        port.Arrive(VirtualHost.Frame(port, new Datagram(net.A.V6, "fd00:c51d:3:4::").Around(net.A.To(net.B)).ToBytes()));
        net.Network.Run(0.01);
        Assert.Equal((1, 0), (net.R[2].Count(Counter.LegFromOutside), net.B.Received.Count));
    }

    [Fact]
    public void A_leg_that_runs_out_of_hops_at_a_hub_is_quoted_as_it_arrived()
    {
        var net = ThreeWays.Via("csid", "r2");
        net.Near[1].Tap();
        net.A.Send(net.A.To(net.B));
        var ingress = new IpPacket(net.Near[1].Packets[0]).Source.ToString();
        var leg = (new Datagram(ingress, "fd00:c51d:3:4::").Around(net.A.To(net.B)) with { HopLimit = 1 }).ToBytes();
        net.Near[1].B.Arrive(VirtualHost.Frame(net.Near[1].B, leg));
        net.Network.Run(0.01);
        Assert.Contains(net.Near[1].Packets, packet => new IpPacket(packet).Payload is [3, 0, ..] error && error[8..].SequenceEqual(leg));
    }

    private static List<string> DestinationsOn(Cable cable) => cable.Packets.ConvertAll(packet => new IpPacket(packet).Destination.ToString());
}
