using NHubRouter.Forwarder;
using NHubRouter.Management.Api;
using NHubRouter.Wire;

namespace NHubRouter.Daemon.Tests;

public sealed class SteeringTests
{
    private const string Narrow = "capacity: 4Mbit/s, shape: true";
    private const int Voice = 46 << 2;

    [Theory]
    [InlineData("adaptive", "srh", false)]
    [InlineData("adaptive", "srh", true)]
    [InlineData("adaptive", "ipip", true)]
    [InlineData("adaptive", "mpls-udp", false)]
    [InlineData("adaptive", "lsrr", true)]
    [InlineData("adaptive", "mpls", true)]
    [InlineData("adaptive", "mpls", false)]
    [InlineData("adaptive", "csid", true)]
    [InlineData("exponential", "ipip", false)]
    [InlineData("min-network-max", "srh", false)]
    [InlineData("min-path-max", "srh", false)]
    public void Three_ways_carry_what_the_shortest_cannot(string algorithm, string encapsulation, bool v4)
    {
        var net = new ThreeWays($"algorithm: {algorithm}, encapsulation: {encapsulation}", Narrow);
        var flows = net.Offer(12, 0.82e6, v4);
        net.Delivered(flows, 9);
        Assert.InRange(net.Delivered(flows, 3), 0.99, 1.01);
        Assert.All(Flows(net).Where(flow => flow.Hubs.Count > 0), flow => Assert.Equal(("r0", flow.Hubs[0], true), (flow.Links[0].From, flow.Links[0].To, flow.Why.Length > 0)));
    }

    [Fact]
    public void Flows_go_back_when_congestion_ends_and_the_updates_die_down()
    {
        var net = new ThreeWays("", Narrow);
        var flows = net.Offer(12, 0.8e6);
        net.Delivered(flows, 20);
        var updates = Updates();
        net.Delivered(flows, 20);
        Assert.Equal(updates, Updates());

        var detoured = Flows(net).First(flow => flow.Hubs.Count > 0).SourcePort - 1000;
        flows.Where((_, i) => i != detoured).ToList().ForEach(flow => flow.IsStopped = true);
        net.Delivered(flows, 20);
        Assert.Empty(Assert.Single(Flows(net)).Hubs);

        List<string> Updates() => [.. net.R[4].Reports.Database(net.Network.Now).Lsas.Select(lsa => $"{lsa.Sequence} {lsa.Summary}")];
    }

    [Fact]
    public void Many_light_flows_are_spread_too()
    {
        var net = new ThreeWays("", "capacity: 2Mbit/s, shape: true");
        var flows = net.Offer(1200, 3_000, size: 400);
        net.Delivered(flows, 25);
        Assert.InRange(net.Delivered(flows, 5), 0.99, 1.01);
    }

    [Fact]
    public void A_flow_is_measured_and_one_whose_label_changed_ages_out()
    {
        var net = new ThreeWays();
        var old = net.A.Stream(net.A.To(net.B) with { Label = 1 }, 1e5);
        net.Network.Run(2);
        old.IsStopped = true;
        net.A.Stream(net.A.To(net.B) with { Label = 2 }, 1e5);
        net.Network.Run(2);
        Assert.Equal([(2, 100), (1, 0)], Flows(net).Select(flow => (flow.FlowLabel!.Value, (int)Math.Round(flow.Rate / 1000))));
        net.Network.Run(16);
        Assert.Equal(2, Assert.Single(Flows(net)).FlowLabel);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Flows_leave_a_link_that_lost_carrier_within_200_ms(bool isNear)
    {
        var net = new ThreeWays("", Narrow);
        var flows = net.Offer(12, 0.5e6);
        net.Delivered(flows, 10);
        Assert.Contains(Flows(net), flow => flow.Hubs.Contains("r2"));
        (isNear ? net.Near : net.Far)[1].SetCarrier(false);
        net.Network.Run(0.2);
        var lost = Lost();
        net.Delivered(flows, 5);
        Assert.Equal(lost, Lost());
        Assert.InRange(net.Delivered(flows, 2), 0.99, 1.01);

        long Lost() => net.Network.Count(Counter.PortDown) + net.Network.Count(Counter.NoRoute) + net.Network.Count(Counter.HopLimit);
    }

    [Fact]
    public void Flows_leave_a_killed_hub_as_soon_as_OSPF_notices_and_a_policy_returns_to_it()
    {
        var net = ThreeWays.Via("srh", "r2");
        var flows = net.Offer(1, 1e6);
        net.R[2].Kill();
        net.Delivered(flows, 4.2);
        Assert.InRange(net.Delivered(flows, 1), 0.99, 1.01);
        net.R[2].Start();
        net.Delivered(flows, 4);
        Assert.Equal(["r2"], Assert.Single(Flows(net)).Hubs);
    }

    [Fact]
    public void A_reload_changes_the_flows_that_its_policies_match_and_no_others()
    {
        var net = new ThreeWays("policies: [{match: {port: 1000}, via: [r2]}]");
        var flows = net.Offer(3, 1e5);
        net.Delivered(flows, 2);
        net.R[0].Log.Clear();
        net.R[0].Steering = "policies: [{match: {port: 1001}, via: [r3]}, {match: {port: 1000}, via: [r2]}]";
        net.R[0].Reload();
        Assert.InRange(net.Delivered(flows, 10), 0.99, 1.01);
        Assert.Equal(["r2", "r3", ""], Flows(net).OrderBy(flow => flow.SourcePort).Select(flow => string.Concat(flow.Hubs)));
        Assert.Equal(3, net.R[0].Count(Counter.FlowsStarted));
        Assert.Empty(net.R[0].Log);
    }

    [Fact]
    public void Voice_goes_first_while_best_effort_offers_160_percent_of_all_ways()
    {
        var net = new ThreeWays("", Narrow);
        net.Offer(16, 1.2e6);
        net.Network.Run(3);
        var calls = Calls(net, 20);
        var delays = new List<TimeSpan>();
        net.B.OnPacket = packet => delays.AddRange(packet.Length < 1000 ? [net.Network.Now - new TimeSpan(BitConverter.ToInt64(packet.AsSpan()[^8..]))] : []);
        net.Network.Run(15);
        calls.ForEach(call => call.IsStopped = true);
        net.Network.Run(0.5);
        Assert.InRange((double)delays.Count / calls.Sum(call => call.Sent), 0.999, 1);
        Assert.InRange(delays.Order().ElementAt(delays.Count * 99 / 100).TotalMilliseconds, 0, 5);
        Assert.Contains(Flows(net), flow => flow is { Admission: "admitted", Hubs.Count: 1 });
        Assert.DoesNotContain(net.R.SelectMany(router => router.Log), line => line.Contains("Down", StringComparison.OrdinalIgnoreCase));
    }

    [Theory]
    [InlineData("demote", Counter.ExpeditedDemoted)]
    [InlineData("drop", Counter.ExpeditedRefused)]
    public void Calls_past_the_room_are_refused_and_the_earlier_ones_keep_theirs(string excess, Counter counter)
    {
        var net = new ThreeWays("", Narrow, $"expedited: {{excess: {excess}}}");
        Calls(net, 10);
        net.Network.Run(5);
        Calls(net, 60, firstPort: 3000);
        net.Network.Run(10);
        var marked = new Dictionary<int, int>();
        net.B.OnPacket = packet => marked[packet.U16(40)] = marked.GetValueOrDefault(packet.U16(40)) + (new IpPacket(packet).TrafficClass == Voice ? 1 : 0);
        var overShare = net.Network.Count(Counter.ExpeditedOverShare);
        net.Network.Run(2);
        Assert.All(Enumerable.Range(2000, 10), port => Assert.InRange(marked[port], 99, 101));
        Assert.InRange(Flows(net).Count(flow => flow.Admission == "admitted"), 25, 38);
        Assert.NotEqual(0, net.R[0].Count(counter));
        Assert.Equal(overShare, net.Network.Count(Counter.ExpeditedOverShare));
    }

    [Fact]
    public void A_reload_that_changes_the_rule_keeps_the_admitted_calls_admitted()
    {
        var net = new ThreeWays("", Narrow);
        Calls(net, 60);
        net.Network.Run(12);
        var admitted = Admitted();
        Assert.InRange(admitted.Count, 25, 38);

        net.R[0].Steering = "comfortable-load: 60%";
        net.R[0].Reload();
        for (var step = 0; step < 20; step++)
        {
            net.Network.Run(0.25);
            Assert.Empty(admitted.Except(Admitted()));
        }

        List<int?> Admitted() => [.. Flows(net).Where(flow => flow.Admission == "admitted").Select(flow => flow.SourcePort)];
    }

    [Fact]
    public void A_dual_stack_link_has_one_load_and_a_trace_says_why()
    {
        var net = new ThreeWays("algorithm: shortest", Narrow);
        net.Offer(1, 1e6);
        net.Offer(1, 1e6, v4: true);
        net.Network.Run(5);
        var link = net.R[3].Reports.Links(net.Network.Now).Links.Single(link => (link.From, link.To) == ("r0", "r1"));
        Assert.Equal([2, 3], link.OspfVersions);
        Assert.InRange(link.Utilization!.Value, 0.48, 0.52);
        Assert.Equal(["r1", "r4"], net.R[0].Reports.Trace(new(net.B.V4)).Links.Select(hop => hop.To));
    }

    private static IReadOnlyList<FlowInfo> Flows(ThreeWays net) => net.R[0].Reports.Flows(1000, net.Network.Now).Flows;

    // G.711: 172 bytes of RTP every 20 ms.
    private static List<SteadyFlow> Calls(ThreeWays net, int count, int firstPort = 2000) =>
        [.. Enumerable.Range(firstPort, count).Select(port => net.A.Stream(net.A.To(net.B) with { SourcePort = port, Class = Voice, Payload = new byte[172] }, 234 * 8 * 50))];
}
