using NHubRouter.Testbeds;

namespace NHubRouter.Vm;

/// <summary>Ports on the drivers of network cards.</summary>
public sealed class CardTests
{
    [Theory]
    [InlineData("virtio_net", "auto", "xdp")]
    [InlineData("virtio_net", "packet", "packet")]
    [InlineData("e1000e", "auto", "packet")]
    [InlineData("e1000e", "xdp", "xdp")]
    public void A_card_forwards_its_own_frames_and_leaves_those_of_a_VLAN_to_the_kernel(string driver, string io, string chosen)
    {
        using var net = new OneRouter(io, isWired: false);
        Cable.Plug(net, driver);
        var offloads = net.Router.Run($"ethtool -k {net.PortA}");
        net.Start();
        Assert.Equal(chosen, net.Router.Status(net.PortA).Io);
        net.CheckTransfers(300_000);

        // The VLAN has the port's MAC address, and e1000e takes tags off by default.
        net.Router.Run($"ip link add link {net.PortA} name v7 up type vlan id 7 && ip address add 198.19.207.1/24 dev v7");
        net.A.Run("ip link add link eth0 name v7 up type vlan id 7 && ip address add 198.19.207.2/24 dev v7");
        Shell.Until(() => net.A.Pings("198.19.207.1"));
        Transfer.Check(net.A, net.Router, "198.19.207.1", 100_000);
        net.CheckTransfers(100_000);
        Assert.Equal(0, net.Router.Count("edge-source"));

        net.Router.Stop();
        Assert.Equal(offloads, net.Router.Run($"ethtool -k {net.PortA}"));
    }

    [Theory]
    [InlineData("virtio_net", "auto")]
    [InlineData("e1000e", "xdp")]
    public void A_card_forwards_again_after_it_was_down_and_after_a_restart(string driver, string io)
    {
        using var net = new OneRouter(io, isWired: false);
        Cable.Plug(net, driver);
        net.Start();
        net.Router.Run($"ip link set {net.PortA} down");
        Shell.Until(() => net.Router.Status(net.PortA).State == "down");
        net.Router.Run($"ip link set {net.PortA} up");
        net.A.AwaitPath(net.B);

        net.Router.StopAll();
        net.Start();
        Assert.Equal("xdp", net.Router.Status(net.PortA).Io);
        net.CheckTransfers(100_000);
    }

    [Fact]
    public void The_nominal_10_Mbit_of_a_TAP_are_not_taken_for_its_capacity()
    {
        using var net = new OneRouter(isWired: false);
        using var tap = new TapWriter(net.Router, net.PortA);
        net.Bed.Start();
        Shell.Until(() => net.Router.Status(net.PortA).State == "up");
        Assert.NotEqual(10e6, net.Router.Status(net.PortA).Capacity);
    }

    // Before Linux 6.2, AF_PACKET cannot describe such a frame.
    [Fact]
    public void Large_UDP_frames_arrive_with_two_workers_once_the_port_has_met_one()
    {
        using var net = new OneRouter(queues: 2);
        net.Router.Extra = "workers: 2";
        net.Start();
        if (Record.Exception(() => Transfer.CheckSegmentedUdp(net.A, net.B)) is not null)
        {
            Assert.Equal(1, net.Router.Count("receive-overflow"));
        }

        Transfer.CheckSegmentedUdp(net.A, net.B);
        net.CheckTransfers();
    }

    [Fact]
    public void The_log_says_whether_the_kernel_forwards_and_the_workers_do_where_it_cannot()
    {
        using var net = new OneRouter();
        net.Start();
        var hasTcx = Environment.OSVersion.Version >= new Version(6, 6);
        net.Router.AwaitLog(hasTcx ? "the kernel forwards" : "no forwarding in the kernel, which needs Linux 6.6");
        net.CheckTransfers();
    }
}
