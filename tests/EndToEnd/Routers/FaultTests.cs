using NHubRouter.Management.Api;
using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Routers;

[Collection(nameof(Alone))]
public sealed class FaultTests(ITestOutputHelper output)
{
    // 2,000 packets a second.
    private const double Rate = 2000 * 1300 * 8;

    [Theory]
    [InlineData("", 1, "e2")]
    [InlineData("policies: [{via: [r2]}]", 2, "e3")]
    [InlineData("policies: [{via: [r2]}]", 4, "e4")]
    public void A_link_that_loses_carrier_costs_under_200_ms_of_traffic(string steering, int router, string port)
    {
        using var net = new ThreeWays().Start(each => each.Steering = each.Name == "r0" ? steering : "");
        using var load = new UdpLoad(net.A, net.B, 8, Rate);
        Assert.Equal(0, load.Measure(1.5).Lost);
        var lost = load.During(() =>
        {
            net.R[router].Run($"ip link set {port} down");
            Shell.Until(() => net.Ingress.Ask(api => api.LinksAsync()).Links.Count == 10);
        }).Lost;
        output.WriteLine($"lost {lost / 2.0} ms of traffic");
        Assert.InRange(lost, 0, 400);
        Assert.Equal(0, load.Measure(1).Lost);
    }

    [Theory]
    [InlineData("", 1, "xdp")]
    [InlineData("policies: [{via: [r2]}]", 2, "packet")]
    public void A_planned_stop_loses_nothing_and_leaves_the_interfaces_as_they_were(string steering, int stopped, string io)
    {
        using var net = new ThreeWays();
        var router = (Nhubd)net.R[stopped];
        const string Look = "ip -details link; ip address; nft list ruleset; sysctl net.ipv6.conf net.ipv4.conf 2>/dev/null; true";
        Shell.Until(() => router.Run("ip address").AsSpan().Count("scope link") == 2 && router.Run("ip link").AsSpan().Count("state UP") == 2);
        var before = router.Run(Look);
        (router.Io, net.Ingress.Steering) = (io, steering);
        net.Start();
        using var load = new UdpLoad(net.A, net.B, 8, Rate);
        var delivery = load.During(() =>
        {
            router.Process.Signal("TERM");
            router.Process.WaitForExit();
        });
        Assert.InRange(delivery.Share, 0.999, 1);
        Assert.Equal((0, 0, false), (router.Process.ExitCode, load.Measure(0.5).Lost, File.Exists(router.Socket)));
        Assert.Equal(before, router.Run(Look));
    }

    [Theory]
    [InlineData("xdp")]
    [InlineData("packet")]
    public void A_killed_hub_is_routed_around_and_is_back_within_10_seconds_with_no_clean_up(string io)
    {
        using var net = new ThreeWays().Start(each => (each.Io, each.Steering) = (io, each.Name == "r0" ? "policies: [{via: [r2]}]" : ""));
        var hub = net.Ours[2];
        using var load = new UdpLoad(net.A, net.B, 8, Rate);
        hub.StopAll();
        Shell.Until(() => load.Measure(0.2).Lost == 0, seconds: 6);
        hub.Start();
        Shell.Until(() => hub.Count("legs-ended") > 0, seconds: 10);
        hub.StopAll();
        hub.Start();
        Shell.Until(() => hub.Count("legs-ended") > 0 && load.Measure(0.2).Lost == 0, seconds: 10);
    }

    [Fact]
    public void A_reload_keeps_adjacencies_and_flows_and_a_bad_file_changes_nothing()
    {
        using var net = new ThreeWays().Start();
        var router = net.Ingress;
        using var load = new UdpLoad(net.A, net.B, 8, Rate);
        var delivery = load.During(() =>
        {
            router.Steering = "policies: [{via: [r3]}]";
            router.WriteConfig();
            router.Process.Signal("HUP");
            Shell.Until(() => router.Ask(api => api.FlowsAsync()).Flows.Count(flow => flow.Hubs is ["r3"]) >= 8);
            router.Steering = "algoritm: shortest";
            Assert.Contains("nhubd.yaml:6: unknown key 'algoritm'; did you mean 'algorithm'?", Assert.Throws<RouterException>(router.Reload).Message, StringComparison.Ordinal);
        });
        Assert.Equal(0, delivery.Lost);
        Assert.Equal(6, router.Log.AsSpan().Count("is Full"));
        Assert.Equal(["r3"], router.Ask(api => api.TraceAsync(new(net.B.Address()))).Hubs);
    }

    [Theory]
    [InlineData("xdp")]
    [InlineData("packet")]
    public void An_interface_may_come_late_change_vanish_and_return(string io)
    {
        using var bed = new Testbed();
        var router = (Nhubd)bed.Add("nhubd");
        var (late, other) = (bed.AddHost(router, isWired: false), bed.AddHost(router));
        var port = late.Gateway.Name;
        router.Io = io;
        bed.Start();
        Shell.Until(() => router.Log.Contains($"{port}: waiting for the interface", StringComparison.Ordinal));
        for (var round = 0; round < 2; round++)
        {
            Testbed.Wire(router, port, late, "eth0");
            late.Configure("eth0");
            late.AwaitPath(other, seconds: 10);
            router.Run($"ip link set {port} address 02:00:00:00:00:0{round + 1} mtu 1300");
            Shell.Until(() => router.Ask(api => api.StatusAsync()).Ports[0] is { Mtu: 1300, State: "up" });
            late.AwaitPath(other, seconds: 5);
            Shell.Until(() => Shell.Try($"ping -c 1 -W 0.5 -M do -s 1400 {late.Address()} 2>&1", other.Namespace).Output.Contains("1300", StringComparison.Ordinal));
            router.Run($"ip link delete {port}");
            Shell.Until(() => router.Ask(api => api.StatusAsync()).Ports[0].State == "missing");
        }
    }

    [Fact]
    public void Ports_are_found_by_address_or_MAC_and_the_kernel_does_not_answer_too()
    {
        using var bed = new Testbed();
        var router = (Nhubd)bed.Add("nhubd");
        var (a, b) = (bed.AddHost(router), bed.AddHost(router));
        router.Run($"ip link set {a.Gateway.Name} down && ip link set {a.Gateway.Name} name eth1 up && ip address add {a.Gateway.V4} dev eth1");
        router.Run($"ip link set {b.Gateway.Name} down && ip link set {b.Gateway.Name} name eth0 address 02:00:00:00:00:07");
        (router.PortKeys[a.Gateway.Name], router.PortKeys[b.Gateway.Name]) = ($"address: {a.Gateway.Address(true)}", "mac: '02:00:00:00:00:07'");
        bed.Start();
        a.AwaitPath(b);
        Assert.DoesNotContain("DUP", a.Run($"ping -c 3 -i 0.1 {a.Gateway.Address(true)}"), StringComparison.Ordinal);

        router.PortKeys[b.Gateway.Name] = "mac: '02:00:00:00:00:08'";
        router.Reload();
        Assert.Equal("missing", router.Ask(api => api.StatusAsync()).Ports[1].State);
    }

    [Fact]
    public void A_full_disk_and_a_stuck_capture_stop_no_packet()
    {
        using var bed = new Testbed();
        var router = (Nhubd)bed.Add("nhubd");
        var (a, b) = (bed.AddHost(router), bed.AddHost(router));
        File.CreateSymbolicLink($"{router.Folder}/nhubd.log", "/dev/full");
        bed.Start();
        a.AwaitPath(b);
        using var api = new RouterClient(router.Socket);
        using var unread = router.Ask(_ => api.CaptureAsync(null));
        using var load = new UdpLoad(a, b, 8, 2 * Rate);
        Assert.Equal(0, load.During(() => Shell.Until(() => router.Count("capture-lost") > 1000)).Lost);
        router.Reload();
        Assert.True(router.Ask(client => client.HealthAsync()).Ok);
    }

    [Fact]
    public void The_socket_is_for_its_owner_and_group_and_TCP_serves_only_metrics_and_health()
    {
        using var bed = new Testbed();
        var router = (Nhubd)bed.Add("nhubd");
        bed.AddHost(router);
        router.Extra = "metrics: 9464";
        bed.Start();
        Assert.Equal("660\n", Shell.Run($"stat -c %a {router.Socket}"));
        Assert.Contains("nhub_drops_total{reason=\"no-route\"} 0", router.Run("curl -sf --noproxy '*' http://127.0.0.1:9464/metrics"), StringComparison.Ordinal);
        Assert.True(router.Succeeds("curl -sf --noproxy '*' http://127.0.0.1:9464/health"));
        Assert.False(router.Succeeds("curl -sf --noproxy '*' http://127.0.0.1:9464/v1/flows"));
        Assert.Contains("another router is listening", Shell.Try($"{Nhubd.Program} --config {router.WriteConfig()}", router.Namespace).Errors, StringComparison.Ordinal);
    }

    [Fact]
    public void A_bad_configuration_is_refused_before_any_port_is_touched()
    {
        using var bed = new Testbed();
        var router = (Nhubd)bed.Add("nhubd");
        var port = bed.AddHost(router).Gateway.Name;
        router.Run($"ip link set {port} down");
        Assert.True(router.Succeeds($"{Nhubd.Program} --check --config {router.WriteConfig()}"));
        router.Steering = "hubs: many";
        var (status, _, errors) = Shell.Try($"{Nhubd.Program} --config {router.WriteConfig()}", router.Namespace);
        Assert.Equal((2, $"nhubd: {router.Folder}/nhubd.yaml:6: steering.hubs: expected a whole number from 0 to 6, not 'many'\n"), (status, errors));
        Assert.DoesNotContain(",UP", router.Run($"ip link show {port}"), StringComparison.Ordinal);
    }
}
