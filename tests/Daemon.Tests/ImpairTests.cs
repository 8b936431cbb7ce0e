using NHubRouter.Forwarder;

namespace NHubRouter.Daemon.Tests;

public sealed class ImpairTests
{
    [Fact]
    public void A_shaped_and_impaired_link_delays_and_loses_in_order_and_every_packet_is_accounted_for()
    {
        var network = new VirtualNetwork();
        var (near, far) = (network.AddRouter(), network.AddRouter());
        network.Connect(near, far, extra: "capacity: 10Mbit/s, shape: true, impair: {delay: 30ms, jitter: 2ms, loss: 5%}");
        var (sender, receiver) = (network.AddHost(near), network.AddHost(far));
        network.Start(seconds: 15);
        var flow = sender.Stream(sender.To(receiver) with { Payload = new byte[1000] }, 8e6);
        network.Run(3);

        var arrivals = new List<(TimeSpan Sent, TimeSpan Arrived)>();
        var sentBefore = flow.Sent;
        receiver.OnPacket = packet => arrivals.Add((new TimeSpan(BitConverter.ToInt64(packet.AsSpan()[^8..])), network.Now));
        network.Run(5);

        Assert.All(arrivals, packet => Assert.InRange((packet.Arrived - packet.Sent).TotalMilliseconds, 28, 32.5));
        Assert.Equal(arrivals.OrderBy(packet => packet.Sent), arrivals);
        Assert.InRange((double)arrivals.Count / (flow.Sent - sentBefore), 0.935, 0.965);
        Assert.Equal(0, network.Count(Counter.ImpairFull));
        network.Routers.ForEach(router => router.AssertEveryPacketIsAccountedFor());
    }

    [Fact]
    public void The_frames_in_flight_on_a_link_that_goes_down_are_counted()
    {
        var network = new VirtualNetwork();
        var (near, far) = (network.AddRouter(), network.AddRouter());
        var cable = network.Connect(near, far, extra: "capacity: 10Mbit/s, impair: {delay: 100ms, received: true}");
        var (sender, receiver) = (network.AddHost(near), network.AddHost(far));
        network.Start(seconds: 10);
        sender.Stream(sender.To(receiver) with { Payload = new byte[1188] }, 1e6);
        network.Run(3);

        cable.SetCarrier(false);
        network.Run(1);

        Assert.All(network.Routers, router => Assert.InRange(router.Count(Counter.PortDown), 9, 15));
        network.Routers.ForEach(router => router.AssertEveryPacketIsAccountedFor());
    }
}
