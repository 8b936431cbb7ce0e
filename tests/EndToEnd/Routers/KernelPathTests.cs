using System.Runtime.InteropServices;
using NHubRouter.Management.Api;
using NHubRouter.Testbeds;
using NHubRouter.Tests;

namespace NHubRouter.EndToEnd.Routers;

/// <summary>A loaded router hands its plain flows to the kernel, and nothing but the speed shows it.</summary>
[Collection(nameof(Alone))]
public sealed class KernelPathTests : IDisposable
{
    private const string InKernel = "forwarded-in-kernel";
    private const int Port = 9, Continue = 18;

    private static readonly byte[] Marker = "a frame of this test"u8.ToArray();
    private static readonly string[] Verdicts = ["hop-limit", "too-big", "malformed", "bad-checksum", "not-for-us", "unknown-ethertype", "edge-source"];

    private readonly Testbed bed = new();
    private readonly Nhubd router;
    private readonly Host a;
    private readonly Host b;
    private readonly Host c;
    private readonly FrameSocket fromA;
    private readonly FrameSocket atB;
    private readonly byte[] macs;

    public KernelPathTests()
    {
        router = (Nhubd)bed.Add("nhubd");
        (a, b, c) = (bed.AddHost(router, queues: 2), bed.AddHost(router, queues: 2), bed.AddHost(router));
        router.Extra = RoutesVia(b);
        router.Run($"ip link set {b.Gateway.Name} mtu 1400");
        b.Run("ip link set eth0 mtu 1400");
        (fromA, atB) = (new(a), new(b));
        macs = [.. FrameSocket.MacOf(router, a.Gateway.Name), .. FrameSocket.MacOf(a, "eth0")];
    }

    public void Dispose()
    {
        fromA.Dispose();
        atB.Dispose();
        bed.Dispose();
    }

    [Theory]
    [InlineData(false, true)]
    [InlineData(true, true)]
    [InlineData(false, false)]
    public void The_kernel_treats_each_variant_of_a_frame_as_a_worker_does(bool v4, bool isEdge)
    {
        router.Ports[0] = router.Ports[0] with { IsEdge = isEdge };
        Start();
        var variants = Variants(Flow(v4));
        (List<string> Frames, List<long> Drops) byWorker;
        using (new Recording(router))
        {
            byWorker = Pass(variants, []);
            Assert.Equal(0, router.Count(InKernel));
        }

        Assert.InRange(byWorker.Frames.Count, variants.Count / 4, variants.Count - 50);
        byte[][] usual = [Frame(Flow(v4)), Frame(Flow(v4) with { Protocol = 6 })];
        for (var pass = 0; pass < 2; pass++)
        {
            HandOver(usual);
            var (frames, drops) = Pass(variants, usual);
            Assert.Equal(byWorker.Frames, frames);
            Assert.Equal(byWorker.Drops, drops);
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Large_frames_arrive_whole_and_count_as_their_segments_with_only_the_services_capabilities(bool v4)
    {
        Start("setpriv --bounding-set -all,+net_admin,+net_raw,+bpf,+ipc_lock");
        var allocated = router.Ask(api => api.CountersAsync()).Runtime.PacketPathAllocatedBytes;
        var payload = 0L;
        Shell.Until(() =>
        {
            Transfer.Check(a, c, v4, 50_000_000);
            payload += 50_000_000;
            return router.Count(InKernel) > 1000;
        });

        // Each segment of 1,514 bytes has 66 or 86 of headers. A few are sent twice.
        var onWire = payload * 1514.0 / (1514 - (v4 ? 66 : 86));
        Settled();
        Assert.InRange(PortOf(c).OfferedBytes / onWire, 0.999, 1.03);
        Assert.InRange(router.Ask(api => api.FlowsAsync()).Flows.Where(flow => flow.Destination == c.Address(v4)).Sum(flow => flow.Bytes) / onWire, 0.999, 1.03);
        Assert.Equal(allocated, router.Ask(api => api.CountersAsync()).Runtime.PacketPathAllocatedBytes);

        // The link to b is narrower, which only Packet Too Big tells a sender that b's own word has misled.
        b.Run($"ip route replace default via {b.Gateway.Address(v4)} advmss 1440 {(v4 ? "" : "metric 1")}");
        Transfer.Check(a, b, v4, 50_000_000);
        Assert.NotEqual(0, router.Count("too-big"));
        Transfer.CheckSegmentedUdp(a, c);
        Assert.DoesNotMatch(@"CsumErrors +[1-9]", c.Run("nstat -asz"));
    }

    [Fact]
    public void No_flow_overtakes_itself_as_the_kernel_takes_it_over_from_two_workers()
    {
        router.Extra += "\nworkers: 2";
        Start();
        var (flows, sent) = (Enumerable.Range(1, 16).Select(label => Frame(Flow(false) with { Label = label, SourcePort = label })).ToList(), 0);
        List<byte[]> arrived = [];
        Shell.Until(() =>
        {
            // Each burst fits the rings, and the router stands still for its first half, so that they are not empty.
            Load();
            var before = Settled();
            for (var burst = 0; burst < 10; burst++)
            {
                router.Process.Signal("STOP");
                for (var i = 0; i < 800; i++, sent++)
                {
                    if (i == 400)
                    {
                        _ = Kill(router.Process.Id, Continue);
                    }

                    BitConverter.TryWriteBytes(flows[sent % flows.Count].AsSpan()[^4..], sent);
                    fromA.Send(flows[sent % flows.Count]);
                }

                Shell.Until(() => (arrived = [.. arrived, .. Marked(atB.Drain())]).Count == sent);
            }

            return Settled() > before + 800;
        });
        Assert.All(arrived.Select(frame => BitConverter.ToInt32(frame.AsSpan()[^4..])).GroupBy(number => number % flows.Count), flow => Assert.Equal(flow.Order(), flow));
    }

    [Fact]
    public void A_flow_comes_back_for_a_new_route_a_new_neighbor_a_hub_a_capture_or_a_dead_link()
    {
        Start();
        using var atC = new FrameSocket(c);
        var frame = Frame(Flow(false));
        HandOver(frame);
        router.Extra = RoutesVia(c);
        router.Reload();
        Await(atC, arrived => arrived.Length == frame.Length);

        HandOver(frame);
        c.Run("sysctl -qw net.ipv6.conf.eth0.ndisc_notify=1 && ip link set eth0 address 02:00:00:00:00:0c");
        Await(atC, arrived => arrived[5] == 0x0c);

        HandOver(frame);
        router.Steering = "foreign-hubs: [{router-id: 198.19.0.99, address: 'fd00:9::99', encapsulations: [srh]}], policies: [{match: {destination: 'fd00:9::/48'}, via: [198.19.0.99]}]";
        router.Reload();
        Await(atC, arrived => arrived.Length > frame.Length);

        router.Steering = "";
        router.Reload();
        HandOver(frame);
        c.Run("ip link set eth0 down");
        Shell.Until(() => Send(frame) && router.Count("no-route") > 0);

        router.Extra = RoutesVia(b);
        router.Reload();
        HandOver(frame);
        using var recording = new Recording(router);
        var inKernel = -1L;
        Shell.Until(() => Send(frame) && inKernel == (inKernel = router.Count(InKernel)));
        Send(frame);
        Assert.NotEmpty(recording.Read($"udp.dstport == {Port}"));

        void Await(FrameSocket socket, Func<byte[], bool> isRight) => Shell.Until(() => Send(frame) && Marked(socket.Drain()).LastOrDefault() is { } last && isRight(last));
    }

    [Fact]
    public void Expedited_flows_and_shaped_ports_stay_with_the_workers()
    {
        router.PortKeys[c.Gateway.Name] = "capacity: 10Gbit/s, shape: true";
        Start();
        HandOver(Frame(Flow(false)));
        byte[][] kept = [Frame(Flow(false) with { Class = 46 << 2 }), Frame(Flow(false) with { Destination = c.Address() })];
        Load();
        var before = Settled();
        for (var round = 0; round < 5; round++)
        {
            Array.ForEach(kept, frame => Send(frame));
            Assert.Equal(before, Settled());
        }
    }

    [Fact]
    public void Ports_close_and_reopen_under_more_flows_than_the_kernel_takes_with_nothing_left_behind()
    {
        Start();
        var descriptors = Descriptors();
        var flood = Enumerable.Range(1, 10_000).Select(label => Frame(Flow(false) with { Label = label, Payload = [] })).ToList();
        atB.Dispose();
        foreach (var io in new[] { "packet", "auto", "xdp", "auto" })
        {
            var before = router.Count(InKernel);
            Shell.Until(() => Flood() && (router.Io != "auto" || router.Count(InKernel) > before + 4096));
            router.Io = io;

            // A veth whose peer is being reopened may refuse a frame.
            Parallel.Invoke(() => flood.ForEach(frame => Record.Exception(() => fromA.Send(frame))), router.Reload);
            a.AwaitPath(b);
        }

        HandOver(Frame(Flow(false)));
        Shell.Until(() => router.Ask(api => api.CountersAsync()) is var report && report.Counters is var count
            && count["received"] + count["originated"] + count["split"] == count["sent"] + count["delivered"] + report.Drops.Values.Sum());
        Shell.Until(() => Descriptors() <= descriptors);

        router.Process.Signal("KILL");
        router.Process.WaitForExit();
        router.Run($"ip address add {a.Gateway.V4} dev {a.Gateway.Name}");
        Shell.Until(() => a.Pings(a.Gateway.Address(true)));

        int Descriptors() => Directory.GetFileSystemEntries($"/proc/{router.Process.Id}/fd").Length;

        bool Flood()
        {
            Load();
            flood.ForEach(fromA.Send);
            return true;
        }
    }

    [Fact]
    public void Without_CAP_BPF_the_workers_forward_it_all_and_the_log_says_why()
    {
        Start("setpriv --bounding-set -all,+net_admin,+net_raw");
        Load();
        Assert.Equal(0, router.Count(InKernel));
        Assert.Single(router.Log.Split('\n'), line => line.Contains("no forwarding in the kernel", StringComparison.Ordinal));
    }

    [DllImport("libc", EntryPoint = "kill")]
    private static extern int Kill(int process, int signal);

    private static string RoutesVia(Host host) => $"routes: [{{prefix: 'fd00::/8', via: '{host.Address()}'}}, {{prefix: 198.18.0.0/16, via: {host.Address(true)}}}]";

    private static IEnumerable<byte[]> Marked(List<byte[]> frames) => frames.Where(frame => frame.AsSpan().IndexOf(Marker) >= 0);

    // Each bit of the headers flipped, as it is and with IPv4's checksum made right, and the limits of length and hops.
    private List<byte[]> Variants(Datagram flow)
    {
        List<byte[]> variants = [];
        foreach (var usual in new[] { flow, flow with { Protocol = 6 } })
        {
            var frame = Frame(usual);
            for (var bit = 0; bit < 8 * (14 + (flow.IsV4 ? 24 : 44)); bit++)
            {
                byte[] flipped = [.. frame];
                flipped[bit / 8] ^= (byte)(1 << (bit % 8));
                variants.AddRange(flow.IsV4 ? [flipped, Resealed(flipped)] : [flipped]);
            }

            var fitting = 1400 - usual.ToBytes().Length;
            variants.AddRange(Enumerable.Range(0, 256).Select(hops => Frame(usual with { HopLimit = hops })));
            variants.AddRange(Enumerable.Range(fitting - 1, 3).Select(more => Frame(usual with { Payload = [.. usual.Payload, .. new byte[more]] })));
            variants.AddRange([[.. frame, 0, 0], frame[..^1], frame[..38], frame[..58]]);
        }

        return variants;

        static byte[] Resealed(byte[] frame)
        {
            var sum = ~Datagram.Sum(frame[14..24], frame[26..34]);
            return [.. frame[..24], (byte)(sum >> 8), (byte)sum, .. frame[26..]];
        }
    }

    // After each variant come the usual frames, so that the next variant finds its flow in the kernel again.
    private (List<string> Frames, List<long> Drops) Pass(List<byte[]> variants, byte[][] usual)
    {
        Settled();
        atB.Drain();
        var before = Verdicts.Select(router.Count).ToList();
        foreach (var variant in variants)
        {
            fromA.Send(variant);
            Thread.Sleep(1);
            Array.ForEach(usual, frame => fromA.Send([.. frame[..^(Marker.Length + 4)], .. new byte[Marker.Length + 4]]));
        }

        Settled();
        return ([.. Marked(atB.Drain()).Select(Convert.ToHexString).Order()], [.. Verdicts.Select((name, i) => router.Count(name) - before[i])]);
    }

    private Datagram Flow(bool v4) => new(a.Address(v4), v4 ? "198.18.9.9" : "fd00:9::9") { Port = Port, Payload = [.. Marker, 0, 0, 0, 0] };

    private byte[] Frame(Datagram packet) => [.. macs, .. packet.IsV4 ? new byte[] { 0x08, 0x00 } : [0x86, 0xDD], .. packet.ToBytes()];

    private void Start(string wrapper = "")
    {
        router.Start(wrapper);
        a.AwaitPath(b);
        a.AwaitPath(c);
    }

    // For a second after this, the router hands over the flows that it sees.
    private void Load() => Transfer.Check(a, b, v4: true, 20_000_000);

    private void HandOver(params byte[][] frames) => Shell.Until(() =>
    {
        Load();
        return frames.All(frame => Enumerable.Range(0, 3).All(_ => Send(frame))) && frames.All(frame => Settled() is var before && Send(frame) && Settled() == before + 1);
    });

    private bool Send(byte[] frame)
    {
        fromA.Send(frame);
        Thread.Sleep(1);
        return true;
    }

    // The kernel's counts reach the router's within a review.
    private long Settled()
    {
        var last = (-1L, -1L);
        Shell.Until(() => last == (last = (router.Count("received"), router.Count(InKernel))));
        return last.Item2;
    }

    private PortInfo PortOf(Host host) => router.Ask(api => api.StatusAsync()).Ports.Single(port => port.Name == host.Gateway.Name);
}
