using NHubRouter.Forwarder;
using NHubRouter.Management.Api;
using NHubRouter.Wire;

namespace NHubRouter.Daemon.Tests;

public sealed class AdaptiveSteeringTests
{
    private const string Narrow = "capacity: 4Mbit/s, shape: true";

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_sudden_overload_is_carried_from_the_third_second(bool v4)
    {
        var net = new ThreeWays("", Narrow);
        var flows = net.Offer(12, 0.75e6, v4);
        net.Delivered(flows, 2);
        Assert.InRange(net.Delivered(flows, 3), 0.995, 1.02);
    }

    [Fact]
    public void Large_flows_are_carried_from_the_third_second_however_their_floods_are_paced()
    {
        var delivered = Enumerable.Range(0, 10).Select(offset =>
        {
            var net = new ThreeWays("", "capacity: 10Mbit/s, shape: true");

            // The floods of this short flow make OSPF's pacing hold back the first ones of the overload.
            var earlier = net.A.Stream(net.A.To(net.B), 2e6);
            net.Network.Run(0.3);
            earlier.IsStopped = true;
            net.Network.Run(0.147 * offset);
            var flows = net.Offer(12, 2e6);
            net.Delivered(flows, 2);
            return Math.Round(net.Delivered(flows, 4), 3);
        }).ToList();
        Assert.True(delivered.Min() >= 0.995, string.Join(" ", delivered));
    }

    [Fact]
    public void Every_router_hears_the_demand_and_the_ingress_shows_its_shares()
    {
        var net = new ThreeWays("", Narrow);
        net.Delivered(net.Offer(12, 0.75e6), 8);

        var demand = Assert.Single(net.R[3].Reports.Steering(10).Demands);
        Assert.Equal(("r0", "r4", 6), (demand.Source, demand.Destination, demand.IpVersion));
        Assert.InRange(demand.Rate, 8.8e6, 9.2e6);

        var report = net.R[0].Reports.Steering(10);
        Assert.InRange(report.ShortestPathUtilization!.Value, 2.15, 2.35);
        Assert.InRange(report.MaxUtilization!.Value, 0.75, 0.85);
        Assert.InRange(report.DetouredShare, 0.55, 0.7);
        Assert.NotEmpty(report.PricedLinks);
        Assert.Equal(1, Assert.Single(report.Splits).Shares.Sum(share => share.Share), 1e-6);
        Assert.All(Flows(net).Where(flow => flow.Hubs.Count > 0), flow => Assert.Matches("^relieves r[01] → r[14] at 2", flow.Why));
    }

    [Fact]
    public void New_flows_take_their_hubs_with_the_first_packet()
    {
        var net = new ThreeWays("", Narrow);
        net.Delivered(net.Offer(90, 0.1e6), 4);
        net.A.Send([.. Enumerable.Range(5000, 300).Select(port => net.A.To(net.B) with { SourcePort = port })]);

        var ways = Flows(net).Where(flow => flow.SourcePort >= 5000).CountBy(flow => string.Concat(flow.Hubs)).ToList();
        Assert.Equal(3, ways.Count);
        Assert.All(ways, way => Assert.InRange(way.Value, 70, 130));
    }

    [Fact]
    public void A_preview_shows_its_hubs_and_uses_none_not_even_those_of_a_policy()
    {
        var net = new ThreeWays("preview: true, policies: [{match: {port: 1000}, via: [r2]}]", Narrow);
        net.Delivered(net.Offer(12, 0.75e6), 6);

        var report = net.R[0].Reports.Steering(10);
        Assert.True(report.Preview);
        Assert.InRange(report.MaxUtilization!.Value, 0.75, 0.85);
        Assert.Equal(3, Assert.Single(report.Splits).Shares.Count);
        Assert.Equal(["r2"], net.R[0].Reports.Trace(new(net.B.V6, Port: 1000)).Hubs);
        Assert.Equal(0, net.Network.Count(Counter.Encapsulated));
        Assert.All(Flows(net), flow => Assert.Empty(flow.Hubs));
    }

    [Theory]
    [InlineData("", "delay: 2ms", "delay: 20ms", "r2")]
    [InlineData("", "delay: 20ms", "delay: 2ms", "r3")]
    [InlineData("", "delay: 2ms, avoid: true", "delay: 20ms", "r3")]
    [InlineData("max-added-delay: 10ms", "delay: 2ms, avoid: true", "delay: 20ms", "")]
    [InlineData("max-added-delay: 40ms", "delay: 2ms, avoid: true", "delay: 20ms", "r3")]
    public void The_quickest_detour_that_is_allowed_is_taken(string steering, string throughR2, string throughR3, string hub)
    {
        var network = new VirtualNetwork();
        VirtualRouter[] r = [.. Enumerable.Range(0, 5).Select(_ => network.AddRouter())];
        r[0].Steering = steering;
        string[] ways = [$"{Narrow}, delay: 1ms", $"capacity: 40Mbit/s, {throughR2}", $"capacity: 40Mbit/s, {throughR3}"];
        for (var way = 1; way <= 3; way++)
        {
            network.Connect(r[0], r[way], way == 1 ? 10 : 15, ways[way - 1]);
            network.Connect(r[way], r[4], way == 1 ? 10 : 15, ways[way - 1]);
        }

        var from = network.AddHost(r[0]);
        var to = network.AddHost(r[4]);
        network.Start();
        for (var port = 1000; port < 1012; port++)
        {
            from.Stream(from.To(to) with { SourcePort = port, Payload = new byte[1200] }, 0.5e6);
        }

        network.Run(6);
        Assert.Equal(hub, string.Concat(r[0].Reports.Flows(100, network.Now).Flows.SelectMany(flow => flow.Hubs).Distinct()));
    }

    [Fact]
    public void Tcp_that_pauses_is_moved_without_reordering()
    {
        var net = new ThreeWays("", "capacity: 4Mbit/s");
        var last = new Dictionary<int, long>();
        var reordered = 0;
        net.Near[0].Delay = () => TimeSpan.FromMilliseconds(8);
        net.B.OnPacket = packet =>
        {
            var sent = BitConverter.ToInt64(packet.AsSpan()[^8..]);
            reordered += sent < last.GetValueOrDefault(packet.U16(40)) ? 1 : 0;
            last[packet.U16(40)] = sent;
        };

        // Bursts of 2 ms between packets, with a pause of 60 ms in every 300.
        for (var tick = 0; tick < 3000; tick++)
        {
            for (var port = 1000; port < 1006 && tick % 150 < 120; port++)
            {
                byte[] payload = [.. new byte[300], .. BitConverter.GetBytes(net.Network.Now.Ticks)];
                var segment = net.A.To(net.B) with { Protocol = IpProtocol.Tcp, SourcePort = port, Payload = payload };
                net.A.Port.Arrive(VirtualHost.Frame(net.A.Port, segment.ToBytes()));
            }

            net.Network.Run(0.002);
        }

        Assert.InRange(net.R[0].Count(Counter.FlowsMoved), 2, 5);
        Assert.Equal(0, reordered);
    }

    private static IReadOnlyList<FlowInfo> Flows(ThreeWays net) => net.R[0].Reports.Flows(1000, net.Network.Now).Flows;
}
