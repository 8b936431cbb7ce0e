using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Ports;

/// <summary>What an administrator does to a port while the router runs takes effect.</summary>
[Collection(nameof(Alone))]
public sealed class RunningPortTests
{
    [Theory]
    [InlineData("auto")]
    [InlineData("xdp")]
    [InlineData("packet")]
    public void A_queueing_discipline_holds_whenever_it_comes_or_goes(string io)
    {
        using var net = new OneRouter(io);
        var shape = $"tc qdisc add dev {net.PortB} root tbf rate 2mbit burst 16k latency 20ms";
        net.Router.Run(shape);
        net.Start();
        using var load = new UdpLoad(net.A, net.B, flows: 4, rate: 8e6);
        AwaitQuarter();
        Assert.NotEqual(0, net.Router.Count("send-failed"));
        if (io != "packet")
        {
            net.Router.AwaitLog($"{(io == "xdp" ? "would bypass" : "count the drops of")} the interface's tbf queue");
        }

        net.Router.Run($"tc qdisc del dev {net.PortB} root");
        Shell.Until(() => load.Measure(0.2).Lost == 0);
        net.Router.Run(shape);
        AwaitQuarter();

        void AwaitQuarter() => Shell.Until(() => load.Measure(0.4).Share is > 0.2 and < 0.3);
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("xdp")]
    public void An_ingress_filter_sees_frames_before_the_router_does(string io)
    {
        using var net = new OneRouter(io);
        net.Router.Run("ip link add sink up type veth peer name drain && ip link set drain up");
        net.Start();
        net.Router.Run($"tc qdisc add dev {net.PortA} ingress");
        net.Router.Run($"tc filter add dev {net.PortA} ingress protocol ip u32 match u32 0 0 action mirred egress redirect dev sink");
        Shell.Until(() => !net.A.Pings(net.B.Address(v4: true)));
        Transfer.Check(net.A, net.B, v4: false, 1_000_000);

        net.Router.Run($"tc qdisc del dev {net.PortA} ingress");
        net.A.AwaitPath(net.B);
        net.CheckTransfers();
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("xdp")]
    public void Every_queue_is_served_when_more_are_added(string io)
    {
        using var net = new OneRouter(io, queues: 4);
        net.Router.Run($"ethtool -L {net.PortA} rx 1 tx 1");
        net.A.Run("ethtool -L eth0 rx 1 tx 1");
        net.Start();
        using var load = new UdpLoad(net.A, net.B, flows: 64, rate: 4e6);
        var delivery = load.During(() =>
        {
            net.Router.Run($"ethtool -L {net.PortA} rx 4 tx 4");
            net.A.Run("ethtool -L eth0 rx 4 tx 4");
            if (io == "xdp")
            {
                net.Router.AwaitLog($"{net.PortA}: io xdp (AF_XDP): as configured; copy mode, 4 queue(s)");
            }
        });
        Assert.InRange(delivery.Lost, 0, net.Router.Count("receive-overflow"));
        Assert.Equal(0, load.Measure(0.5).Lost);
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("xdp")]
    public void The_MTU_may_grow_to_jumbo_frames_and_shrink_again(string io)
    {
        using var net = new OneRouter(io);
        net.Start();
        foreach (var mtu in new[] { 3000, 9000, 1400 })
        {
            // XDP on a veth limits the peer's MTU, so the hosts shrink first and grow last.
            SetOnHosts(Math.Min(mtu, 1500));
            net.Router.Run($"ip link set {net.PortA} mtu {mtu} && ip link set {net.PortB} mtu {mtu}");
            Shell.Until(() => net.Router.Status(net.PortA).Mtu == mtu && net.Router.Status(net.PortB).Mtu == mtu);
            SetOnHosts(mtu);
            Shell.Until(() => net.A.Pings(net.B.Address(), $"-M do -s {mtu - 48}"));
            net.CheckTransfers(500_000);
        }

        Assert.Equal(io == "xdp" ? "xdp" : "packet", net.Router.Status(net.PortA).Io);

        void SetOnHosts(int mtu) => Array.ForEach([net.A, net.B], host => host.Run($"ip link set eth0 mtu {mtu}"));
    }

    [Theory]
    [InlineData("auto", "frr")]
    [InlineData("xdp", "bird")]
    [InlineData("packet", "nhubd")]
    public void Nothing_is_lost_when_a_core_port_changes_its_MAC_address(string io, string neighborKind)
    {
        using var bed = new Testbed();
        var ours = (Nhubd)bed.Add("nhubd");
        var neighbor = bed.Add(neighborKind);
        var port = bed.Connect(ours, neighbor).A.Name;
        var near = bed.AddHost(ours);
        var far = bed.AddHost(neighbor);
        ours.Io = io;
        bed.Start();
        far.AwaitPath(near);

        using var inward = new UdpLoad(far, near, flows: 4, rate: 4e6);
        using var inwardV4 = new UdpLoad(far, near, flows: 4, rate: 4e6, v4: true);
        using var outward = new UdpLoad(near, far, flows: 4, rate: 4e6);
        List<int> lost = [];
        Watch(inward, () => Watch(inwardV4, () => Watch(outward, ChangeMac)));
        Assert.Equal([0, 0, 0], lost);
        Assert.Equal(2, ours.Log.AsSpan().Count("is Full"));

        void Watch(UdpLoad load, Action action) => lost.Add(load.During(action).Lost);

        void ChangeMac()
        {
            ours.Run($"ip link set {port} address 02:00:00:00:00:77");
            Shell.Until(() => ours.Status(port).Mac == "02:00:00:00:00:77");

            // A hello goes out from the new address.
            Thread.Sleep(1200);
        }
    }
}
