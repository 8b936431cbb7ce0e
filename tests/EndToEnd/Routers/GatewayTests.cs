using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Routers;

/// <summary>What Linux hosts expect of their gateway.</summary>
public sealed class GatewayTests
{
    [Theory]
    [InlineData("auto")]
    [InlineData("xdp")]
    public void A_host_gets_its_address_route_and_MTU_from_advertisements(string io)
    {
        using var net = new OneRouter(io, isWired: false);
        Testbed.Wire(net.Router, net.PortA, net.A, "eth0");
        net.Router.Run($"ip link set {net.PortA} mtu 1400");
        net.Router.PortKeys[net.PortA] = "advertise: true";
        net.Bed.Start();
        Shell.Until(() => net.A.Pings(net.B.Address()));
        Assert.Contains("inet6 fd00:2:1:0:", net.A.Run("ip address show eth0"), StringComparison.Ordinal);
        Assert.Equal("1400\n", net.A.Run("sysctl -n net.ipv6.conf.eth0.mtu"));
        Assert.DoesNotContain("proto ra", net.B.Run("ip -6 route"), StringComparison.Ordinal);

        net.Router.Stop();
        Shell.Until(() => net.A.Run("ip -6 route show default") == "");
    }

    [Fact]
    public void A_host_drops_its_default_route_when_a_reload_removes_the_port()
    {
        using var net = new OneRouter();
        net.Router.PortKeys[net.PortA] = "advertise: true";
        net.A.Run("ip -6 route delete default && sysctl -w net.ipv6.conf.eth0.accept_ra=1");
        net.Bed.Start();
        Shell.Until(() => net.A.Run("ip -6 route show default") != "");

        net.Router.Ports.RemoveAt(0);
        net.Router.Reload();
        Shell.Until(() => net.A.Run("ip -6 route show default") == "");
    }

    [Fact]
    public void Every_link_local_address_of_a_port_is_a_gateway()
    {
        using var net = new OneRouter();
        net.Router.Run($"ip address add fe80::1/64 dev {net.PortA}");
        net.Router.Ports[1] = net.B.Gateway with { EarlierAddresses = ["fe80::2/64", "fe80::1/64"] };
        Array.ForEach([net.A, net.B], host => host.Run("ip -6 route replace default via fe80::1 dev eth0"));
        net.Start();
        Assert.True(net.A.Pings("fe80::1%eth0"));
        Assert.True(net.B.Pings("fe80::2%eth0"));
    }

    [Fact]
    public void An_address_that_a_host_has_is_left_to_it_and_named()
    {
        using var net = new OneRouter();
        net.Router.Ports[0] = net.A.Gateway with { EarlierAddresses = ["fd00:2:1::7/64", "198.19.101.7/24"] };
        net.A.Run("ip address add fd00:2:1::7/128 dev eth0 preferred_lft 0 && ip address add 198.19.101.7/24 dev eth0");
        net.Start();
        Shell.Until(() => net.Router.Status(net.PortA).Duplicates.Count == 2);
        net.Router.AwaitLog("duplicate address fd00:2:1::7");
        net.Router.AwaitLog("duplicate address 198.19.101.7");
    }

    [Fact]
    public void The_source_check_lets_a_host_on_two_routers_use_either_but_never_for_a_tunnel()
    {
        using var bed = new Testbed();
        var first = (Nhubd)bed.Add("nhubd");
        var second = (Nhubd)bed.Add("nhubd");
        bed.Connect(first, second);
        var host = bed.AddHost(first);
        var server = bed.AddHost(first);
        var otherSide = bed.AddHost(second, isWired: false);
        Testbed.Wire(second, otherSide.Gateway.Name, host, "eth1");
        host.Run($"ip address add {otherSide.Address()}/64 dev eth1 && ip address add {otherSide.Address(v4: true)}/24 dev eth1"
            + " && ip address add fd00:9::1 dev lo && ip address add 198.19.230.1 dev lo");
        bed.Start();
        Shell.Until(() => server.Pings(second.V6) && server.Pings(second.V4));
        using var frames = new FrameSocket(host);
        byte[] header = [.. FrameSocket.MacOf(first, host.Gateway.Name), .. FrameSocket.MacOf(host, "eth0"), 0x86, 0xDD];
        var leg = new Datagram(host.Address(), second.V6).Around(new(host.Address(), server.Address()));

        foreach (var check in new[] { "strict", "loose", "off" })
        {
            first.PortKeys[host.Gateway.Name] = $"source-check: '{check}'";
            first.Reload();
            foreach (var v4 in new[] { false, true })
            {
                Assert.Equal(check != "strict", Passes(otherSide.Address(v4), v4));
                Assert.Equal(check == "off", Passes(v4 ? "198.19.230.1" : "fd00:9::1", v4));
            }

            var refused = first.Count("edge-tunnel");
            frames.Send([.. header, .. leg.ToBytes()]);
            Shell.Until(() => first.Count("edge-tunnel") == refused + 1);
        }

        Shell.Until(() => host.Pings(server.Address(), $"-I {otherSide.Address()}"));

        // Whether the echo request reaches the server, since not every source has a route back.
        bool Passes(string source, bool v4)
        {
            var refused = first.Count("edge-source");
            var arrived = CountEchoes();
            host.Pings(server.Address(v4), $"-W 0.05 -I {source}");
            Shell.Until(() => first.Count("edge-source") > refused || CountEchoes() > arrived);
            return CountEchoes() > arrived;
        }

        int CountEchoes() => int.Parse(server.Run("nstat -asz IcmpInEchos Icmp6InEchos | awk '{ sum += $2 } END { print sum }'"), null);
    }
}
