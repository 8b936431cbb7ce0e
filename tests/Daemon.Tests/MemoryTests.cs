using System.Globalization;
using NHubRouter.Forwarder;

namespace NHubRouter.Daemon.Tests;

/// <summary>Measures the whole process's heap, so it runs alone. NHUB_CHURN_HOURS says for how long, in virtual time.</summary>
[CollectionDefinition(nameof(MemoryTests), DisableParallelization = true)]
[Collection(nameof(MemoryTests))]
public sealed class MemoryTests(ITestOutputHelper output)
{
    private const int RoundSeconds = 8, RoundsInTenMinutes = 600 / RoundSeconds;

    // Once they are level, readings still differ by up to 45 kB, with what the restarted routers happen to hold.
    private const int Tolerance = 64_000;

    private static readonly string[] Encapsulations = ["srh", "ipip", "mpls-udp", "mpls", "csid"];

    [Fact]
    [Trait("Run", "long")]
    public void The_live_heap_stops_growing_under_flaps_restarts_reloads_new_flows_and_scans()
    {
        var hours = int.Parse(Environment.GetEnvironmentVariable("NHUB_CHURN_HOURS") ?? "1", CultureInfo.InvariantCulture);
        var net = new ThreeWays(link: "capacity: 400kbit/s, shape: true");
        net.A.OnPacket = net.B.OnPacket = _ => { };
        List<long> heap = [];
        for (var round = 1; round <= 6 * hours * RoundsInTenMinutes; round++)
        {
            Churn(net, round);
            if (round % RoundsInTenMinutes == 0)
            {
                Array.ForEach(net.R, router => router.Log.Clear());
                heap.Add(GC.GetTotalMemory(forceFullCollection: true));
            }
        }

        output.WriteLine($"{net.Network.Count(Counter.FlowsStarted):N0} flows; kB every ten minutes: {string.Join(", ", heap.Select(size => size / 1000))}");
        Array.ForEach(net.R, router => router.AssertEveryPacketIsAccountedFor());
        Assert.NotEqual(0, net.R[0].Count(Counter.Encapsulated));

        // For 40 minutes tables grow to their working size, chiefly the routes whose numbers rest before they are used again.
        Assert.InRange(heap[^1], 0, heap[3] + Tolerance);
    }

    // The edge routers stay up throughout.
    private static void Churn(ThreeWays net, int round)
    {
        var (network, random) = (net.Network, net.Network.Random);
        var (inner, cable) = (net.R[random.Next(1, 4)], network.Cables[random.Next(network.Cables.Count)]);
        var flows = Enumerable.Range(0, 3).Select(i => net.A.Stream(net.A.To(net.B, v4: round % 2 == 0) with { Port = round, SourcePort = i, Payload = new byte[1200] }, 150_000)).ToList();
        net.A.Send([.. Enumerable.Range(0, 20).Select(i => net.A.To(net.B) with { Label = 1 + random.Next(0xFFFFF), Class = i % 10 == 0 ? 46 << 2 : 0 })]);
        net.B.Send([.. Enumerable.Range(0, 20).Select(i => new Datagram(net.B.V6, $"fd00:2::{round:x}:{i:x}"))]);
        network.Run(1);
        cable.SetCarrier(false);
        inner.Kill();
        network.Run(2);
        flows.ForEach(flow => flow.IsStopped = true);
        cable.SetCarrier(true);
        network.Run(random.Next(3));
        inner.Start();
        if (round % 3 == 0)
        {
            // The first router keeps its rule, so that nothing that steering remembers is thrown away with it.
            net.R[4].Steering = $"encapsulation: {Encapsulations[random.Next(Encapsulations.Length)]}, hubs: {random.Next(1, 4)}, algorithm: {(round % 2 == 0 ? "random" : "adaptive")}";
            Array.ForEach(net.R, router => router.Reload());
        }

        network.Run(RoundSeconds - (network.Now.TotalSeconds % RoundSeconds));
    }
}
