using System.Globalization;
using NHubRouter.Testbeds;

namespace NHubRouter.Forwarding;

/// <summary>
/// The traffic that a failure costs, in milliseconds. Five routers of one make form a ring, so the router before the failed link has no
/// loop-free neighbor.
/// </summary>
internal sealed class Failover : IDisposable
{
    private const int Routers = 5, PacketsPerSecond = 2000, Payload = 100, BfdInterval = 50;

    private readonly Testbed bed = new();
    private readonly List<Router> ring;

    private Failover(string kind) => ring = [.. Enumerable.Range(0, Routers).Select(_ => bed.Add(kind))];

    /// <summary>A link dies behind a switch.</summary>
    public static double SilentLink(string kind)
    {
        using var test = new Failover(kind);
        var ring = test.ring;
        var bridge = test.bed.Bridge(ring[0], ring[1]);
        ring[..2].ForEach(router => router.Ports[0] = router.Ports[0] with { Options = new() });
        test.CloseRing(firstLink: 1);
        ring.ForEach(router => router.BfdInterval = BfdInterval);
        return test.Measure(ring[1], () => bridge.Run("bridge link set dev p1 state disabled"));
    }

    /// <summary>A router on the path is killed, and its carriers stay up. Ours is the traffic's hub.</summary>
    public static double DeadRouter(string kind)
    {
        using var test = new Failover(kind);
        var ring = test.ring;
        test.CloseRing(firstLink: 0);
        ring.ForEach(router => router.BfdInterval = BfdInterval);
        (ring[0] as Nhubd)?.Steering = "policies: [{via: [r1]}]";
        return test.Measure(ring[2], ring[1].Crash);
    }

    /// <summary>A link loses its carrier. So many external prefixes, which a BIRD announces, lie behind it too.</summary>
    public static double LostCarrier(string kind, int prefixes)
    {
        using var test = new Failover(kind);
        var ring = test.ring;
        test.CloseRing(firstLink: 0);
        if (prefixes > 0)
        {
            var announcer = (Bird)test.bed.Add("bird");
            announcer.Externals.AddRange(Enumerable.Range(0, prefixes).Select(i => $"fd00:9:{i >> 16:x}:{i & 0xFFFF:x}::/64"));
            test.bed.Connect(ring[1], announcer);
            ring.ForEach(router => (router as Nhubd)?.Ospf = $"database-limit: {2 * prefixes}");
        }

        return test.Measure(ring[1], () => ring[1].Run("ip link set e1 down"), prefixes);
    }

    public void Dispose() => bed.Dispose();

    private static int CountRoutes(Router router) => router is Nhubd ours
        ? ours.Ask(api => api.StatusAsync()).Protection!.Routes
        : int.Parse(router.Run("ip -6 route | wc -l"), CultureInfo.InvariantCulture);

    private void CloseRing(int firstLink)
    {
        for (var i = firstLink; i < Routers; i++)
        {
            bed.Connect(ring[i], ring[(i + 1) % Routers]);
        }
    }

    private double Measure(Router exit, Action fail, int prefixes = 0)
    {
        var near = bed.AddHost(ring[0]);
        var far = bed.AddHost(exit);
        bed.Start();
        Shell.Until(() => ring.TrueForAll(router => CountRoutes(router) >= prefixes), seconds: 100);
        near.AwaitPath(far);

        // BIRD and FRR hold an LSA back for five seconds after its last instance, and the start makes two.
        Thread.Sleep(TimeSpan.FromSeconds(11));
        using var load = new UdpLoad(near, far, flows: 8, rate: PacketsPerSecond * Payload * 8, Payload);
        var delivery = load.During(() =>
        {
            fail();
            Shell.Until(() => near.Pings(far.Address()), seconds: 60);

            // Packets may also be lost later, as the routers converge and leave their repairs.
            Thread.Sleep(TimeSpan.FromSeconds(prefixes > 0 ? 8 : 2));
        });
        return delivery.Lost * 1000.0 / PacketsPerSecond;
    }
}
