using NHubRouter.Testbeds;

namespace NHubRouter.Forwarding;

/// <summary>
/// The traffic that is lost when a link dies behind a switch, with BFD at 50 ms × 3. Five routers of one make form a ring, so the
/// router before the link has no loop-free neighbor.
/// </summary>
internal static class Failover
{
    private const int Routers = 5, PacketsPerSecond = 2000, Payload = 100;

    /// <summary>In milliseconds.</summary>
    public static double MeasureOutage(string kind)
    {
        using var bed = new Testbed();
        var ring = Enumerable.Range(0, Routers).Select(_ => bed.Add(kind)).ToList();
        var bridge = bed.Bridge(ring[0], ring[1]);
        ring[..2].ForEach(router => router.Ports[0] = router.Ports[0] with { Options = new() });
        for (var i = 1; i < Routers; i++)
        {
            bed.Connect(ring[i], ring[(i + 1) % Routers]);
        }

        var near = bed.AddHost(ring[0]);
        var far = bed.AddHost(ring[1]);
        ring.ForEach(router => router.BfdInterval = 50);
        bed.Start();
        near.AwaitPath(far);

        // BIRD and FRR hold an LSA back for five seconds after its last instance, and the start makes two.
        Thread.Sleep(TimeSpan.FromSeconds(11));
        using var load = new UdpLoad(near, far, flows: 8, rate: PacketsPerSecond * Payload * 8, Payload, v4: true);
        var delivery = load.During(() =>
        {
            bridge.Run("bridge link set dev p1 state disabled");
            Shell.Until(() => near.Pings(far.Address(v4: true)));
        });
        return delivery.Lost * 1000.0 / PacketsPerSecond;
    }
}
