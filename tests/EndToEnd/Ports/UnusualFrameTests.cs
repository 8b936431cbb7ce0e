using System.Net;
using System.Net.Sockets;
using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Ports;

/// <summary>Frames with offloads and tags that Linux forwards without being asked.</summary>
public sealed class UnusualFrameTests
{
    private const int UdpPort = 5_000;

    private static readonly byte[] SenderMac = [2, 0, 0, 0, 0, 9];

    [Theory]
    [InlineData("auto", "")]
    [InlineData("packet", "capacity: 2Gbit/s, shape: true")]
    public void Frames_of_more_than_64_KB_are_forwarded(string io, string outputKeys)
    {
        using var net = new OneRouter(io);
        net.Router.PortKeys[net.PortB] = outputKeys;
        Array.ForEach([net.A, net.B], host => host.Run("ip link set eth0 gso_max_size 185000 gro_max_size 185000"));
        net.Router.Run($"ip link set {net.PortA} gso_max_size 185000 gro_max_size 185000");
        net.Start();

        // Left to itself, TCP makes such frames only once it is fast enough, which depends on the machine.
        foreach (var host in new[] { net.A, net.B })
        {
            host.Run("sysctl -qw net.ipv4.tcp_min_tso_segs=120 net.ipv4.tcp_wmem='4096 1000000 4000000'"
                + " net.ipv4.tcp_rmem='4096 1000000 4000000'"
                + $" && ip route replace default via {host.Gateway.Address(v4: false)} initcwnd 240 initrwnd 240");
        }

        var watcher = net.A.Start("tcpdump -n -i eth0 -Q out -s 128 -c 20 greater 70000", "tcpdump.log");
        Shell.Until(() =>
        {
            Transfer.Check(net.A, net.B, v4: false, 5_000_000);
            return watcher.HasExited;
        });
        Assert.Contains("20 packets captured", net.A.Read("tcpdump.log"), StringComparison.Ordinal);
        Assert.Equal(0, net.Router.Count("malformed") + net.Router.Count("too-big") + net.Router.Count("receive-overflow"));
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("xdp")]
    [InlineData("packet")]
    public void TCP_arrives_inside_the_hosts_own_VXLAN(string io)
    {
        using var net = new OneRouter(io);
        net.Start();
        (bool V4, string Options)[] tunnels = [(true, "noudpcsum"), (true, "udpcsum"), (false, "")];
        foreach (var (i, tunnel) in tunnels.Index())
        {
            foreach (var (end, host, peer) in new[] { (1, net.A, net.B), (2, net.B, net.A) })
            {
                var ends = $"local {host.Address(tunnel.V4)} remote {peer.Address(tunnel.V4)}";
                host.Run($"ip link add vx{i} up mtu 1400 type vxlan id {i + 1} dstport {4789 + i} {ends} {tunnel.Options}"
                    + $" && ip address add 198.19.20{i}.{end}/24 dev vx{i} && ip address add fd00:9:{i}::{end}/64 dev vx{i}");
            }

            Transfer.Check(net.A, net.B, $"198.19.20{i}.2", 1_000_000);
            Transfer.Check(net.B, net.A, $"fd00:9:{i}::1", 1_000_000);
        }

        Assert.DoesNotMatch("CsumErrors +[1-9]", net.A.Run("nstat -asz") + net.B.Run("nstat -asz"));
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("xdp")]
    [InlineData("packet")]
    public void A_UFO_frame_is_forwarded_or_counted_and_does_not_stop_the_port(string io)
    {
        using var net = new OneRouter(io, isWired: false);
        using var tap = new TapWriter(net.Router, net.PortA);
        using var receiver = Listen(net.B, v4: true);
        net.Bed.Start();
        Shell.Until(() => net.B.Pings(net.A.Gateway.Address(v4: true)));
        byte[] header = [.. FrameSocket.MacOf(net.Router, net.PortA), .. SenderMac, 0x08, 0x00];
        var small = new Datagram(net.A.Address(v4: true), net.B.Address(v4: true));
        var large = small with { Payload = new byte[4000], Unfinished = true, DontFragment = false };

        tap.WriteForFragmentation([.. header, .. large.ToBytes()]);
        Shell.Until(() => receiver.Available > 0 || net.Router.Count("receive-overflow") == 1);
        if (receiver.Available > 0)
        {
            Assert.Equal(4000, receiver.Receive(new byte[5000]));
        }

        for (var i = 0; i < 5; i++)
        {
            tap.Write([.. header, .. small.ToBytes()]);
            Assert.Equal(small.Payload.Length, receiver.Receive(new byte[5000]));
        }
    }

    [Theory]
    [InlineData("")]
    [InlineData("capacity: 100Mbit/s, shape: true")]
    public void A_frame_that_a_card_has_joined_arrives_as_intact_segments(string outputKeys)
    {
        const int Segments = 4, SegmentSize = 1000, Headers = 40;
        using var net = new OneRouter("packet", isWired: false);
        using var tap = new TapWriter(net.Router, net.PortA);
        using var receiver = net.B.Inside(() => new Socket(AddressFamily.InterNetwork, SocketType.Raw, ProtocolType.Tcp));
        receiver.ReceiveTimeout = 10_000;

        // With these off, the kernel segments and finishes what the router leaves to it.
        net.Router.Run($"ethtool -K {net.PortB} tx off tso off");
        net.Router.PortKeys[net.PortB] = outputKeys;
        net.Bed.Start();
        Shell.Until(() => net.B.Pings(net.A.Gateway.Address(v4: true)));

        var joined = new Datagram(net.A.Address(v4: true), net.B.Address(v4: true)) { Protocol = 6, Payload = new byte[Segments * SegmentSize] };
        tap.WriteJoined([.. FrameSocket.MacOf(net.Router, net.PortA), .. SenderMac, 0x08, 0x00, .. joined.ToBytes()], SegmentSize);
        for (var i = 0; i < Segments; i++)
        {
            var packet = new byte[5000];
            Assert.Equal(Headers + SegmentSize, receiver.Receive(packet));
            Assert.True(Datagram.IsIntact(packet[..(Headers + SegmentSize)]));
        }
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("xdp")]
    [InlineData("packet")]
    public void A_frame_for_VLAN_0_is_forwarded_and_one_for_VLAN_7_is_left_to_the_kernel(string io)
    {
        using var net = new OneRouter(io);
        net.Start();
        using var sender = new FrameSocket(net.A);
        var routerMac = FrameSocket.MacOf(net.Router, net.PortA);
        foreach (var v4 in new[] { false, true })
        {
            using var receiver = Listen(net.B, v4);
            var before = CountUnclaimedByKernel();
            sender.Send(Tagged(vlan: 7, v4, payload: 70));
            sender.Send(Tagged(vlan: 0, v4, payload: 100));
            Assert.Equal(100, receiver.Receive(new byte[200]));
            Shell.Until(() => CountUnclaimedByKernel() > before);
            Assert.Equal(0, receiver.Available);
        }

        byte[] Tagged(byte vlan, bool v4, int payload)
        {
            const byte Priority5 = 0xA0;
            byte[] type = v4 ? [0x08, 0x00] : [0x86, 0xDD];
            var datagram = new Datagram(net.A.Address(v4), net.B.Address(v4)) { Payload = new byte[payload] };
            return [.. routerMac, .. SenderMac, 0x81, 0x00, Priority5, vlan, .. type, .. datagram.ToBytes()];
        }

        // With no interface for the VLAN, the kernel's IP stack counts the frame as another host's.
        long CountUnclaimedByKernel()
        {
            var link = System.Text.Json.Nodes.JsonNode.Parse(net.Router.Run($"ip -j -s -s link show {net.PortA}"))![0]!;
            return (long?)link["stats64"]!["rx"]!["otherhost"] ?? 0;
        }
    }

    private static Socket Listen(Host host, bool v4)
    {
        var address = IPAddress.Parse(host.Address(v4));
        var socket = host.Inside(() => new Socket(address.AddressFamily, SocketType.Dgram, ProtocolType.Udp));
        socket.ReceiveTimeout = 10_000;
        socket.Bind(new IPEndPoint(address, UdpPort));
        return socket;
    }
}
