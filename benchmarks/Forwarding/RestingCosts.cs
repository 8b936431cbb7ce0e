using System.Diagnostics;
using NHubRouter.Management.Api;
using NHubRouter.Testbeds;

namespace NHubRouter.Forwarding;

/// <summary>What a router with four ports costs while idle, and how long its garbage collections stop it.</summary>
internal static class RestingCosts
{
    private const int Collections = 50;

    public static IEnumerable<string> Measure()
    {
        using var net = new ThreeWays(40).Start();
        var router = net.Ingress;
        var (before, watch) = (Runtime(), Stopwatch.StartNew());
        Thread.Sleep(TimeSpan.FromSeconds(10));
        var after = Runtime();
        yield return $"An idle router with four ports, at lab timers, used {(after.CpuTime - before.CpuTime) / watch.Elapsed.TotalSeconds:P2} of a core and {after.ResidentBytes >> 20} MB.";

        // Listing the database is the quickest way to have the control plane make garbage.
        var pauses = new Dictionary<int, double>();
        using var api = new RouterClient(router.Socket);
        while (pauses.Count < Collections)
        {
            api.DatabaseAsync().GetAwaiter().GetResult();
            if (api.CountersAsync().GetAwaiter().GetResult().Runtime is var now && now.Collections > after.Collections)
            {
                pauses[now.Collections] = now.LatestPause * 1000;
            }
        }

        yield return $"Of {Collections} garbage collections, the median stopped it for {Results.Median(pauses.Values):F2} ms, the longest for {pauses.Values.Max():F2} ms, "
            + $"and {pauses.Values.Count(pause => pause >= 1)} for 1 ms or more.";

        RuntimeInfo Runtime() => router.Ask(client => client.CountersAsync()).Runtime;
    }
}
