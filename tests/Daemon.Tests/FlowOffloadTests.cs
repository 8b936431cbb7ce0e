using NHubRouter.Forwarder;
using NHubRouter.Forwarder.Offloading;
using NHubRouter.Wire;

namespace NHubRouter.Daemon.Tests;

public sealed class FlowOffloadTests
{
    private readonly ThreeWays net = new(link: "capacity: 10Mbit/s");

    [Fact]
    public void The_kernel_is_given_the_one_of_equal_paths_that_the_worker_took()
    {
        net.Near[0].SetCarrier(false);
        net.Network.Run(2);
        Cable[] ways = [net.Near[1].Tap(), net.Near[2].Tap()];
        var asked = Send(router: 0, [.. Enumerable.Range(0, 200).Select(i => net.A.To(net.B) with { SourcePort = i })]);
        var byPort = asked.GroupBy(question => Decide(0, question)[0]!.Value.OutputPort).OrderBy(way => way.Key);
        Assert.Equal(
            ways.Select(way => way.Packets.Select(packet => (int)packet.U16(40)).Order()),
            byPort.Select(way => way.Select(question => (int)question.Flow.SourcePort).Order()));
    }

    [Fact]
    public void A_flow_that_only_the_kernel_sees_is_measured_flooded_and_taken_back_when_a_policy_wants_it()
    {
        var question = Assert.Single(Send(router: 0, net.A.To(net.B)));
        for (var review = 0; review < 3000; review++)
        {
            net.Network.Run(0.01);
            OffloadOf(0).Count(question, new Tally(2, 1250), net.Network.Now);
            OffloadOf(0).Count(Decide(0, question)[0]!.Value, new(Sent: new(1, 1000), FurtherSegments: new(1, 250), LegsEnded: default, Failed: 0));
        }

        Assert.InRange(Assert.Single(net.R[0].Core.Steering.Report(10, net.Network.Now)).Rate.BitsPerSecond, 0.98e6, 1.02e6);
        Assert.InRange(net.R[4].Reports.Links(net.Network.Now).Links.Max(link => link.Load ?? 0), 0.9e6, 1.1e6);
        net.R[0].AssertEveryPacketIsAccountedFor();

        SendThroughR2();
        Assert.Equal(0, Decide(0, question).NextHops);
        net.A.Send(net.A.To(net.B));
        Assert.Equal(64, Decide(0, question)[0]!.Value.Tunnel!.Template.Length);
    }

    [Fact]
    public void A_hosts_own_tunnel_stays_with_the_edges_guard_though_it_has_a_label() =>
        Assert.Empty(Send(router: 0, (net.A.To(net.B) with { Label = 7 }).Around(net.A.To(net.B))));

    [Fact]
    public void A_hub_asks_the_same_three_questions_for_all_flows_and_trusts_only_the_domains_routers()
    {
        SendThroughR2();
        var asked = Send(router: 2, [.. Enumerable.Range(0, 50).Select(i => net.A.To(net.B) with { SourcePort = i })]).Distinct().ToList();
        Assert.Equal([Subject.Destination, Subject.LegSource, Subject.Destination], asked.Select(question => question.Subject));
        Assert.Equal(Allowance.EndsSrh | Allowance.EndsIpip, Decide(2, asked[0]).Allows);
        Assert.Equal(Allowance.IsTrusted, Decide(2, asked[1]).Allows);
        Assert.Equal(1, Decide(2, asked[2]).NextHops);

        var host = new FlowKey(default, IpAddress.Parse(net.A.To(net.B).Source), 0);
        Assert.Equal(Allowance.None, Decide(2, asked[1] with { Flow = host }).Allows);
    }

    [Fact]
    public void The_kernels_entries_are_decided_anew_when_a_neighbor_recovers()
    {
        var table = net.R[0].Core.State.Table;
        var hop = table.Find(IpAddress.Parse(net.A.To(net.B).Destination)).NextHops[0];
        table.SetFailed(hop, true);
        net.A.Send(net.A.To(net.B));
        var whileFailed = OffloadOf(0).Revision;
        table.SetFailed(hop, false);
        net.A.Send(net.A.To(net.B));
        Assert.NotEqual(whileFailed, OffloadOf(0).Revision);
    }

    private FlowOffload OffloadOf(int router) => net.R[router].Core.Pipelines[0].Offload;

    private void SendThroughR2()
    {
        net.R[0].Steering = "policies: [{via: [r2]}]";
        net.R[0].Reload();
        net.Network.Run(0.2);
    }

    private Decision Decide(int router, Question question)
    {
        var decision = new Decision();
        OffloadOf(router).Decide(question, decision);
        return decision;
    }

    private List<Question> Send(int router, params Datagram[] packets)
    {
        List<Question> asked = [];
        OffloadOf(router).Learner = (in question, _) => asked.Add(question);
        net.A.Send(packets);
        OffloadOf(router).Learner = null;
        return asked;
    }
}
