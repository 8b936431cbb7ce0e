using NHubRouter.Testbeds;

namespace NHubRouter.Vm;

/// <summary>Labels between nhubd and FRR on Linux, set up as docs/deployment.md says. Each FRR has a label block of its own.</summary>
public sealed class LabelledCoreTests
{
    private const int Size = 200_000;

    [Fact]
    public void One_ingress_carries_twice_a_links_rate_across_a_core_that_knows_nothing_of_hubs()
    {
        // The emulated processor bears little traffic, so the links are slow.
        const int Megabits = 1;
        using var net = new ThreeWays(Megabits, kinds: "nhubd frr frr frr frr");
        net.Ingress.Steering = $"encapsulation: mpls, default-capacity: {Megabits}Mbit/s";
        UseLabels(net.R[1], "no-php-flag");
        UseLabels(net.R[2], "explicit-null");
        UseLabels(net.R[3], "no-php-flag");
        UseLabels(net.R[4], "");
        net.Bed.Start();
        net.A.AwaitPath(net.B, seconds: 120);
        AwaitLabels(net.Ingress, net.R);

        using (var load = new UdpLoad(net.A, net.B, 24, 2e6 * Megabits))
        {
            Shell.Until(() => load.Measure(5).Lost == 0, seconds: 120);
        }

        Assert.All(net.R[2..4], hub => Assert.InRange(LabelledPackets(hub), 100, long.MaxValue));

        // FRR swaps toward r4 and pops before it, and r4 reads the second label in its own block.
        net.Ingress.Steering = $"encapsulation: mpls, policies: [{{via: [{net.R[4].V4}, {net.R[3].V4}]}}]";
        net.Ingress.Reload();
        foreach (var v4 in new[] { true, false })
        {
            var before = LabelledPackets(net.R[3]);
            Transfer.Check(net.A, net.B, v4, Size);
            Assert.InRange(LabelledPackets(net.R[3]) - before, Size / 1500, long.MaxValue);
        }
    }

    [Theory]
    [InlineData("packet", "")]
    [InlineData("xdp", "no-php-flag")]
    public void FRR_sends_labels_through_an_nhubd_that_is_told_nothing_of_them(string io, string lastHop)
    {
        using var bed = new Testbed();
        Router[] row = [bed.Add("frr"), bed.Add("nhubd"), bed.Add("frr")];
        var transit = (Nhubd)row[1];
        transit.Io = io;
        bed.Connect(row[0], transit);
        bed.Connect(transit, row[2]);
        UseLabels(row[0], lastHop);
        UseLabels(row[2], lastHop);
        bed.Start();
        AwaitLabels(transit, row);
        Shell.Until(() => row[0].Run($"ip route get {row[2].V4}").Contains("encap mpls", StringComparison.Ordinal), seconds: 60);
        Shell.Until(() => row[0].Pings(row[2].V4, $"-I {row[0].V4}"));

        var before = LabelledPackets(row[2]);
        Transfer.Check(row[0], row[2], row[2].V4, Size, source: row[0].V4);
        Assert.InRange(LabelledPackets(row[2]) - before, lastHop == "" ? 0 : Size / 1500, lastHop == "" ? 0 : long.MaxValue);

        var legs = transit.Count("legs-ended");
        Shell.Until(() => row[0].Run($"ip route get {transit.V4}").Contains("encap mpls", StringComparison.Ordinal), seconds: 60);
        Shell.Until(() => row[0].Pings(transit.V4));
        Assert.True(transit.Count("legs-ended") > legs);
    }

    private static void UseLabels(Router router, string lastHop)
    {
        var number = int.Parse(router.Name[1..], null) + 1;
        var inputs = router.Ports.Where(port => !port.IsEdge).Select(port => $"net.mpls.conf.{port.Name}.input=1");
        router.Run("modprobe --all mpls_router mpls_iptunnel mpls_gso");
        router.Run($"sysctl -qw net.mpls.platform_labels=100000 net.mpls.conf.lo.input=1 {string.Join(' ', inputs)}");
        ((Frr)router).Ospf = $"""
             router-info area
             segment-routing on
             segment-routing global-block {20_000 + (10_000 * number)} {27_999 + (10_000 * number)}
             segment-routing node-msd 8
             segment-routing prefix {router.V4}/32 index {number} {lastHop}

            """;
    }

    private static void AwaitLabels(Nhubd ours, Router[] all)
    {
        Shell.Until(() => ours.Ask(api => api.LinksAsync()).Nodes.Count(node => node.HubFor.Contains("mpls")) == all.Length, seconds: 120);
        foreach (var router in all.OfType<Frr>())
        {
            Shell.Until(() => router.Run("ip -M route").Split('\n').Count(line => line.Length > 0 && char.IsDigit(line[0])) >= all.Length - 1, seconds: 60);
        }
    }

    // What has arrived with labels on the core ports of a Linux router.
    private static long LabelledPackets(Router router) => router.Ports.Where(port => !port.IsEdge).Sum(port =>
    {
        var lines = router.Run($"ip stats show dev {port.Name} group afstats subgroup mpls").Split('\n', StringSplitOptions.TrimEntries);
        var received = lines[Array.FindIndex(lines, line => line.StartsWith("RX:", StringComparison.Ordinal)) + 1];
        return long.Parse(received.Split(' ', StringSplitOptions.RemoveEmptyEntries)[1], null);
    });
}
