using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Ports;

/// <summary>The router takes only its own frames, and the machine's programs reach the network through it.</summary>
public sealed class SharedMachineTests
{
    [Theory]
    [InlineData("auto")]
    [InlineData("xdp")]
    [InlineData("packet")]
    public void A_macvlan_child_in_another_namespace_lives_on(string io)
    {
        using var net = new OneRouter(io);
        var early = AddChild(net, "macvlan mode bridge", number: 10);
        net.Start();
        var late = AddChild(net, "macvlan mode bridge", number: 11, isMadeThere: true);
        foreach (var (child, number) in new[] { (early, 10), (late, 11) })
        {
            Transfer.Check(net.A, child, $"fd00:2:1::{number}", 1_000_000);
            Transfer.Check(child, net.A, net.A.Address(v4: true), 1_000_000);
        }

        net.CheckTransfers();
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("xdp")]
    public void A_bridge_is_a_port_and_goes_on_bridging(string io)
    {
        using var net = new OneRouter(io, isWired: false);
        var neighbor = net.Bed.Add(new Node(net.Bed, "neighbor"));
        Testbed.Wire(net.Router, "member1", net.A, "eth0");
        Testbed.Wire(net.Router, "member2", neighbor, "eth0");
        net.Router.Run($"ip link add {net.PortA} up type bridge mcast_querier 1 mcast_query_response_interval 10"
            + $" && ip link set member1 master {net.PortA} && ip link set member2 master {net.PortA}");
        net.A.Configure("eth0");
        neighbor.Run("ip address add fd00:2:1::10/64 dev eth0 && ip address add 198.19.101.10/24 dev eth0");
        net.Start();
        net.CheckTransfers();
        Transfer.Check(net.A, neighbor, "fd00:2:1::10", 1_000_000);
        Transfer.Check(net.A, neighbor, "198.19.101.10", 1_000_000);
    }

    [Theory]
    [InlineData("auto", "bird")]
    [InlineData("xdp", "nhubd")]
    public void Programs_use_the_loopback_addresses_and_other_traffic_keeps_its_routes(string io, string neighborKind)
    {
        using var bed = new Testbed();
        var ours = (Nhubd)bed.Add("nhubd");
        var neighbor = bed.Add(neighborKind);
        bed.Connect(ours, neighbor);
        var near = bed.AddHost(ours);
        var far = bed.AddHost(neighbor);
        var office = bed.AddHost();
        Testbed.Wire(ours, "mgmt", office, "eth0");
        office.Configure("eth0");
        office.Run("ip address add fd00:9::1 dev lo && ip address add 198.19.230.1 dev lo");
        ours.Run($"ip address add {office.Gateway.V6} dev mgmt && ip address add {office.Gateway.V4} dev mgmt"
            + $" && ip route add default via {office.Address()} && ip route add default via {office.Address(v4: true)}"
            + $" && ip address add {ours.V6} dev lo && ip address add {ours.V4} dev lo");
        const string Look = "ip -4 rule; ip -6 rule; ls /sys/class/net";
        var before = ours.Run(Look);
        ours.Io = io;
        bed.Start();
        near.AwaitPath(far);

        foreach (var v4 in new[] { false, true })
        {
            var loopback = v4 ? ours.V4 : ours.V6;
            foreach (var host in new[] { near, far })
            {
                Shell.Until(() => ours.Pings(host.Address(v4), $"-I {loopback}"));
                Transfer.Check(ours, host, host.Address(v4), 1_000_000, source: loopback);
                Transfer.Check(host, ours, loopback, 1_000_000);
            }

            Assert.DoesNotContain("DUP", far.Run($"ping -c 2 -i 0.1 -s 4000 {loopback}"), StringComparison.Ordinal);
            Transfer.Check(ours, office, v4 ? "198.19.230.1" : "fd00:9::1", 10_000);
            Transfer.Check(office, ours, loopback, 10_000);
        }

        ours.Stop();
        Assert.Equal(before, ours.Run(Look));
    }

    /// <summary>Puts a child of the port to the first host into a namespace of its own, with addresses that end in the number.</summary>
    internal static Node AddChild(OneRouter net, string kind, int number, bool isMadeThere = false)
    {
        var child = net.Bed.Add(new Node(net.Bed, $"child{number}"));
        var add = $"ip link add link {net.PortA} name child";
        net.Router.Run(isMadeThere
            ? $"{add} netns {child.Namespace} type {kind}"
            : $"{add} type {kind} && ip link set child netns {child.Namespace}");
        child.Run($"ip link set child up && ip address add fd00:2:1::{number}/64 dev child"
            + $" && ip address add 198.19.101.{number}/24 dev child");
        return child;
    }
}
