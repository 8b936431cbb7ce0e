using NHubRouter.Management.Api;
using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Routers;

[Collection(nameof(Alone))]
public sealed class BfdTests : IDisposable
{
    // Long enough for a machine that is busy with other work.
    private const int Interval = 300;

    private readonly Testbed bed = new();

    public void Dispose() => bed.Dispose();

    [Theory]
    [InlineData("frr", "auto", true)]
    [InlineData("bird", "xdp", false)]
    public void Sessions_come_up_find_a_silent_failure_and_end_with_AdminDown(string kind, string io, bool isBroadcast)
    {
        var ours = (Nhubd)bed.Add("nhubd");
        var neighbor = bed.Add(kind);
        var bridge = bed.Bridge(ours, neighbor);
        ours.Io = io;
        foreach (var router in bed.Routers)
        {
            router.BfdInterval = Interval;
            router.Ports[0] = router.Ports[0] with { Options = new() { Broadcast = isBroadcast } };
        }

        bed.Start();
        AwaitBothUp(ours);
        Shell.Until(() => CountUp(neighbor) == 2);

        bridge.Run("bridge link set dev p1 state disabled");
        Shell.Until(() => ours.Log.AsSpan().Count("fell from Full to Down: its BFD session failed") == 2);
        Assert.Contains("nhub_bfd_failures_total{port=\"e1\"} 2", Metrics(ours), StringComparison.Ordinal);
        bridge.Run("bridge link set dev p1 state forwarding");
        AwaitBothUp(ours);
        Assert.Equal(2, Metrics(ours).Split('\n').Count(line => line.StartsWith("nhub_bfd_up{", StringComparison.Ordinal) && line[^1] == '1'));
        Assert.Matches(@"e1 +198\.18\.1\.2 +Up +Up .* 300.0 ms +900.0 ms", Shell.Run($"{Checkout.Root}/dist/nhub show bfd --socket {ours.Socket}"));

        var capture = neighbor.Start("tcpdump -n -v -l --immediate-mode -i e1 -Q in udp port 3784", "tcpdump.log");
        Shell.Until(() => neighbor.Read("tcpdump.log").Contains("State Up", StringComparison.Ordinal));
        ours.Stop();
        Shell.Until(() => neighbor.Read("tcpdump.log").AsSpan().Count("State AdminDown") >= 2);
        Assert.False(capture.HasExited);
    }

    [Theory]
    [InlineData("frr")]
    [InlineData("bird")]
    public void An_adjacency_outlasts_reloads_that_turn_BFD_on_and_retime_it(string kind)
    {
        var ours = (Nhubd)bed.Add("nhubd");
        var neighbor = bed.Add(kind);
        bed.Connect(ours, neighbor);
        neighbor.BfdInterval = Interval;
        bed.Start();
        Shell.Until(() => ours.FullNeighbors() == 2);
        foreach (var interval in new[] { Interval, 2 * Interval, Interval })
        {
            ours.BfdInterval = interval;
            ours.Reload();
            AwaitBothUp(ours, interval);
        }

        // The neighbor has used the last timers for a detection time, and its next hello would show that it has dropped us.
        Thread.Sleep(2000);
        Assert.Equal(2, CountUp(neighbor));
        Assert.DoesNotContain("fell from", ours.Log, StringComparison.Ordinal);
    }

    [Fact]
    public void Sessions_outlast_a_port_that_is_offered_more_than_the_router_takes()
    {
        var ours = (Nhubd)bed.Add("nhubd");
        var neighbor = bed.Add("bird");
        bed.Connect(ours, neighbor, new() { Rate = 1 });
        var near = bed.AddHost(ours);
        var far = bed.AddHost(neighbor);
        bed.Routers.ForEach(router => router.BfdInterval = Interval);
        neighbor.Ports[0] = neighbor.Ports[0] with { Options = new() };
        bed.Start();
        near.AwaitPath(far);
        AwaitBothUp(ours);

        using var outward = new UdpLoad(near, far, flows: 8, rate: 20e6);
        Assert.InRange(outward.During(() => far.Iperf(near, "--udp --bitrate 0 --length 100 --time 3")).Share, 0, 0.2);
        Assert.Equal(0, ours.Ask(api => api.BfdAsync()).Failures["e1"]);
        Assert.DoesNotContain("fell from", ours.Log, StringComparison.Ordinal);
    }

    private static void AwaitBothUp(Nhubd router, int interval = Interval)
    {
        Shell.Until(() => router.FullNeighbors() == 2 && router.Ask(api => api.BfdAsync()).Sessions.Count(IsSettled) == 2);

        bool IsSettled(BfdSessionInfo session) =>
            session.State == "Up" && session.TransmitInterval == interval / 1e3 && session.DetectionTime == 3 * interval / 1e3;
    }

    private static int CountUp(Router router) => router switch
    {
        Bird bird => bird.Ask("show bfd sessions").AsSpan().Count(" Up "),
        _ => ((Frr)router).Ask("show bfd peers").AsSpan().Count("Status: up"),
    };

    private static string Metrics(Nhubd router) => Shell.Run($"curl --silent --unix-socket {router.Socket} http://nhubd/metrics");
}
