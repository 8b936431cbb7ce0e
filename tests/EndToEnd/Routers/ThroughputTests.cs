using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Routers;

/// <summary>The links' rates are shaped far below what the machine forwards, so these check steering, not speed.</summary>
[Collection(nameof(Alone))]
public sealed class ThroughputTests(ITestOutputHelper output)
{
    [Fact]
    public void Linux_delivers_only_what_the_shortest_way_carries()
    {
        using var net = new ThreeWays(40, "bird bird bird bird bird").Start();
        using var load = new UdpLoad(net.A, net.B, 12, 96e6);
        load.Measure(0.5);
        Assert.InRange(Note(load.Measure(2).Share), 0.35, 0.45);
    }

    [Theory]
    [InlineData("srh", "xdp")]
    [InlineData("ipip", "packet")]
    public void Within_12_seconds_hubs_carry_96_Mbit_over_three_ways_of_40(string encapsulation, string io)
    {
        using var net = new ThreeWays(40).Start(router => (router.Io, router.Steering) = (io, $"encapsulation: {encapsulation}"));
        using var load = new UdpLoad(net.A, net.B, 12, 96e6);
        Shell.Until(() => load.Measure(0.5).Share >= 0.99, seconds: 12);
        Assert.InRange(Note(load.Measure(3).Share), 0.99, 1);

        var allocated = Allocated();
        load.Measure(1);
        Assert.Equal(allocated, Allocated());

        List<long> Allocated() => net.Ours.ConvertAll(router => router.Ask(api => api.CountersAsync()).Runtime.PacketPathAllocatedBytes);
    }

    [Fact]
    public void Twelve_TCP_flows_fill_all_three_ways()
    {
        using var net = new ThreeWays(40).Start();
        Assert.InRange(Note(net.A.Iperf(net.B, "-P 12 --omit 6 -t 6")), 96e6, 120e6);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void An_ingress_and_two_hubs_are_enough_among_FRR_and_BIRD(bool v4)
    {
        using var bed = new Testbed();
        var (ingress, egress) = ((Nhubd)bed.Add("nhubd"), bed.Add(v4 ? "frr" : "bird"));
        var link = new LinkOptions { Rate = 20 };
        foreach (var way in new[] { "frr", "bird nhubd", "nhubd frr" })
        {
            List<Router> chain = [ingress, .. way.Split(' ').Select(bed.Add), egress];
            chain.Zip(chain.Skip(1)).ToList().ForEach(pair => bed.Connect(pair.First, pair.Second, link));
        }

        var (a, b) = (bed.AddHost(ingress), bed.AddHost(egress));
        ingress.Steering = $"encapsulation: {(v4 ? "ipip" : "srh")}";
        bed.Start();
        a.AwaitPath(b);
        ingress.AwaitHubs(3);
        using var load = new UdpLoad(a, b, 12, 48e6, v4: v4);
        Shell.Until(() => load.Measure(0.5).Share >= 0.99);
        Assert.InRange(Note(load.Measure(3).Share), 0.99, 1);
        Assert.Contains(ingress.Ask(api => api.LinksAsync()).Links, foreign => foreign is { Load: null, Capacity: null });
    }

    [Fact]
    public void Voice_and_adjacencies_survive_best_effort_at_160_percent_of_all_ways()
    {
        using var net = new ThreeWays(10).Start();
        using var flood = new UdpLoad(net.A, net.B, 24, 48e6);
        using var voice = new UdpLoad(net.A, net.B, 20, 20 * 172 * 8 * 50, payload: 172, dscp: 46);
        var calls = voice.Measure(10);
        output.WriteLine($"delay: median {calls.Delays[calls.Delays.Count / 2].TotalMilliseconds} ms, 99% {calls.Delays[calls.Delays.Count * 99 / 100].TotalMilliseconds} ms");
        Assert.InRange(Note(calls.Share), 0.999, 1);
        Assert.InRange(calls.Delays[calls.Delays.Count / 2].TotalMilliseconds, 0, 5);
        Assert.InRange(flood.Measure(1).Share, 0.3, 0.65);
        Assert.Equal(20, net.Ingress.Ask(api => api.FlowsAsync()).Flows.Count(flow => flow.Admission == "admitted"));
        Assert.All(net.Ours.SelectMany(router => router.Ask(api => api.NeighborsAsync()).Neighbors), neighbor => Assert.True(neighbor is { State: "Full", Since: > 10 }));
    }

    private double Note(double figure)
    {
        output.WriteLine($"measured: {figure}");
        return figure;
    }
}
