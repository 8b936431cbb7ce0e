using NHubRouter.Forwarder;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.Daemon.Tests;

/// <summary>Router rN has the block that starts at N + 1 thousand, and the indexes 10 + N for IPv4 and 20 + N for IPv6.</summary>
public sealed class MplsTests
{
    [Theory]
    [InlineData(true, 10)]
    [InlineData(false, 20)]
    public void Each_label_is_in_the_block_of_the_router_that_reads_it(bool v4, uint firstIndex)
    {
        var net = Via("r4, r3");
        var datagram = net.A.To(net.B, v4) with { Class = 0x6A, Protocol = 6 };
        Tap(net);
        net.A.Send(datagram with { Unfinished = true });

        // The packet goes r0, r1, r4, r3, and bare back to r4.
        Assert.Equal([new(2004 + firstIndex, 3, 63), new(5003 + firstIndex, 3, 63)], Assert.Single(net.Near[0].Stacks));
        Assert.Equal([new(5004 + firstIndex, 3, 62), new(5003 + firstIndex, 3, 63)], Assert.Single(net.Far[0].Stacks));
        Assert.Equal([new(4003 + firstIndex, 3, 61)], Assert.Single(net.Far[2].Stacks));
        Assert.Equal((datagram with { HopLimit = 59 }).ToBytes(), Assert.Single(net.B.Received));
        Assert.Equal([0, 0, 0, 1, 1], net.R.Select(router => router.Count(Counter.LegsEnded)));
    }

    [Theory]
    [InlineData("pop", true, "5013")]
    [InlineData("explicit-null", true, "0 5013")]
    [InlineData("explicit-null", false, "2 5023")]
    public void The_penultimate_hop_does_what_the_hub_asks(string wish, bool v4, string beforeFirstHub)
    {
        var net = Via("r4, r3", everywhere: $"penultimate-hop: {wish}");
        Tap(net);
        net.A.Send(net.A.To(net.B, v4));
        Assert.Equal(beforeFirstHub, LabelsOn(net.Far[0]));
        Assert.Equal(wish == "pop" ? "" : beforeFirstHub[..1], LabelsOn(net.Far[2]));
        Assert.Equal((net.A.To(net.B, v4) with { HopLimit = 59 }).ToBytes(), Assert.Single(net.B.Received));
    }

    [Theory]
    [InlineData(true, 5, 32)]
    [InlineData(false, 4, 16)]
    public void A_label_that_runs_out_of_hops_is_shown_to_the_sender(bool v4, int lengthField, int quoteInWords)
    {
        var net = Via("r4, r3");
        net.A.Send(net.A.To(net.B, v4) with { HopLimit = 2 });
        var error = Assert.Single(net.A.Received);
        var message = new IpPacket(error).Payload.ToArray();
        Assert.True(Datagram.IsIntact(error));
        Assert.Equal((v4 ? 11 : 3, quoteInWords), (message[0], message[lengthField]));
        Assert.Equal(0xFFFF, Datagram.Sum(message[136..]));
        Assert.Equal(new LabelEntry(v4 ? 2014u : 2024u, 0, 1), LabelEntry.Read(message.AsSpan(144)));
        Assert.Equal(1, net.R[1].Count(Counter.HopLimit));
    }

    [Theory]
    [InlineData(1500, 1492)]
    [InlineData(1400, 1392)]
    public void The_sender_hears_of_the_MTU_that_labels_leave_on_any_link(int farMtu, int room)
    {
        var net = Via("r4, r3", farMtu: farMtu);
        var fitting = net.A.To(net.B) with { Payload = new byte[room - 48] };
        net.A.Send(fitting, fitting with { Payload = [0, .. fitting.Payload] });
        Assert.Equal(room, Assert.Single(net.B.Received).Length);
        Assert.Equal(room, new IpPacket(Assert.Single(net.A.Received)).Payload.U16(6));
    }

    [Fact]
    public void IPv6_goes_on_without_labels_that_leave_less_than_its_least_MTU()
    {
        var net = Via("r4", farMtu: 1280);
        var datagram = net.A.To(net.B) with { Payload = new byte[1280 - 48] };
        net.A.Send(datagram);
        Assert.Empty(net.A.Received);
        Assert.Equal((datagram with { HopLimit = 61 }).ToBytes(), Assert.Single(net.B.Received));
    }

    [Fact]
    public void An_ingress_that_loses_its_hub_takes_off_one_hop()
    {
        var net = Via("r2", configure: r => r[1].Extra = r[3].Extra = "mpls: false");
        net.A.Send(net.A.To(net.B));
        net.R[0].IsControlBusy = true;
        var table = net.R[0].Core.State.Table;
        table.SetFailed(table.SharedRoutes.SelectMany(shared => shared.Route.NextHops).First(hop => hop is { Port: 1, Address.IsLinkLocal: true, Address.IsV4: false }), true);
        net.A.Send(net.A.To(net.B));
        Assert.Equal([61, 61], net.B.Received.Select(packet => (int)new IpPacket(packet).HopLimit));
        Assert.Equal(1, net.R[0].Count(Counter.HubsSkipped));
    }

    [Fact]
    public void The_error_shows_the_labels_that_arrived_also_those_of_the_hub_that_sends_it()
    {
        var net = Via("r1, r3");
        net.A.Send(net.A.To(net.B, v4: true) with { HopLimit = 2 });
        var labels = new IpPacket(Assert.Single(net.A.Received)).Payload[144..];
        Assert.Equal((2011u, 2013u), (LabelEntry.Read(labels).Label, LabelEntry.Read(labels[MplsLabel.EntrySize..]).Label));
    }

    [Fact]
    public void A_probe_to_a_loopback_address_follows_its_label_and_goes_no_further()
    {
        var net = Via("r4");
        net.Near[0].B.Arrive(Frame(net.Near[0].B, [new(2014, 0, 9)], new Datagram(net.A.V4, "127.0.0.1") { Port = 3503 }.ToBytes()));
        net.Network.Run(0.01);
        Assert.Equal([0, 0, 0, 0, 1], net.R.Select(router => router.Count(Counter.BadAddress)));
    }

    [Fact]
    public void A_neighbor_that_has_lost_an_index_to_another_router_cannot_have_its_label_popped()
    {
        var net = Via("r4", configure: r =>
        {
            r[1].Extra = "mpls: {label-block: [2000, 2999], index-v4: 11, index-v6: 21}";
            r[4].Extra = "mpls: {label-block: [5000, 5999], index-v4: 14, index-v6: 12, penultimate-hop: pop}";
        });
        Tap(net);

        // IPv4 wins, so index 12 is r2's, and the way there from r1 may lead over r4.
        var flows = Enumerable.Range(0, 32).Select(i => net.A.To(net.B, v4: true) with { SourcePort = 1000 + i }).ToList();
        flows.ForEach(flow => net.Near[0].B.Arrive(Frame(net.Near[0].B, [new(2012, 0, 9)], flow.ToBytes())));
        net.Network.Run(0.01);
        Assert.NotEmpty(net.Far[0].Stacks);
        Assert.Equal(flows.Count, net.R[2].Count(Counter.LegsEnded));
    }

    [Fact]
    public void No_index_owns_the_labels_outside_a_block()
    {
        var block = new LabelBlock([new(1000, 1000)]);
        var routes = new LabelRoutes(block, new() { [0] = new(default, block, false), [uint.MaxValue] = new(default, block, false) }, []);
        Assert.Null(routes.Find(block, 999, out _));
    }

    [Fact]
    public void A_router_in_transit_fragments_below_the_labels()
    {
        var net = Via("r4", farMtu: 1000);
        var datagram = net.A.To(net.B, v4: true) with { DontFragment = false, Payload = new byte[1400] };
        net.A.Send(datagram);
        Assert.Equal(2, net.R[4].Count(Counter.LegsEnded));
        Assert.Equal(datagram.ToBytes()[20..], net.B.Received.SelectMany(packet => packet[20..]));
    }

    [Theory]
    [InlineData("mpls: false", "r4", false)]
    [InlineData("mpls: false", "r2", true)]
    [InlineData("mpls: {max-stack-depth: 1}", "r4", true)]
    [InlineData("mpls: {max-stack-depth: 1}", "r4, r3", false)]
    [InlineData("mpls: {label-block: [2000, 2013]}", "r4", false)]
    [InlineData("hub: false", "r4", true)]
    public void A_leg_is_used_only_if_every_router_on_it_can_take_its_labels(string ofR1, string hubs, bool isUsed)
    {
        var net = Via(hubs, configure: r => r[1].Extra = ofR1);
        net.A.Send(net.A.To(net.B, v4: true));
        Assert.Single(net.B.Received);
        Assert.Equal(isUsed ? 1 : 0, net.R[0].Count(Counter.Encapsulated));
        Assert.Equal(0, net.Network.Count(Counter.HubsSkipped));
    }

    [Fact]
    public void Steering_keeps_its_legs_off_a_router_without_labels_but_not_the_way_on_from_the_last_hub()
    {
        var network = new VirtualNetwork();
        var r = Enumerable.Range(0, 6).Select(i => network.AddRouter(i is 2 or 4 ? "mpls: false" : "")).ToArray();
        r[0].Steering = "encapsulation: mpls";

        // Besides the direct link, r1 is a hub before a router without labels, and r5 one behind such a router.
        foreach (var (from, to) in new[] { (0, 3), (0, 1), (1, 2), (2, 3), (0, 4), (4, 5), (5, 3) })
        {
            network.Connect(r[from], r[to], cost: (from, to) == (0, 3) ? 25 : 10, "capacity: 4Mbit/s, shape: true");
        }

        var (a, b) = (network.AddHost(r[0]), network.AddHost(r[3]));
        network.Start(8);
        b.OnPacket = _ => { };
        Enumerable.Range(0, 12).ToList().ForEach(i => a.Stream(a.To(b) with { SourcePort = 1000 + i, Payload = new byte[1200] }, 0.8e6));
        network.Run(10);
        Assert.True(r[1].Count(Counter.LegsEnded) > 1000);
        Assert.Equal((0, 0, 0), (r[5].Count(Counter.LegsEnded), r[0].Count(Counter.HubsSkipped), r[0].Count(Counter.TunnelBypassed)));
        Assert.All(r[0].Reports.Flows(1000, network.Now).Flows, flow => Assert.DoesNotContain("r5", flow.Hubs));
    }

    [Fact]
    public void Flows_spread_over_equal_paths_and_each_keeps_to_one()
    {
        var net = Via("r2, r3");
        Tap(net);
        var flows = Enumerable.Range(0, 64).Select(i => net.A.To(net.B) with { SourcePort = 1000 + i }).ToArray();
        net.A.Send(flows);
        var (overR0, overR4) = (net.Near[2].Stacks.Count, net.Far[2].Stacks.Count);
        net.A.Send(flows);
        Assert.InRange(overR0, 16, 48);
        Assert.Equal((2 * overR0, 2 * overR4, 128), (net.Near[2].Stacks.Count, net.Far[2].Stacks.Count, net.B.Received.Count));
    }

    [Fact]
    public void IPv6_crosses_a_core_that_has_labels_only_for_IPv4_over_explicit_null()
    {
        var network = new VirtualNetwork();
        var r = Enumerable.Range(0, 3).Select(i => network.AddRouter(Labels(i))).ToArray();
        r[0].Steering = "encapsulation: mpls, policies: [{via: [r2]}]";
        var first = network.Connect(r[0], r[1], ospf: "versions: [2]");
        network.Connect(r[1], r[2], ospf: "versions: [2]");
        var direct = network.Connect(r[0], r[2], cost: 100);
        var (a, b) = (network.AddHost(r[0]), network.AddHost(r[2]));

        // The IPv6 index of r2 does not fit the block of r0.
        r[2].Extra = "mpls: {label-block: [3000, 3999], index-v4: 12, index-v6: 900}";
        r[0].Extra = "mpls: {label-block: [1000, 1099]}";
        network.Start(8);
        first.Tap();
        direct.Tap();
        a.Send(a.To(b));
        Assert.Equal(("2012 2", ""), (LabelsOn(first), LabelsOn(direct)));
        Assert.Single(b.Received);
    }

    [Fact]
    public void Another_routers_service_passes_through_untouched_whatever_it_carries()
    {
        var net = Via("r4", everywhere: "penultimate-hop: pop");
        net.Far[0].Tap();

        // It starts as an IPv6 packet with no payload would.
        byte[] service = [0x60, .. new byte[70], 7];
        net.Near[0].B.Arrive(Frame(net.Near[0].B, [new(2014, 5, 9), new(777_777, 5, 255)], service));
        net.Network.Run(0.01);
        Assert.Equal([new(777_777, 5, 8)], Assert.Single(net.Far[0].Stacks));
        Assert.Contains(net.Far[0].Frames!, frame => frame.AsSpan(18).SequenceEqual(service));
        Assert.Equal(1, net.R[4].Count(Counter.UnknownLabel));
    }

    [Fact]
    public void An_edge_port_drops_labelled_frames()
    {
        var net = Via("r2");
        net.A.Port.Arrive(Frame(net.A.Port, [new(1014, 0, 64)], net.A.To(net.B, v4: true).ToBytes()));
        net.Network.Run(0.01);
        Assert.Empty(net.B.Received);
        Assert.Equal(1, net.R[0].Count(Counter.EdgeTunnel));
    }

    [Fact]
    public void Routers_that_are_told_nothing_announce_no_labels_until_one_uses_them()
    {
        var net = new ThreeWays("encapsulation: csid");
        Assert.DoesNotContain(net.R[4].Reports.Database(net.Network.Now).Lsas, lsa => lsa.Summary.Contains("label", StringComparison.Ordinal));
        var routerLsas = RouterLsas();
        net.R[0].Steering = "encapsulation: mpls, policies: [{via: [r2]}]";
        net.R[0].Reload();
        net.Network.Run(4);

        // FRR needs these to change before it uses the labels.
        Assert.Equal(5, RouterLsas().Except(routerLsas).Count());
        Tap(net);
        net.A.Send(net.A.To(net.B, v4: true));
        Assert.Equal("23993", LabelsOn(net.Near[1]));

        List<string> RouterLsas() =>
            [.. net.R[4].Reports.Database(net.Network.Now).Lsas.Select(lsa => lsa.Summary).Where(summary => summary.Contains("/32 cost 0", StringComparison.Ordinal))];
    }

    [Fact]
    public void A_chosen_index_gives_way_to_a_configured_one_and_two_configured_ones_name_neither()
    {
        var net = ThreeWays.Via("mpls", "r2");
        Configure(net, net.R[3], "mpls: {index-v4: 7993}");
        net.A.Send(net.A.To(net.B, v4: true));
        Assert.Equal((1, 0), (net.R[2].Count(Counter.LegsEnded), net.R[3].Count(Counter.LegsEnded)));

        net.R[3].Extra = "mpls: {index-v4: 5, index-v6: 6}";
        net.R[3].Reload();
        Configure(net, net.R[2], net.R[3].Extra);
        net.A.Send(net.A.To(net.B, v4: true));
        Assert.Equal((1, 2), (net.Network.Count(Counter.LegsEnded), net.B.Received.Count));
        Assert.Contains(net.R[0].Log, line => line.Contains("two routers claim label index 5", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("", "5013")]
    [InlineData("encapsulation: mpls, policies: [{via: [r1]}]", "1011 5013 4011")]
    public void In_a_core_that_has_only_labels_a_repair_takes_them_too(string steering, string thereAndBack)
    {
        var network = new VirtualNetwork();
        var r = Enumerable.Range(0, 5).Select(i => network.AddRouter($"{Labels(i)}\nhub: {{encapsulations: [mpls]}}")).ToArray();
        r[4].Steering = steering;
        var ring = Enumerable.Range(0, 5).Select(i => network.Connect(r[i], r[(i + 1) % 5])).ToArray();
        var (a, b) = (network.AddHost(r[4]), network.AddHost(r[1]));
        network.Start(8);
        a.Send(a.To(b, v4: true));
        Array.ForEach(r, router => router.IsControlBusy = true);
        ring[0].SetCarrier(false);
        ring[4].Tap();
        a.Send(a.To(b, v4: true));
        Assert.Equal(thereAndBack, LabelsOn(ring[4]));
        Assert.Equal((2, 1), (b.Received.Count, r[0].Count(Counter.Repaired)));
    }

    private static string Labels(int router, string more = "") =>
        $"mpls: {{label-block: [{router + 1}000, {router + 1}999], index-v4: {10 + router}, index-v6: {20 + router}, {more}}}";

    private static ThreeWays Via(string hubs, string everywhere = "", int farMtu = 1500, Action<VirtualRouter[]>? configure = null) =>
        ThreeWays.Via("mpls", hubs, farMtu, routers =>
        {
            Array.ForEach(routers, router => router.Extra = Labels(router.Index, everywhere));
            configure?.Invoke(routers);
        });

    private static void Configure(ThreeWays net, VirtualRouter router, string extra)
    {
        router.Extra = extra;
        router.Reload();
        net.Network.Run(6);
    }

    private static void Tap(ThreeWays net) => net.Network.Cables.ForEach(cable => cable.Tap());

    private static string LabelsOn(Cable cable) => string.Join(' ', cable.Stacks.SelectMany(stack => stack).Select(entry => entry.Label));

    private static byte[] Frame(VirtualPort to, LabelEntry[] stack, byte[] payload)
    {
        byte[] frame = [.. new byte[Ethernet.HeaderSize + (MplsLabel.EntrySize * stack.Length)], .. payload];
        Ethernet.Write(frame, to.Mac, new MacAddress(0x0A), Ethernet.Mpls);
        foreach (var (depth, entry) in stack.Index())
        {
            entry.Write(frame.AsSpan(Ethernet.HeaderSize + (MplsLabel.EntrySize * depth)), isBottom: depth == stack.Length - 1);
        }

        return frame;
    }
}
