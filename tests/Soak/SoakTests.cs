using System.Diagnostics;
using System.Globalization;
using NHubRouter.Management.Api;
using NHubRouter.Testbeds;

namespace NHubRouter.Soak;

/// <summary>Real routers under faults for a long time. NHUB_SOAK_MINUTES says how long.</summary>
public sealed class SoakTests(ITestOutputHelper output)
{
    private const double MemoryTolerance = 1.05;

    // However short the soak, the warm-up must hold every disturbance twice. That takes about five minutes in all.
    private const int LeastCycles = 8;

    private const int BfdInterval = 50;

    // Only "auto" uses the kernel path. So it has the far edge and the shortest path, and each kind of port is in the soak.
    private static readonly string[] KindsOfPort = ["xdp", "auto", "xdp", "packet", "auto"];

    [Fact]
    public void Routers_neither_crash_nor_grow_nor_lose_a_sound_neighbor_and_account_for_every_packet()
    {
        var duration = TimeSpan.FromMinutes(double.Parse(Environment.GetEnvironmentVariable("NHUB_SOAK_MINUTES") ?? "30", CultureInfo.InvariantCulture));
        using var net = new ThreeWays(rate: 10, queues: 2).Start(Configure);
        var (random, watch, rounds) = (new Random(1), Stopwatch.StartNew(), 0);
        var disturbances = new Disturbances(net, random);
        var bfd = new BfdFailures(net.Ours);
        var histories = new[] { net.Ours[0], net.Ours[4] }.ToDictionary(router => router, _ => new List<Sample>());
        try
        {
            for (; watch.Elapsed < duration || rounds < LeastCycles * disturbances.All.Count; rounds++)
            {
                var disturb = disturbances.All[rounds % disturbances.All.Count];
                disturbances.BrokenLinks.Clear();
                UnderTraffic(net, random, disturb);
                bfd.Count(disturbances.BrokenLinks, $"{disturb.Method.Name} at {watch.Elapsed.TotalSeconds:F0} s");
                net.Ours.ForEach(AwaitBalance);
                foreach (var (router, history) in histories)
                {
                    history.Add(new(router.Ask(api => api.CountersAsync()), Footprint.Of(router.Process.Id)));
                }
            }
        }
        catch
        {
            net.Ours.ForEach(router => output.WriteLine($"{router.Name}{(router.Process.HasExited ? " has ended" : "")}:\n{string.Join('\n', router.Log.Split('\n').TakeLast(30))}"));
            throw;
        }
        finally
        {
            output.WriteLine($"{rounds} disturbances in {watch.Elapsed.TotalMinutes:F1} minutes");
            output.WriteLine($"BFD: {bfd.OnBrokenLinks} failures on broken links, and on sound ones: [{string.Join("; ", bfd.False)}]");
        }

        Assert.All(histories, each => CheckGrowth(each.Key, each.Value));
        Assert.Empty(bfd.False);
        Assert.True(bfd.OnBrokenLinks > 0);
        Assert.True(net.Ours[4].Count("forwarded-in-kernel") > 0, "the kernel path took no part");
    }

    private static void Configure(Nhubd router)
    {
        router.Io = KindsOfPort[int.Parse(router.Name[1..], CultureInfo.InvariantCulture)];
        router.BfdInterval = BfdInterval;
    }

    private static void UnderTraffic(ThreeWays net, Random random, Action disturb)
    {
        using var there = new UdpLoad(net.A, net.B, random.Next(4, 40), random.Next(2, 14) * 1e6, v4: random.Next(2) == 0);
        using var back = new UdpLoad(net.B, net.A, random.Next(1, 8), 5e5, payload: 400, v4: random.Next(2) == 0, dscp: random.Next(2) * 46);
        Thread.Sleep(2000);
        disturb();
        Shell.Until(() => net.Ours.TrueForAll(router => router.FullNeighbors() == 2 * router.Ports.Count(port => !port.IsEdge)));
        Shell.Until(() => net.Ours.TrueForAll(router => BfdFailures.SessionsUp(router) == router.FullNeighbors()));
        Shell.Until(() => back.Measure(0.3).Lost == 0);
        net.A.AwaitPath(net.B);
    }

    // The counters are not read at one instant, so a hello on its way may upset one reading; a lost packet upsets all.
    private static void AwaitBalance(Nhubd router)
    {
        var missing = 0L;
        var error = Record.Exception(() => Shell.Until(() => (missing = Missing(router.Ask(api => api.CountersAsync()))) == 0, seconds: 10));
        Assert.True(error is null, $"{router.Name} cannot account for {missing} packets: {error?.Message}");
    }

    private static long Missing(CountersReport report) =>
        report.Counters["received"] + report.Counters["originated"] + report.Counters["split"] - report.Counters["sent"] - report.Counters["delivered"] - report.Drops.Values.Sum() - report.Queued;

    // The first quarter is the warm-up. The heap and the API's connections come and go, hence the median and the least.
    private void CheckGrowth(Nhubd router, List<Sample> history)
    {
        var quarters = Enumerable.Range(0, 4).Select(i => history[(i * history.Count / 4)..((i + 1) * history.Count / 4)]).ToList();
        var (memory, own) = (Medians(sample => sample.Report.Runtime.ResidentBytes / 1e6), Medians(sample => sample.Held.OwnMegabytes));
        var descriptors = quarters.ConvertAll(quarter => quarter.Min(sample => sample.Held.Descriptors));
        var rings = quarters.ConvertAll(quarter => quarter.Min(sample => sample.Held.Rings));
        var last = history[^1].Report;
        output.WriteLine($"{router.Name} ({router.Io}): {last.Counters["received"]:N0} packets, {last.Counters["flows-started"]:N0} flows, longest pause {last.Runtime.LongestPause * 1000:F1} ms; "
            + $"by quarter, {string.Join(", ", memory.Select(size => $"{size:F1}"))} MB, of which {string.Join(", ", own.Select(size => $"{size:F1}"))} MB of heaps and stacks, "
            + $"{string.Join(", ", descriptors)} descriptors and {string.Join(", ", rings)} rings");
        output.WriteLine($"{router.Name}: {last.Counters["forwarded-in-kernel"]:N0} packets in the kernel path");
        Assert.InRange(memory[3], 0, memory[1] * MemoryTolerance);
        Assert.InRange(own[3], 1, own[1] + (memory[1] * (MemoryTolerance - 1)));
        Assert.InRange(descriptors[3], 0, descriptors[1]);
        Assert.InRange(rings[3], 1, rings[1]);

        List<double> Medians(Func<Sample, double> measure) => quarters.ConvertAll(quarter => quarter.Select(measure).Order().ElementAt(quarter.Count / 2));
    }

    private sealed record Sample(CountersReport Report, Footprint Held);
}
