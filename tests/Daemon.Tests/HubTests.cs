using NHubRouter.Forwarder;
using NHubRouter.Wire;

namespace NHubRouter.Daemon.Tests;

public sealed class HubTests
{
    public static TheoryData<string, bool, int, int> Mechanisms => new()
    {
        // The encapsulation, the flow's family, and the header's bytes: fixed, and for each hub.
        { "srh", false, 48, 16 }, { "srh", true, 48, 16 }, { "ipip", false, 0, 40 }, { "ipip", true, 0, 20 },
        { "mpls-udp", false, 48, 4 }, { "mpls-udp", true, 28, 4 }, { "lsrr", true, 4, 4 }, { "csid", false, 40, 0 }, { "csid", true, 40, 0 },
    };

    [Theory]
    [MemberData(nameof(Mechanisms))]
    public void The_first_packet_passes_each_hub_and_leaves_the_last_as_it_came(string encapsulation, bool v4, int fixedBytes, int hubBytes)
    {
        string[] hubs = ["r2", "198.19.0.5", "r3"];
        for (var count = 1; count <= 3; count++)
        {
            var net = ThreeWays.Via(encapsulation, string.Join(", ", hubs[..count]));
            var datagram = net.A.To(net.B, v4) with { Class = 0x4A, Protocol = 6 };
            net.Near[1].Tap();
            net.A.Send(datagram with { Unfinished = true });
            var (outer, arrived) = (Assert.Single(net.Near[1].Packets), Assert.Single(net.B.Received));
            Assert.Equal(datagram.ToBytes().Length + fixedBytes + (count * hubBytes), outer.Length);
            Assert.Equal(0x4A, new IpPacket(outer).TrafficClass);
            Assert.Equal((datagram with { HopLimit = new IpPacket(arrived).HopLimit }).ToBytes(), arrived);
            Assert.Equal([1, count > 1 ? 1 : 0, count > 2 ? 1 : 0], new[] { 2, 4, 3 }.Select(hub => net.R[hub].Count(Counter.LegsEnded)));
        }
    }

    [Theory]
    [MemberData(nameof(Mechanisms))]
    public void A_packet_that_no_longer_fits_is_answered_with_the_MTU_that_is_left(string encapsulation, bool v4, int fixedBytes, int hubBytes)
    {
        var net = ThreeWays.Via(encapsulation, "r2");
        var room = 1500 - fixedBytes - hubBytes;
        var fitting = net.A.To(net.B, v4) with { Payload = new byte[room - (v4 ? 28 : 48)] };
        net.A.Send(fitting, fitting with { Payload = [0, .. fitting.Payload] });
        Assert.Equal(room, Assert.Single(net.B.Received).Length);
        Assert.Equal(room, new IpPacket(Assert.Single(net.A.Received)).Payload.U16(6));
    }

    [Theory]
    [MemberData(nameof(Mechanisms))]
    public void Too_big_from_inside_the_tunnel_reaches_the_sender(string encapsulation, bool v4, int fixedBytes, int hubBytes)
    {
        var net = ThreeWays.Via(encapsulation, "r4", farMtu: 1400);
        var datagram = net.A.To(net.B, v4) with { Payload = new byte[1370] };
        net.A.Send(datagram);
        net.Network.Run(0.2);
        net.A.Send(datagram);
        Assert.Equal([1400 - fixedBytes - hubBytes, 1400 - fixedBytes - hubBytes], net.A.Received.Select(error => (int)new IpPacket(error).Payload.U16(6)));
        Assert.All(net.A.Received, error => Assert.Equal(datagram.Destination, new IpPacket(new IpPacket(error).Payload[8..]).Destination.ToString()));

        // A source route leaves the host's own address as the source, so there the ingress has nothing to learn from.
        Assert.Equal(encapsulation == "lsrr" ? 0 : 1, net.R[0].Count(Counter.TooBig));
    }

    [Theory]
    [InlineData("srh")]
    [InlineData("ipip")]
    [InlineData("mpls-udp")]
    [InlineData("lsrr")]
    [InlineData("mpls")]
    [InlineData("csid")]
    public void IPv4_without_DF_is_fragmented_before_the_header_goes_on(string encapsulation)
    {
        var net = ThreeWays.Via(encapsulation, "r2");
        var datagram = net.A.To(net.B, v4: true) with { DontFragment = false, Payload = new byte[1472] };
        net.A.Send(datagram);
        Assert.Equal(2, net.R[2].Count(Counter.LegsEnded));
        Assert.Equal(datagram.ToBytes()[20..], net.B.Received.SelectMany(packet => packet[20..]));
    }

    [Theory]
    [InlineData("srh")]
    [InlineData("ipip")]
    [InlineData("mpls-udp")]
    [InlineData("csid")]
    public void The_ingress_learns_of_a_narrow_link_after_the_first_hub(string encapsulation)
    {
        var net = ThreeWays.Via(encapsulation, "r2, r4", farMtu: 1400);
        var datagram = net.A.To(net.B, v4: true) with { Payload = new byte[1380], DontFragment = false };
        net.A.Send(datagram);
        net.Network.Run(0.2);
        net.A.Send(datagram);
        Assert.Equal(datagram.ToBytes()[20..], net.B.Received.SelectMany(packet => packet[20..]));
    }

    [Fact]
    public void A_packet_of_the_least_IPv6_MTU_that_no_tunnel_can_carry_takes_the_shortest_path()
    {
        var net = ThreeWays.Via("srh", "r4", farMtu: 1280);
        var datagram = net.A.To(net.B) with { Payload = new byte[1232] };
        net.A.Send(datagram);
        net.Network.Run(0.2);
        net.A.Send(datagram);
        Assert.Equal((1280, 1), (Assert.Single(net.B.Received).Length, net.R[0].Count(Counter.TunnelBypassed)));
    }

    [Fact]
    public void A_large_frame_is_segmented_before_the_header_goes_on()
    {
        var net = ThreeWays.Via("srh", "r2");
        net.A.SendLarge(net.A.To(net.B) with { Protocol = 6, Payload = new byte[13_000] }, 1300);
        Assert.Equal(Enumerable.Repeat((1360, true), 10), net.B.Received.Select(packet => (packet.Length, Datagram.IsIntact(packet))));
    }

    [Fact]
    public void Flows_with_no_label_are_told_apart_by_ports_and_get_steady_outer_labels()
    {
        var net = ThreeWays.Via("srh", "r2");
        net.Near[1].Tap();
        var flow = net.A.To(net.B);
        net.A.Send(flow, flow with { Port = 1 }, flow, flow with { Label = 5 }, flow with { Label = 5, Port = 1 });
        var labels = net.Near[1].Packets.ConvertAll(packet => new IpPacket(packet).FlowLabel);
        Assert.DoesNotContain(0u, labels);
        Assert.Equal([0, 1, 0, 3, 3], labels.Select(label => labels.IndexOf(label)));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void All_pieces_of_a_datagram_are_one_flow(bool v4)
    {
        var net = new ThreeWays("policies: [{match: {port: 5000}, via: [r2]}]");
        var whole = net.A.To(net.B, v4);
        if (v4)
        {
            byte[][] pieces = [whole.ToBytes(), whole.ToBytes()[..23]];
            (pieces[0][6], pieces[1][6], pieces[1][7]) = (0x20, 0, 5);
            Array.ForEach(pieces, piece => new IpPacket(piece).Seal());
            net.A.Send(pieces);
        }
        else
        {
            byte[] hopByHop = [44, 0, 1, 4, 0, 0, 0, 0], options = [17, 0, 1, 4, 0, 0, 0, 0];
            net.A.Send(whole with { Extra = [.. hopByHop, 60, 0, 0, 1, 0, 0, 0, 7, .. options] }, whole with { Extra = [.. hopByHop, 60, 0, 0, 48, 0, 0, 0, 7], Port = 9 });
        }

        Assert.Equal((2, 1, 0), (net.B.Received.Count, net.R[0].Count(Counter.FlowsStarted), net.R[0].Count(Counter.Encapsulated)));
    }

    [Fact]
    public void Ports_are_found_behind_extension_headers()
    {
        var net = new ThreeWays("policies: [{match: {protocol: udp, port: 5000}, via: [r2]}]");
        net.A.Send(net.A.To(net.B) with { Extra = [60, 0, 1, 4, 0, 0, 0, 0, 17, 0, 1, 4, 0, 0, 0, 0] });
        Assert.Equal((1, 1), (net.B.Received.Count, net.R[2].Count(Counter.LegsEnded)));
    }

    [Fact]
    public void A_congestion_mark_on_the_outer_header_goes_inward_or_drops_the_packet()
    {
        var net = new ThreeWays();
        var outer = new Datagram(net.R[0].V6, net.R[2].V6) { Class = 3 };
        FromCore(net, outer.Around(net.A.To(net.B) with { Class = 2 }));
        FromCore(net, outer.Around(net.A.To(net.B)));
        Assert.Equal((3, 1), ((int)new IpPacket(Assert.Single(net.B.Received)).TrafficClass, net.R[2].Count(Counter.CongestionNotCapable)));
    }

    [Fact]
    public void A_segment_routing_header_with_TLVs_is_followed()
    {
        var net = new ThreeWays();
        var header = Datagram.SegmentRouting(41, 1, [net.R[4].V6, net.R[2].V6], 0, 4, 5, 0, 0, 0, 0, 0);
        FromCore(net, new Datagram(net.R[0].V6, net.R[2].V6) { FirstHeader = 43, Extra = header }.Around(net.A.To(net.B)));
        Assert.Single(net.B.Received);
    }

    [Theory]
    [InlineData(2, 0)]
    [InlineData(3, 3)]
    public void Routing_type_0_and_too_many_segments_left_are_refused_with_the_field_at_fault(int field, byte value)
    {
        var net = new ThreeWays();
        var header = Datagram.SegmentRouting(17, 1, [net.B.V6, net.R[2].V6]);
        header[field] = value;
        FromCore(net, new Datagram(net.A.V6, net.R[2].V6) { FirstHeader = 43, Extra = header });
        var error = Assert.Single(net.A.Received);
        Assert.Equal((4, 0, 40u + (uint)field, 0), (error[40], error[41], error.U32(44), net.B.Received.Count));
    }

    [Theory]
    [InlineData("srh", "nobody", false)]
    [InlineData("lsrr", "r2", false)]
    [InlineData("srh", "r0", false)]
    public void A_flow_whose_policy_cannot_be_followed_takes_the_shortest_path(string encapsulation, string hub, bool v4)
    {
        var net = ThreeWays.Via(encapsulation, hub);
        net.A.Send(net.A.To(net.B, v4));
        Assert.Equal((1, 0), (net.B.Received.Count, net.R[0].Count(Counter.Encapsulated)));
    }

    [Fact]
    public void A_router_is_no_hub_for_source_routes_unless_it_is_told_to_be()
    {
        var net = ThreeWays.Via("lsrr", "r2");
        net.R[2].Extra = "";
        net.R[2].Reload();
        net.Network.Run(2);
        net.A.Send(net.A.To(net.B, v4: true));
        FromCore(net, new Datagram(net.A.V4, net.R[2].V4) { Extra = [1, 131, 7, 4, .. Datagram.Address(net.B.V4)] });
        Assert.Equal((1, 0, 1), (net.B.Received.Count, net.R[0].Count(Counter.Encapsulated), net.R[2].Count(Counter.NotAHub)));
    }

    [Theory]
    [InlineData("ipip", true)]
    [InlineData("ipip", false)]
    [InlineData("mpls-udp", true)]
    public void A_flow_crosses_a_core_of_the_other_family(string encapsulation, bool v4)
    {
        var network = new VirtualNetwork();
        VirtualRouter[] r = [network.AddRouter(), network.AddRouter(), network.AddRouter()];
        r[0].Steering = $"encapsulation: {encapsulation}, policies: [{{via: [r2]}}]";
        network.Connect(r[0], r[1], ospf: $"versions: [{(v4 ? 3 : 2)}]");
        network.Connect(r[1], r[2], ospf: $"versions: [{(v4 ? 3 : 2)}]");
        var (a, b) = (network.AddHost(r[0]), network.AddHost(r[2]));
        network.Start();
        a.Send(a.To(b, v4));
        Assert.True(Datagram.IsIntact(Assert.Single(b.Received)));
    }

    /// <summary>Hands a packet to r2 as if r0 had sent it.</summary>
    internal static void FromCore(ThreeWays net, Datagram datagram)
    {
        net.Near[1].B.Arrive(VirtualHost.Frame(net.Near[1].B, datagram.ToBytes()));
        net.Network.Run(0.02);
    }
}
