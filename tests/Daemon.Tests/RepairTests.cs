using NHubRouter.Forwarder;
using NHubRouter.Forwarder.Offloading;
using NHubRouter.Management.Api;
using NHubRouter.Wire;

namespace NHubRouter.Daemon.Tests;

/// <summary>Repairs, mostly with the control thread of the repairing router standing still, so that the packet path must do it all.</summary>
public sealed class RepairTests
{
    private const string Bfd = "bfd: {interval: 50ms, multiplier: 3}";

    private readonly VirtualNetwork network = new();
    private VirtualHost near = null!;
    private VirtualHost far = null!;
    private LoopWatch watch = null!;

    private List<VirtualRouter> R => network.Routers;

    [Theory]
    [InlineData("0-1 1-3 0-2 2-3", 3, "equal-path", "", true)]
    [InlineData("0-1 1-3 0-2:15 2-3", 3, "loop-free", "", true)]
    [InlineData("0-1 0-2 2-1", 1, "loop-free", "", false)]
    [InlineData("0-1 1-2 2-3 3-4 4-0", 1, "hubs", "r3", false)]
    [InlineData("0-1 1-2 2-3 3-4 4-5 5-0", 1, "hubs", "r3", false)]
    [InlineData("0-1 1-2 2-3 3-4 4-5 5-0", 2, "hubs", "r4", true)]
    [InlineData("0-1 1-2 2-3:100 3-4 4-0", 1, "hubs", "r3 r2", false)]
    [InlineData("0-1 1-2 2-3:100 3-0", 1, "hubs", "r2", false)]
    public void Loss_of_carrier_costs_no_packet_and_routes_show_the_repair(string links, int exit, string kind, string hubs, bool isAround)
    {
        Build(links, exit);
        foreach (var v4 in new[] { false, true })
        {
            var repair = RouteToFar(v4).NextHops[0].Repair!;
            Assert.Equal((kind, hubs, isAround), (repair.Kind, string.Join(' ', repair.Hubs), repair.AvoidsNeighbor));
        }

        R[..2].ForEach(router => router.IsControlBusy = true);
        network.Cables[0].SetCarrier(false);
        Assert.Equal(0, Lost(seconds: 0.05));
        Assert.True(R[0].Count(Counter.Repaired) > 0);

        R.ForEach(router => router.IsControlBusy = false);
        Assert.Equal(0, Lost(seconds: 2));
        var repaired = network.Count(Counter.Repaired);
        Assert.Equal(0, Lost(seconds: 0.1));
        Assert.Equal(repaired, network.Count(Counter.Repaired));
        Assert.Contains(R[0].Reports.Protection(network.Now).Used, use => use.Lost == "r1" && string.Join(' ', use.Hubs) == hubs);
    }

    [Fact]
    public void BFD_switches_to_the_repair_without_the_control_thread()
    {
        Build("0-1 1-2 2-3 3-4 4-0", exit: 1);
        R.ForEach(router => router.IsControlBusy = true);
        network.Cables[0].IsCut = true;
        Assert.InRange(Lost(seconds: 1), 0.1, 0.151);
    }

    [Theory]
    [InlineData("")]
    [InlineData("repair: false")]
    public void Packets_do_not_loop_at_a_router_that_is_slow_to_converge(string repair)
    {
        Build("0-1 1-2 2-3 3-4 4-5 5-6 6-0", exit: 1, everywhere: repair);
        R[5].IsControlBusy = true;
        network.At(network.Now + TimeSpan.FromSeconds(0.6), () => R[5].IsControlBusy = false);
        network.Cables[0].SetCarrier(false);
        var lost = Measure(seconds: 2);
        Assert.Equal((repair == "", repair == ""), (lost == 0, watch.Loops.Count == 0));
    }

    [Theory]
    [InlineData("srh", "r2")]
    [InlineData("ipip", "r2, r4")]
    [InlineData("mpls-udp", "r2")]
    [InlineData("mpls-udp", "r2, r4")]
    [InlineData("mpls", "r2")]
    [InlineData("mpls", "r2, r4")]
    [InlineData("csid", "r2")]
    [InlineData("csid", "r2, r4")]
    [InlineData("srh", "r1, r2")]
    [InlineData("srh", "r1")]
    public void A_leg_whose_hub_is_dead_goes_on_without_it_before_the_ingress_knows(string encapsulation, string hubs)
    {
        Build("0-1 1-2 2-3 1-4 4-3 0-4:30", exit: 3, steering: $"encapsulation: {encapsulation}, policies: [{{via: [{hubs}]}}]");
        R[0].IsControlBusy = true;
        R[hubs == "r1" ? 1 : 2].Kill();
        Assert.InRange(Lost(seconds: 0.9), 0.1, 0.16);
        Assert.True(network.Count(Counter.HubsSkipped) > 0);
    }

    [Fact]
    public void A_transit_leg_is_repaired_and_still_visits_its_hub()
    {
        Build("0-1 1-2 2-3 3-4 4-5 5-1", exit: 4, steering: "policies: [{via: [r3]}]");
        R.ForEach(router => router.IsControlBusy = true);
        network.Cables[1].SetCarrier(false);
        Assert.Equal(0, Lost(seconds: 0.1));
        Assert.Equal(far.Received.Count, R[3].Count(Counter.LegsEnded));
    }

    [Fact]
    public void The_longest_header_of_an_ingress_leaves_room_for_a_repair()
    {
        Build("0-1 1-2 2-3 3-4 4-5 5-0", exit: 1, steering: "encapsulation: ipip, policies: [{via: [r2, r3, r2, r3, r2, r3]}]");
        R.ForEach(router => router.IsControlBusy = true);
        network.Cables[0].IsCut = true;
        network.Run(0.2);
        near.Send(near.To(far));
        Assert.Equal(1, R[0].Count(Counter.Repaired));
        Assert.True(Datagram.IsIntact(Assert.Single(far.Received)));
    }

    [Fact]
    public void A_tunnel_segments_fragments_or_reports_what_does_not_fit()
    {
        Build("0-1 1-2 2-3 3-4 4-0", exit: 1);
        near.Send(near.To(far), near.To(far, v4: true));
        far.Send(far.To(near), far.To(near, v4: true));
        far.Received.Clear();
        near.Received.Clear();
        R.ForEach(router => router.IsControlBusy = true);
        network.Cables[0].SetCarrier(false);

        near.SendLarge(near.To(far) with { Protocol = 6, Payload = new byte[5000] }, segmentSize: 1000);
        Assert.Equal(5, far.Received.Count(Datagram.IsIntact));
        near.Send(near.To(far, v4: true) with { Payload = new byte[1472], DontFragment = false });
        Assert.Equal(7, far.Received.Count);
        near.Send(near.To(far) with { Payload = new byte[1452] });
        Assert.True(Icmp.TryReadTooBig(new IpPacket(Assert.Single(near.Received)).Payload, false, out var mtu));
        Assert.Equal(1460, mtu);
        R.ForEach(router => router.AssertEveryPacketIsAccountedFor());
    }

    [Fact]
    public void A_repair_keeps_off_the_broadcast_network_that_has_failed()
    {
        Build("0-1:b 1-2 2-3 3-4:b 4-0:b", exit: 1);
        R.ForEach(router => router.IsControlBusy = true);
        network.Cables[0].SetCarrier(false);
        Assert.Equal(0, Lost(seconds: 0.1));
    }

    [Fact]
    public void A_hub_off_the_converged_path_serves_where_none_is_on_it()
    {
        Build("0-1 1-2 2-3 3-4 4-0 4-5:12 5-2:12", exit: 1, configure: () => R[1..5].ForEach(router => router.Extra = "hub: false"));
        Assert.Equal(["r5"], RouteToFar().NextHops[0].Repair!.Hubs);
    }

    [Fact]
    public void A_stub_router_carries_no_repair()
    {
        Build("0-1 0-2 2-1", exit: 1, configure: () => R[2].Ospf += ", stub-router: true");
        Assert.Null(RouteToFar().NextHops[0].Repair);
    }

    [Theory]
    [InlineData("", 1.0)]
    [InlineData("repair: {hubs: 0}", 0.5)]
    [InlineData("repair: false", 0.0)]
    public void Status_gives_the_share_of_routes_that_is_protected(string repair, double share)
    {
        Build("0-1 1-2 2-3 3-4 4-0", exit: 1, everywhere: repair);
        var learned = R[0].Reports.Routes().Routes.Where(route => route.Kind == "intra-area").ToList();
        var protection = R[0].Reports.Protection(network.Now);
        Assert.Equal(learned.Count, protection.Routes);
        Assert.Equal(learned.Count(route => route.NextHops.All(hop => hop.Repair is not null)), protection.Protected);
        Assert.Equal(share, protection.Share!.Value, tolerance: share is 0 or 1 ? 0 : 0.2);
    }

    [Theory]
    [InlineData("0-1 0-2 2-1", 1)]
    [InlineData("0-1 1-2 2-3 3-4 4-0", null)]
    public void The_kernel_is_given_a_loop_free_neighbor_and_leaves_tunnels_to_the_worker(string links, int? port)
    {
        Build(links, exit: 1);
        var offload = R[0].Core.Pipelines[0].Offload;
        List<Question> asked = [];
        offload.Learner = (in question, _) => asked.Add(question);
        near.Send(near.To(far));
        offload.Learner = null;
        var decision = new Decision();
        var flow = asked.First(question => question.Subject == Subject.Flow);
        offload.Decide(flow, decision);
        var before = decision[0]!.Value;
        Assert.True(before.OutputPort == 0 && offload.Holds(before));

        R.ForEach(router => router.IsControlBusy = true);
        network.Cables[0].IsCut = true;
        network.Run(0.16);
        offload.Decide(flow, decision);
        Assert.False(offload.Holds(before));
        Assert.Equal(port, decision.NextHops == 0 ? null : decision[0]?.OutputPort);
    }

    // Links are written "A-B", "A-B:cost", or "A-B:b" for a broadcast network. The hosts are behind r0 and the exit.
    private void Build(string links, int exit, string steering = "", string everywhere = "", Action? configure = null)
    {
        foreach (var link in links.Split(' ').Select(text => text.Split('-', ':')))
        {
            var ends = link[..2].Select(int.Parse).ToList();
            while (R.Count <= ends.Max())
            {
                network.AddRouter(everywhere).Ospf = Bfd;
            }

            var cost = int.TryParse(link.ElementAtOrDefault(2), out var given) ? given : 10;
            network.Connect(R[ends[0]], R[ends[1]], cost, ospf: link is [_, _, "b"] ? "network: broadcast" : "");
        }

        R[0].Steering = steering;
        configure?.Invoke();
        near = network.AddHost(R[0]);
        far = network.AddHost(R[exit]);
        watch = new LoopWatch(network);
        network.Start(links.Contains('b') ? 9 : 4);

        // The far host's neighbor entries take the control thread.
        far.Send(far.To(far), far.To(far, v4: true));
        far.Received.Clear();
    }

    private RouteInfo RouteToFar(bool v4 = false) =>
        R[0].Reports.Routes().Routes.Single(route => IpPrefix.Parse(route.Prefix).Contains(IpAddress.Parse(v4 ? far.V4 : far.V6)));

    /// <summary>The time's worth of traffic that is lost, none of it in a loop.</summary>
    private double Lost(double seconds)
    {
        var lost = Measure(seconds);
        Assert.Empty(watch.Loops);
        R.FindAll(router => router.IsRunning).ForEach(router => router.AssertEveryPacketIsAccountedFor());
        return lost;
    }

    private double Measure(double seconds)
    {
        far.Received.Clear();
        var flows = Enumerable.Range(0, 8)
            .Select(i => near.To(far, v4: i % 2 == 0) with { SourcePort = 1000 + i, Payload = LoopWatch.Payload(i) })
            .Select(datagram => near.Stream(datagram, bitsPerSecond: 500 * 8 * (Ethernet.HeaderSize + datagram.ToBytes().Length)))
            .ToList();
        network.Run(seconds);
        flows.ForEach(flow => flow.IsStopped = true);
        network.Run(0.02);
        return seconds * (1 - ((double)far.Received.Count / flows.Sum(flow => flow.Sent)));
    }
}
