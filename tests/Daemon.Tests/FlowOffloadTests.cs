using NHubRouter.Forwarder;
using NHubRouter.Forwarder.Stages;
using NHubRouter.Wire;

namespace NHubRouter.Daemon.Tests;

public sealed class FlowOffloadTests
{
    private readonly ThreeWays net = new(link: "capacity: 10Mbit/s");
    private readonly List<InboundFlow> inboundFlows = [];

    private FlowOffload Offload => net.R[0].Core.Pipelines[0].Offload;

    [Fact]
    public void The_kernel_is_given_the_one_of_equal_paths_that_the_worker_took()
    {
        net.Near[0].SetCarrier(false);
        net.Network.Run(2);
        Cable[] ways = [net.Near[1].Tap(), net.Near[2].Tap()];
        Send([.. Enumerable.Range(0, 200).Select(i => net.A.To(net.B) with { SourcePort = i })]);
        Assert.Equal(
            ways.Select(way => way.Packets.Select(packet => (int)packet.U16(40)).Order()),
            inboundFlows.GroupBy(inbound => Offload.Decide(inbound)!.Value.OutputPort).OrderBy(way => way.Key).Select(way => way.Select(inbound => (int)inbound.Flow.SourcePort).Order()));
    }

    [Fact]
    public void A_flow_that_only_the_kernel_sees_is_measured_flooded_and_taken_back_when_a_policy_wants_it()
    {
        Send(net.A.To(net.B));
        var inbound = Assert.Single(inboundFlows);
        for (var review = 0; review < 3000; review++)
        {
            net.Network.Run(0.01);
            Offload.Count(inbound, Offload.Decide(inbound)!.Value, new(Packets: 1, Bytes: 1000, ExtraFrames: 1, ExtraBytes: 250), net.Network.Now);
        }

        Assert.InRange(Assert.Single(net.R[0].Core.Steering.Report(10, net.Network.Now)).Rate.BitsPerSecond, 0.98e6, 1.02e6);
        Assert.InRange(net.R[4].Reports.Links(net.Network.Now).Links.Max(link => link.Load ?? 0), 0.9e6, 1.1e6);
        net.R[0].AssertEveryPacketIsAccountedFor();

        net.R[0].Steering = "policies: [{via: [r2]}]";
        net.R[0].Reload();
        net.Network.Run(0.2);
        Assert.Null(Offload.Decide(inbound));
    }

    [Fact]
    public void A_hosts_own_tunnel_stays_with_the_edges_guard_though_it_has_a_label()
    {
        Send((net.A.To(net.B) with { Label = 7 }).Around(net.A.To(net.B)));
        Assert.Null(Offload.Decide(Assert.Single(inboundFlows)));
    }

    private void Send(params Datagram[] packets)
    {
        Offload.Observer = (batch, _) => inboundFlows.AddRange(batch.ToArray().Select(packet => FlowOffload.Describe(packet)).OfType<InboundFlow>());
        net.A.Send(packets);
        Offload.Observer = null;
    }
}
