using System.Text.Json.Nodes;
using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Routers;

/// <summary>Unmodified hosts, with default offloads, and an MTU of 1500 everywhere.</summary>
public sealed class HostTests
{
    private const string Damaged = "_ws.malformed || (frame.packet_flags_direction == 2 && !icmp && !icmpv6 && frame.len <= 1514 && _ws.expert.group == \"Checksum\" && _ws.expert.severity == error)";

    private static readonly (string Encapsulation, bool V4)[] Mechanisms =
        [("srh", false), ("srh", true), ("ipip", false), ("ipip", true), ("mpls-udp", false), ("mpls-udp", true), ("lsrr", true),
            ("mpls", false), ("mpls", true), ("csid", false), ("csid", true)];

    [Theory]
    [InlineData("xdp")]
    [InlineData("packet")]
    public void TCP_and_fragments_pass_one_two_and_three_hubs_in_each_mechanism_and_tshark_finds_no_fault(string io)
    {
        using var net = new ThreeWays().Start(router => (router.Io, router.Extra) = (io, "hub: {encapsulations: [srh, ipip, mpls-udp, lsrr, mpls, csid]}"));
        net.AwaitHubsFor("mpls", "csid");
        Assert.Contains($"io {io}", net.Ingress.Log, StringComparison.Ordinal);
        using var recording = new Recording(net.Ingress);
        Nhubd[] hubs = [net.Ours[2], net.Ours[4], net.Ours[3]];
        foreach (var ((encapsulation, v4), count) in Mechanisms.SelectMany(mechanism => Enumerable.Range(1, 3).Select(count => (mechanism, count))))
        {
            net.Ingress.Steering = $"encapsulation: {encapsulation}, policies: [{{via: [{string.Join(", ", hubs[..count].Select(hub => hub.Name))}]}}]";
            net.Ingress.Reload();
            net.A.Run("ip -6 route flush cache; ip route flush cache");
            var legs = hubs[count - 1].Count("legs-ended");
            Transfer.Check(net.A, net.B, v4, 300_000);
            Assert.True(hubs[count - 1].Count("legs-ended") > legs + 200, $"{encapsulation} through {count} hubs");
            Shell.Until(() => net.A.Pings(net.B.Address(v4), "-s 5000"), seconds: 5);
        }

        net.Ingress.Run("ip link set e1 down");
        Assert.Empty(recording.Read(Damaged));
        var seen = recording.Read("frame").Distinct().ToList();
        string[] expected = ["ipv6:ipv6.routing:ipv6:tcp", "ipv6:ipv6.routing:ip:tcp", "ip:ip:ip:ip:tcp", "udp:mpls:ipv6:tcp", "ethertype:mpls:ip:tcp", "ethertype:mpls:ipv6:tcp", "ip:ospf", "ipv6:ospf"];
        Assert.All(expected, protocols => Assert.Contains(seen, line => line.Contains(protocols, StringComparison.Ordinal)));
    }

    [Fact]
    public void Segments_of_hosts_without_offloads_are_joined_on_arrival_until_the_router_stops()
    {
        using var net = new ThreeWays().Start(router => (router.Io, router.Steering) = ("auto", router.Name == "r0" ? "policies: [{via: [r2]}]" : ""));
        Array.ForEach([net.A, net.B], host => host.Run("ethtool -K eth0 tx off tso off gso off"));
        Transfer.Check(net.A, net.B, v4: true, 10_000_000);
        Transfer.Check(net.B, net.A, v4: false, 10_000_000);
        Transfer.Check(net.A, net.B, v4: false, 10_000_000);
        var sent = JsonNode.Parse(net.A.Run("ip -json -stats link show eth0"))![0]!["stats64"]!["tx"]!["packets"]!.GetValue<long>();
        Assert.InRange(net.Ingress.Status(net.A.Gateway.Name).ReceivedPackets, 1, sent - 1000);

        var look = $"ethtool -k {net.A.Gateway.Name}";
        Assert.Contains("generic-receive-offload: on", net.Ingress.Run(look), StringComparison.Ordinal);
        net.Ingress.Process.Signal("TERM");
        net.Ingress.Process.WaitForExit();
        Assert.Contains("generic-receive-offload: off", net.Ingress.Run(look), StringComparison.Ordinal);
    }

    [Fact]
    public void Traceroute_shows_the_hub()
    {
        using var net = new ThreeWays().Start(router => router.Steering = router.Name == "r0" ? "policies: [{via: [r2]}]" : "");
        var hops = net.A.Run($"traceroute -n -q 1 -N 1 -w 2 {net.B.Address()}").Split('\n')[1..^1].Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries)[1]);
        Assert.Equal([net.A.Gateway.Address(false), net.R[2].Ports[0].Address(false), net.R[4].Ports[1].Address(false), net.B.Address()], hops);
        Shell.Until(() => net.A.Pings(net.R[3].V6, "-s 9000") && net.A.Pings(net.R[3].V4, "-s 9000"), seconds: 5);
        Assert.DoesNotContain("DUP", net.A.Run("ping -c 3 -i 0.1 -L ff02::1%eth0"), StringComparison.Ordinal);
    }

    [Fact]
    public void Routers_that_are_told_nothing_follow_the_ingress_into_labels_and_compressed_segments()
    {
        using var net = new ThreeWays().Start();
        using var recording = new Recording(net.Ingress);
        foreach (var encapsulation in new[] { "mpls", "csid" })
        {
            net.Ingress.Steering = $"encapsulation: {encapsulation}, policies: [{{via: [r4, r2]}}]";
            net.Ingress.Reload();
            net.AwaitHubsFor(encapsulation);
            foreach (var v4 in new[] { true, false })
            {
                // A tunnel of IP hides the routers before its last hub; labels show them.
                Port[] before = encapsulation == "mpls" ? [net.R[1].Ports[0], net.R[4].Ports[0]] : [];
                Port[] ports = [net.A.Gateway, .. before, net.R[2].Ports[1], net.R[4].Ports[1]];
                var trace = "";
                Shell.Until(() => Hops(trace = net.A.Run($"traceroute -e -n -q 1 -N 1 -w 1 {net.B.Address(v4)}")).Count == ports.Length + 1);
                Assert.Equal([.. ports.Select(port => port.Address(v4)), net.B.Address(v4)], Hops(trace));
                Assert.Equal(encapsulation == "mpls", trace.Contains("<MPLS:L=", StringComparison.Ordinal));
            }
        }

        Assert.Empty(recording.Read(Damaged));
        Assert.NotEmpty(recording.Read("ospf.tlv.sid_label && ospf.tlv.pfxsid.flags.np == 1"));

        static List<string> Hops(string trace) => [.. trace.Split('\n')[1..^1].Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries)[1])];
    }

    [Theory]
    [InlineData("xdp")]
    [InlineData("packet")]
    public void What_a_Linux_router_passes_on_unfinished_arrives_whole(string io)
    {
        using var net = new ThreeWays(kinds: "bird nhubd nhubd nhubd bird").Start(router => router.Io = io);
        Transfer.Check(net.A, net.B, v4: false, 20_000_000);
        Transfer.Check(net.B, net.A, v4: true, 20_000_000);
        Transfer.CheckSegmentedUdp(net.A, net.B);
        Assert.DoesNotMatch(@"CsumErrors +[1-9]", net.B.Run("nstat -asz"));
    }

    [Theory]
    [InlineData("xdp")]
    [InlineData("packet")]
    public void Each_receive_queue_has_a_worker(string io)
    {
        using var net = new ThreeWays(queues: 2).Start(router => (router.Io, router.Extra, router.Steering) = (io, "workers: 2", router.Name == "r0" ? "policies: [{via: [r2]}]" : ""));
        using var load = new UdpLoad(net.A, net.B, 64, 10e6);
        Assert.Equal(0, load.Measure(1).Lost);
        Assert.Equal(64, net.Ingress.Ask(api => api.FlowsAsync()).Flows.Count(flow => flow is { Rate: > 1e5, Hubs: ["r2"] }));
        var wakeUps = Directory.GetDirectories($"/proc/{net.Ingress.Process.Id}/task").Where(task => File.ReadAllText($"{task}/comm").Contains("forward", StringComparison.Ordinal))
            .Select(task => int.Parse(File.ReadAllText($"{task}/schedstat").Split(' ')[2], null)).ToList();
        Assert.True(wakeUps is [> 100, > 100], string.Join(", ", wakeUps));
        Transfer.Check(net.A, net.B, v4: false, 5_000_000);
    }

    [Fact]
    public void A_host_can_sit_on_a_TAP_port()
    {
        using var bed = new Testbed();
        var router = (Nhubd)bed.Add("nhubd");
        var (tapped, wired) = (bed.AddHost(router, isWired: false), bed.AddHost(router));
        router.PortKeys[tapped.Gateway.Name] = "tap: true";
        bed.Start();
        router.Run($"ip link set {tapped.Gateway.Name} netns {tapped.Namespace}");
        tapped.Configure(tapped.Gateway.Name);
        tapped.AwaitPath(wired);
        Transfer.Check(tapped, wired, v4: false, 20_000_000);
        Transfer.Check(wired, tapped, v4: true, 20_000_000);
        Transfer.CheckSegmentedUdp(wired, tapped);
    }
}
