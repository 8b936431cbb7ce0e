using NHubRouter.EndToEnd.Ports;
using NHubRouter.Testbeds;

namespace NHubRouter.Vm;

/// <summary>VLANs, bonds and tunnels as ports, and as their children.</summary>
public sealed class StackedPortTests
{
    private const int Size = 300_000;

    [Theory]
    [InlineData("auto")]
    [InlineData("xdp")]
    public void An_interface_and_its_VLANs_are_separate_ports(string io)
    {
        using var net = new OneRouter(io);
        var tagged = net.Bed.AddHost(net.Router, isWired: false);
        var twiceTagged = net.Bed.AddHost(net.Router, isWired: false);
        net.Router.Run(Vlan(net.PortA, tagged.Gateway.Name, "id 7"));
        net.A.Run($"{Vlan("eth0", "v7", "id 7")} && ip link set v7 netns {tagged.Namespace}");
        tagged.Configure("v7");
        net.Start();

        // These come while the router runs.
        net.Router.Run($"{Vlan(net.PortA, "outer", "protocol 802.1ad id 8")} && {Vlan("outer", twiceTagged.Gateway.Name, "id 9")}");
        net.A.Run($"{Vlan("eth0", "outer", "protocol 802.1ad id 8")} && {Vlan("outer", "v9", "id 9")}"
            + $" && ip link set v9 netns {twiceTagged.Namespace}");
        twiceTagged.Configure("v9");
        foreach (var host in new[] { tagged, twiceTagged })
        {
            host.AwaitPath(net.A);
            Transfer.Check(host, net.A, v4: false, Size);
            Transfer.Check(net.B, host, v4: true, Size);
            Assert.DoesNotContain("DUP", host.Run($"ping -c 2 -i 0.2 {net.B.Address()}"), StringComparison.Ordinal);
        }

        Assert.Equal(0, net.Router.Count("edge-source"));
    }

    [Theory]
    [InlineData("auto", "active-backup")]
    [InlineData("auto", "802.3ad")]
    [InlineData("xdp", "balance-xor")]
    public void A_bond_is_a_port_and_outlives_a_member(string io, string mode)
    {
        using var net = new OneRouter(io, isWired: false);
        Bond(net.Router, net.PortA, net.A, "eth0", mode);
        net.A.Configure("eth0");
        net.Start();
        net.CheckTransfers(Size);

        net.Router.Run("ip link set member1 down");
        net.A.AwaitPath(net.B);
        net.CheckTransfers(Size);
        Assert.DoesNotContain($"{net.PortA}: down", net.Router.Log, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("frr")]
    [InlineData("bird")]
    public void OSPF_runs_on_a_VLAN_of_a_bond(string kind)
    {
        using var bed = new Testbed();
        var ours = bed.Add("nhubd");
        var neighbor = bed.Add(kind);
        var name = bed.Connect(ours, neighbor).A.Name;
        ours.Run($"ip link delete {name}");
        Bond(ours, "trunk", neighbor, "trunk", "802.3ad");
        bed.Routers.ForEach(router => router.Run(Vlan("trunk", name, "id 7")));
        var near = bed.AddHost(ours);
        var far = bed.AddHost(neighbor);
        bed.Start();
        near.AwaitPath(far, seconds: 60);
        Transfer.Check(near, far, v4: false, Size);
        Transfer.Check(far, near, v4: true, Size);
    }

    [Theory]
    [InlineData("vxlan id 7 dstport 4789")]
    [InlineData("geneve id 7")]
    [InlineData("gretap")]
    public void An_Ethernet_tunnel_of_the_kernel_is_a_port(string kind)
    {
        using var net = new OneRouter(isWired: false);
        Testbed.Wire(net.Router, "under", net.A, "under");
        net.Router.Run($"ip address add 198.18.9.1/30 dev under && ip link add {net.PortA} up mtu 1400 type {kind} remote 198.18.9.2");
        net.A.Run($"ip address add 198.18.9.2/30 dev under && ip link add eth0 mtu 1400 type {kind} remote 198.18.9.1");
        net.A.Configure("eth0");
        net.Start();
        net.CheckTransfers(Size);
    }

    [Theory]
    [InlineData("auto", false)]
    [InlineData("xdp", false)]
    [InlineData("auto", true)]
    public void An_ipvlan_child_keeps_its_frames_though_it_has_the_port_s_MAC_address(string io, bool isMadeThere)
    {
        using var net = new OneRouter(io);
        net.Start();
        var child = SharedMachineTests.AddChild(net, "ipvlan mode l2", number: 10, isMadeThere);
        if (isMadeThere)
        {
            net.Router.Run($"ip netns set {child.Namespace} auto");
        }

        Shell.Until(() => net.A.Pings("fd00:2:1::10") && net.A.Pings("198.19.101.10"));
        Transfer.Check(net.A, child, "fd00:2:1::10", Size);
        Transfer.Check(child, net.A, net.A.Address(v4: true), Size);
        net.CheckTransfers(Size);
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("xdp")]
    public void A_VLAN_in_another_namespace_keeps_its_frames(string io)
    {
        using var net = new OneRouter(io);
        net.Start();
        var child = SharedMachineTests.AddChild(net, "vlan id 7", number: 10);
        net.A.Run($"{Vlan("eth0", "v7", "id 7")} && ip address add 198.19.207.2/24 dev v7");
        child.Run("ip address add 198.19.207.1/24 dev child");
        Shell.Until(() => net.A.Pings("198.19.207.1"));
        Transfer.Check(net.A, child, "198.19.207.1", Size);
        net.CheckTransfers(Size);
    }

    [Fact]
    public void A_port_may_join_a_VRF_while_it_runs()
    {
        using var net = new OneRouter();
        net.Start();
        net.Router.Run($"ip link add red up type vrf table 10 && ip link set {net.PortA} master red"
            + $" && ip address add {net.A.Gateway.V4} dev {net.PortA}");
        net.A.AwaitPath(net.B);
        net.CheckTransfers(Size);
        Assert.DoesNotContain("DUP", net.A.Run($"ping -c 3 -i 0.2 {net.A.Gateway.Address(v4: true)}"), StringComparison.Ordinal);
        Assert.DoesNotContain("is a member of", net.Router.Log, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("wireguard")]
    [InlineData("gre remote 198.18.9.2")]
    public void An_interface_without_Ethernet_is_refused_by_name(string kind)
    {
        using var net = new OneRouter(isWired: false);
        net.Router.Run($"ip link add {net.PortA} type {kind}");
        var refusal = Assert.Throws<IOException>(net.Router.Start);
        Assert.Contains($"cannot use {net.PortA}: it is not an Ethernet interface", refusal.Message, StringComparison.Ordinal);
    }

    private static string Vlan(string parent, string name, string tag) => $"ip link add link {parent} name {name} up type vlan {tag}";

    private static void Bond(Node a, string nameInA, Node b, string nameInB, string mode)
    {
        Testbed.Wire(a, "member1", b, "member1");
        Testbed.Wire(a, "member2", b, "member2");
        foreach (var (node, name) in new[] { (a, nameInA), (b, nameInB) })
        {
            node.Run($"ip link add {name} up type bond mode {mode} miimon 100 xmit_hash_policy layer3+4"
                + $" && for m in member1 member2; do ip link set $m down && ip link set $m master {name}; done");
        }
    }
}
