using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Ports;

/// <summary>Setups in which users of other routers and labs have reported faults.</summary>
public sealed class ReportedSetupTests
{
    [Fact]
    public void A_port_follows_its_name_through_renames_and_may_be_an_alternative_name()
    {
        using var net = new OneRouter();
        net.Start();
        net.Router.Run($"ip link set {net.PortA} down && ip link set {net.PortA} name other up");
        Shell.Until(() => net.Router.Status(net.PortA).State == "missing");
        Shell.Until(() => net.Router.Run("ethtool -k other").Contains("generic-receive-offload: off", StringComparison.Ordinal));
        net.Router.Run($"ip link property add dev other altname {net.PortA}");
        net.A.AwaitPath(net.B);
    }

    [Fact]
    public void An_interface_with_a_very_long_description_hides_no_other()
    {
        using var net = new OneRouter();
        var names = Enumerable.Range(0, 300).Select(i => $"link property add dev {net.PortA} altname {new string('a', 120)}{i}\n");
        net.Router.Run($"ip -batch {net.Router.Write("names", string.Concat(names))}");
        net.Start();
        Assert.Equal("up", net.Router.Status(net.PortB).State);
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("xdp")]
    public void A_port_forwards_after_a_visit_to_another_namespace_that_the_router_did_not_see(string io)
    {
        using var net = new OneRouter(io);
        var elsewhere = net.Bed.Add(new Node(net.Bed, "elsewhere"));
        net.Start();
        net.Router.Process.Signal("STOP");
        net.Router.Run($"ip link set {net.PortA} netns {elsewhere.Namespace}");
        elsewhere.Run($"ip link set {net.PortA} netns {net.Router.Namespace} up");
        net.Router.Process.Signal("CONT");
        net.A.AwaitPath(net.B);
        net.CheckTransfers();
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("xdp")]
    public void Every_worker_can_send_on_a_port_with_fewer_send_queues_than_receive_queues(string io)
    {
        using var net = new OneRouter(io, queues: 2);
        net.Router.Extra = "workers: 2";
        net.Router.Run($"ethtool -L {net.PortB} tx 1");
        net.Start();
        using var load = new UdpLoad(net.A, net.B, flows: 32, rate: 4e6);
        Assert.Equal(0, load.Measure(0.5).Lost);
    }

    [Fact]
    public void Ports_may_share_one_MAC_address_and_so_may_their_neighbors()
    {
        using var bed = new Testbed();
        var left = bed.Add("bird");
        var ours = bed.Add("nhubd");
        var right = bed.Add("nhubd");
        bed.Connect(left, ours);
        bed.Connect(ours, right);
        foreach (var router in bed.Routers)
        {
            var mac = router == ours ? "02:00:00:00:00:01" : "02:00:00:00:00:02";
            router.Ports.ForEach(port => router.Run($"ip link set {port.Name} down && ip link set {port.Name} address {mac} up"));
        }

        var near = bed.AddHost(left);
        var far = bed.AddHost(right);
        bed.Start();
        near.AwaitPath(far);
        Transfer.Check(near, far, v4: false, 500_000);
        Transfer.Check(far, near, v4: true, 500_000);
    }

    [Fact]
    public void A_neighbor_may_have_hundreds_of_subnets_on_one_link()
    {
        using var bed = new Testbed();
        var ours = bed.Add("nhubd");
        var bird = bed.Add("bird");
        var link = bed.Connect(ours, bird).B;
        var subnets = Enumerable.Range(1, 250).Select(i => $"fd00:8:{i}::1/64");
        bird.Ports[0] = link with { EarlierAddresses = [.. subnets] };
        var near = bed.AddHost(ours);
        bed.Start();

        // Its link-LSA does not fit the link, and comes in fragments.
        Shell.Until(() => near.Pings("fd00:8:250::1") && near.Pings(bird.V4));
    }

    // An SR-IOV function hears only the groups that are asked for by name.
    [Fact]
    public void A_core_port_joins_each_of_its_multicast_groups()
    {
        using var bed = new Testbed();
        var ours = bed.Add("nhubd");
        var port = bed.Connect(ours, bed.Add("linux")).A;
        ours.Start();
        string[] groups = ["01:00:5e:00:00:05", "01:00:5e:00:00:06", "33:33:00:00:00:05", "33:33:00:00:00:06", "33:33:ff:00:00:01"];
        Shell.Until(() => groups.All(ours.Run($"ip maddress show dev {port.Name}").Contains));
    }

    [Fact]
    public void A_dormant_port_is_down()
    {
        using var net = new OneRouter();
        net.Start();
        net.Router.Run($"ip link set {net.PortA} mode dormant state dormant");
        Shell.Until(() => net.Router.Status(net.PortA).State == "down", seconds: 10);
        net.Router.Run($"ip link set {net.PortA} state up");
        net.A.AwaitPath(net.B);
    }

    [Theory]
    [InlineData(9500)]
    [InlineData(65535)]
    public void OSPF_and_full_size_packets_cross_a_lab_s_large_links_with_31_bit_prefixes(int mtu)
    {
        using var bed = new Testbed();
        var ours = bed.Add("nhubd");
        var bird = bed.Add("bird");
        bed.Connect(ours, bird);
        ours.Ports[0] = ours.Ports[0] with { V4 = "198.18.1.0/31", V6 = "fd00:1:1::/127" };
        bird.Ports[0] = bird.Ports[0] with { V4 = "198.18.1.1/31", V6 = "fd00:1:1::1/127" };
        var near = bed.AddHost(ours);
        var far = bed.AddHost(bird);
        bed.Routers.ForEach(router => router.Ports.ForEach(port => router.Run($"ip link set {port.Name} mtu {mtu}")));
        Array.ForEach([near, far], host => host.Run($"ip link set eth0 mtu {mtu}"));
        bed.Start();
        near.AwaitPath(far);
        Assert.True(near.Pings(far.Address(), $"-M do -s {mtu - 48}"));
        Assert.True(near.Pings(far.Address(v4: true), $"-M do -s {mtu - 28}"));
        Assert.True(far.Pings("198.18.1.0") && far.Pings("fd00:1:1::"));
        Transfer.Check(near, far, v4: true, 2_000_000);
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("xdp")]
    public void A_macvlan_is_a_port(string io)
    {
        using var net = new OneRouter(io, isWired: false);
        Testbed.Wire(net.Router, "parent", net.A, "eth0");
        net.Router.Run($"ip link add link parent name {net.PortA} up type macvlan mode bridge");
        net.A.Configure("eth0");
        net.Start();
        net.CheckTransfers();
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("xdp")]
    public void A_port_forwards_after_it_was_down_and_after_its_offloads_change(string io)
    {
        using var net = new OneRouter(io);
        net.Start();
        net.Router.Run($"ip link set {net.PortA} down && ip link set {net.PortA} up");
        net.A.AwaitPath(net.B);
        foreach (var offloads in new[] { "tx off tso off gso off gro off", "tx on tso on gro on rx-gro-list on" })
        {
            net.Router.Run($"ethtool -K {net.PortA} {offloads} && ethtool -K {net.PortB} {offloads}");
            net.CheckTransfers();
            Transfer.CheckSegmentedUdp(net.A, net.B);
        }
    }

    [Fact]
    public void A_forwarding_kernel_and_a_reloaded_firewall_double_no_packet()
    {
        using var net = new OneRouter();
        net.Router.Run("sysctl -qw net.ipv4.ip_forward=1 net.ipv6.conf.all.forwarding=1");
        net.Router.Ports.ForEach(port => net.Router.Run(
            $"ip address add {port.V4} dev {port.Name} && ip address add {port.V6} dev {port.Name}"));
        net.Start();
        net.Router.Run("nft flush ruleset");
        foreach (var address in new[] { net.B.Address(), net.B.Address(v4: true), net.A.Gateway.Address(v4: true) })
        {
            Assert.DoesNotContain("DUP", net.A.Run($"ping -c 3 -i 0.05 {address}"), StringComparison.Ordinal);
        }
    }

    [Fact]
    public void Programs_keep_the_loopback_with_strict_rp_filter_no_IPv6_and_a_manager_that_deletes_rules()
    {
        using var net = new OneRouter();
        var loopback = net.Router.V4;
        net.Router.Run("sysctl -qw net.ipv4.conf.all.rp_filter=1 net.ipv6.conf.all.disable_ipv6=1"
            + $" net.ipv6.conf.default.disable_ipv6=1 && ip address add {loopback} dev lo");
        net.Start();
        Transfer.Check(net.A, net.Router, loopback, 100_000);
        net.Router.Run($"ip rule delete from {loopback} priority 20040");
        Shell.Until(() => net.Router.Pings(net.A.Address(v4: true), $"-I {loopback}"), seconds: 10);

        // The machine's segments would not fit this link, which it learns from the router.
        net.Router.Run($"ip link set {net.PortA} mtu 1300");
        Shell.Until(() => net.Router.Status(net.PortA).Mtu == 1300);
        Transfer.Check(net.Router, net.A, net.A.Address(v4: true), 100_000, source: loopback);
    }

    [Fact]
    public void A_second_router_is_refused_an_interface_that_the_first_has()
    {
        using var net = new OneRouter();
        net.Start();
        var config = net.Router.Write(
            "second.yaml",
            $"{{router-id: 198.19.0.9, control-socket: {net.Router.Folder}/second.sock, interfaces: [{{name: {net.PortA}}}]}}");
        var (status, _, errors) = Shell.Try($"timeout 10 {Nhubd.Program} --config {config}", net.Router.Namespace);
        Assert.Contains($"cannot use {net.PortA}: another nhubd has it", errors, StringComparison.Ordinal);
        Assert.Equal(1, status);
        net.CheckTransfers();
    }

    [Fact]
    public void Many_parallel_links_all_become_full_under_a_low_limit_on_open_files()
    {
        const int Links = 34;
        using var bed = new Testbed();
        var ours = (Nhubd)bed.Add("nhubd");
        var bird = bed.Add("bird");
        for (var i = 0; i < Links; i++)
        {
            bed.Connect(ours, bird);
        }

        bird.Start();
        ours.Start("prlimit --nofile=128:4096");
        Shell.Until(() => ours.FullNeighbors() == 2 * Links);
        ours.Stop();
        Assert.Equal(0, ours.Process.ExitCode);
    }
}
