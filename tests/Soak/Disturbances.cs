using System.Net;
using System.Net.Sockets;
using NHubRouter.Testbeds;

namespace NHubRouter.Soak;

/// <summary>What befalls the network, each undone before it returns. The two edge routers are never stopped.</summary>
internal sealed class Disturbances(ThreeWays net, Random random)
{
    private const int Burst = 30_000;

    private static readonly string[] Encapsulations = ["srh", "ipip", "mpls-udp", "mpls", "csid"];

    private int changesOfKind;

    public IReadOnlyList<Action> All => [FlapLink, StopRouter, BurstOfLabels, KillRouter, Reload, ScanSubnet, ChangeKindOfPorts];

    /// <summary>The links that were cut or reopened, or whose router was killed, by the name that both their ends have.</summary>
    public HashSet<string> BrokenLinks { get; } = [];

    private void FlapLink()
    {
        var router = net.Ours[random.Next(net.Ours.Count)];
        var port = router.Ports[random.Next(2)].Name;
        BrokenLinks.Add(port);
        for (var flaps = random.Next(1, 4); flaps > 0; flaps--)
        {
            router.Run($"ip link set {port} down");
            Thread.Sleep(random.Next(1500));
            router.Run($"ip link set {port} up");
            Thread.Sleep(random.Next(500));
        }
    }

    private void StopRouter() => Restart("TERM", expectedStatus: 0);

    private void KillRouter() => Restart("KILL", expectedStatus: 137);

    private void Restart(string signal, int expectedStatus)
    {
        var router = net.Ours[random.Next(1, 4)];
        if (signal == "KILL")
        {
            BrokenLinks.UnionWith(router.Ports.Select(port => port.Name));
        }

        router.Process.Signal(signal);
        Shell.Until(() => router.Process.HasExited);
        Assert.True(router.Process.ExitCode == expectedStatus, $"{router.Name} ended with {router.Process.ExitCode} on SIG{signal}: {router.Log}");
        Thread.Sleep(random.Next(5000));
        router.Start();
    }

    private void Reload() => net.Ours.ForEach(router =>
    {
        router.Steering = $"encapsulation: {Encapsulations[random.Next(Encapsulations.Length)]}, hubs: {random.Next(1, 4)}, algorithm: {(random.Next(2) == 0 ? "random" : "adaptive")}";
        router.Reload();
    });

    // There and back, so that each router is always measured with the same kind.
    private void ChangeKindOfPorts()
    {
        // A router loads the kernel path's programs once and keeps them, so the two that are measured go first, in the warm-up.
        var router = net.Ours[changesOfKind < 2 ? 4 * changesOfKind : random.Next(net.Ours.Count)];
        changesOfKind++;

        // Each port is closed and opened again, so its neighbor is right to give it up.
        BrokenLinks.UnionWith(router.Ports.Select(port => port.Name));
        string[] kinds = [router.Io == "xdp" ? "auto" : "xdp", router.Io];
        foreach (var kind in kinds)
        {
            router.Io = kind;
            router.Reload();
            var expected = kind == "auto" ? "packet" : kind;
            Shell.Until(() => router.Ask(api => api.StatusAsync()).Ports.All(port => port.Io == expected));
        }
    }

    // Linux derives the flow label from the ports.
    private void BurstOfLabels() => Spray((to, i) => new(IPAddress.Parse(to.Address()), 1 + i));

    private void ScanSubnet() => Spray((to, _) => new(IPAddress.Parse($"{to.Address()}:{random.Next(0x10000):x}:{random.Next(0x10000):x}"), 9));

    private void Spray(Func<Host, int, IPEndPoint> target)
    {
        foreach (var (from, to) in new[] { (net.A, net.B), (net.B, net.A) })
        {
            using var socket = from.Inside(() => new Socket(AddressFamily.InterNetworkV6, SocketType.Dgram, ProtocolType.Udp));
            for (var i = 0; i < Burst; i++)
            {
                socket.SendTo(new byte[16], target(to, i));
            }
        }
    }
}
