using NHubRouter.Forwarder;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Ingress.Flows;

namespace NHubRouter.Ingress.Tests;

public sealed class ClassifierTests
{
    private readonly SteeringPlan plan = new();
    private readonly Classifier classifier;

    public ClassifierTests() => classifier = new Classifier(new Pipeline(new ForwardingState(new Random(1)), 0), plan, maxFlows: 100_000);

    [Fact]
    public void The_worker_never_overwrites_what_steering_wants()
    {
        var wanted = default(Assignment).Successor().With(FlowFlags.Live | FlowFlags.Matched | FlowFlags.Urgent).Through(7);
        SendOnePacket();
        classifier.Flows[0].Wanted = wanted;

        plan.Policies = new PolicyIndex([new BoundPolicy(new Policy(new PolicyMatch(), ["r2"]), 3, 3)]);
        SendOnePacket();
        SendOnePacket();

        Assert.Equal(wanted, classifier.Flows[0].Wanted);
        Assert.Equal(3, classifier.Flows[0].Current.Tunnel);
    }

    [Fact]
    public void New_policies_reach_a_large_table_a_part_at_a_time()
    {
        for (var id = 0u; id < 50_000; id++)
        {
            ref var flow = ref classifier.Flows.Add(new FlowKey(default, default, id), id);
            flow.Current = flow.Current.With(FlowFlags.Live | FlowFlags.Matched);
        }

        plan.Policies = new PolicyIndex([]);
        classifier.Run([], TimeSpan.Zero);
        Assert.InRange(StillMatched(), 45_000, 49_999);

        while (classifier.Expire(TimeSpan.Zero) == TimeSpan.Zero)
        {
            Assert.NotEqual(0, StillMatched());
        }

        Assert.Equal(0, StillMatched());

        int StillMatched() => classifier.Flows.Slots.ToArray().Count(flow => flow.Current.Has(FlowFlags.Matched));
    }

    private void SendOnePacket()
    {
        var bytes = new Datagram("fd00:2::1", "fd00:3::1").ToBytes();
        var buffer = GC.AllocateArray<byte>(Packet.Headroom + bytes.Length, pinned: true);
        bytes.CopyTo(buffer, Packet.Headroom);
        classifier.Run([new Packet(System.Runtime.InteropServices.Marshal.UnsafeAddrOfPinnedArrayElement(buffer, Packet.Headroom), bytes.Length)], TimeSpan.Zero);
        GC.KeepAlive(buffer);
    }
}
