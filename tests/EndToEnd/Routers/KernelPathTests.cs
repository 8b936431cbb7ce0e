using System.Diagnostics;
using System.Runtime.InteropServices;
using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Routers;

/// <summary>The workers teach the kernel to forward, and nothing but the speed shows it.</summary>
[Collection(nameof(Alone))]
public sealed class KernelPathTests : KernelPathBed
{
    private const int Continue = 18;
    private const string ServiceCapabilities = "setpriv --bounding-set -all,+net_admin,+net_raw,+bpf,+ipc_lock";

    [Fact]
    public void Large_frames_arrive_whole_and_count_as_their_segments_with_only_the_services_capabilities()
    {
        const int Payload = 50_000_000;
        Start(ServiceCapabilities);
        var allocated = Router.Ask(api => api.CountersAsync()).Runtime.PacketPathAllocatedBytes;
        foreach (var v4 in new[] { false, true })
        {
            var inKernel = Router.Count(InKernel);
            var offered = PortOf(C).OfferedBytes;
            var sent = 0.0;
            Shell.Until(() =>
            {
                Transfer.Check(A, C, v4, Payload);
                sent += Payload;
                return Router.Count(InKernel) > inKernel + 1000;
            });

            // Each segment of 1,514 bytes has 66 or 86 of headers. A few are sent twice.
            var onWire = sent * 1514 / (1514 - (v4 ? 66 : 86));
            var flows = Router.Ask(api => api.FlowsAsync()).Flows.Where(flow => flow.Destination == C.Address(v4));
            Assert.InRange((PortOf(C).OfferedBytes - offered) / onWire, 0.999, 1.03);
            Assert.InRange(flows.Sum(flow => flow.Bytes) / onWire, 0.999, 1.03);
        }

        Assert.Equal(allocated, Router.Ask(api => api.CountersAsync()).Runtime.PacketPathAllocatedBytes);

        // The link to B is narrower, which only Packet Too Big tells a sender that B's own word has misled.
        foreach (var v4 in new[] { false, true })
        {
            var tooBig = Router.Count("too-big");
            B.Run($"ip route replace default via {B.Gateway.Address(v4)} advmss 1440 {(v4 ? "" : "metric 1")}");
            Transfer.Check(A, B, v4, Payload);
            Assert.NotEqual(tooBig, Router.Count("too-big"));
        }

        Transfer.CheckSegmentedUdp(A, C);
        Assert.DoesNotMatch(@"CsumErrors +[1-9]", C.Run("nstat -asz"));
    }

    [Theory]
    [InlineData("auto", false)]
    [InlineData("auto", true)]
    [InlineData("xdp", false)]
    [InlineData("xdp", true)]
    public void No_flow_overtakes_itself_as_the_kernel_takes_it_over_from_two_workers(string io, bool isCore)
    {
        const int Flows = 16, Burst = 800;
        Use(io);
        Router.Extra += "\nworkers: 2";
        Router.Ports[0] = Router.Ports[0] with { IsEdge = !isCore };
        Start();
        var sent = 0;
        List<byte[]> arrived = [];
        for (var burst = 0; burst < 20 || Router.Count(InKernel) < Burst; burst++)
        {
            // Each burst has new flows and fits the rings. The router stands still for its first half, so that they are not empty.
            Assert.InRange(burst, 0, 1000);
            var flows = Enumerable.Range(1, Flows).Select(label => Frame(Flow() with { Label = label, Destination = $"fd00:9::{burst}:9" })).ToList();
            Router.Process.Signal("STOP");
            for (var i = 0; i < Burst; i++, sent++)
            {
                _ = i == Burst / 2 ? Kill(Router.Process.Id, Continue) : 0;
                BitConverter.TryWriteBytes(flows[sent % Flows].AsSpan()[^4..], sent);
                FromA.Send(flows[sent % Flows]);
            }

            Shell.Until(() => (arrived = [.. arrived, .. Marked(AtB.Drain())]).Count == sent);
        }

        var numbers = arrived.Select(frame => BitConverter.ToInt32(frame.AsSpan()[^4..]));
        Assert.All(numbers.GroupBy(number => number % Flows), flow => Assert.Equal(flow.Order(), flow));
    }

    [Fact]
    public void XDP_forwards_only_while_the_next_veth_takes_its_frames_with_only_the_services_capabilities()
    {
        Router.Io = "xdp";
        Start(ServiceCapabilities);
        var frame = Frame(Flow());
        foreach (var gro in new[] { "off", "on", "off" })
        {
            B.Run($"ethtool -K eth0 gro {gro}");
            Shell.Until(() => GoesThroughKernel(frame) == (gro == "on"));
            AtB.Drain();
            var before = Router.Count(InKernel);
            Assert.All(Enumerable.Repeat(frame, 20), copy => Send(copy));
            var arrived = 0;
            Shell.Until(() => (arrived += Marked(AtB.Drain()).Count()) >= 20);
            Assert.Equal(gro == "on", Router.Count(InKernel) > before);
        }
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("xdp")]
    public void A_flow_follows_a_new_route_a_new_neighbor_a_hub_and_a_dead_link_and_a_capture_sees_it(string io)
    {
        Use(io);
        Start();
        using var atC = new FrameSocket(C);
        var frame = Frame(Flow());
        HandOver(frame);
        Router.Extra = RoutesVia(C);
        Router.Reload();
        Await(arrived => arrived.Length == frame.Length);

        HandOver(frame);
        C.Run("sysctl -qw net.ipv6.conf.eth0.ndisc_notify=1 && ip link set eth0 address 02:00:00:00:00:0c");
        Await(arrived => arrived[5] == 0x0c);

        HandOver(frame);
        Router.Steering = ThroughHub("srh");
        Router.Reload();
        Await(arrived => arrived.Length > frame.Length);

        HandOver(frame);
        Router.Steering = "";
        Router.Reload();
        Await(arrived => arrived.Length == frame.Length);

        HandOver(frame);
        C.Run("ip link set eth0 down");
        Shell.Until(() => Send(frame) && Router.Count("no-route") > 0);

        Router.Extra = RoutesVia(B);
        Router.Reload();
        HandOver(frame);
        using var recording = new Recording(Router);
        Assert.False(GoesThroughKernel(frame));
        Assert.Equal(2, recording.Read($"udp.dstport == {Port}").Length);

        void Await(Func<byte[], bool> isRight) =>
            Shell.Until(() => Send(frame) && Marked(atC.Drain()).LastOrDefault() is { } last && isRight(last));
    }

    [Fact]
    public void Expedited_flows_and_tunnels_whose_headers_vary_stay_with_the_workers()
    {
        Router.Steering = ThroughHub("mpls-udp");
        Start();
        var plain = Flow() with { Destination = "fd00:8::8" };
        HandOver(Frame(plain));
        byte[][] kept = [Frame(plain with { Class = 46 << 2 }), Frame(Flow())];
        for (var round = 0; round < 5; round++)
        {
            Assert.DoesNotContain(kept, GoesThroughKernel);
        }
    }

    [Fact]
    public void In_transit_new_flows_need_no_worker()
    {
        const int Flows = 20_000;
        FaceCore();
        Start();
        HandOver(Frame(Flow()));
        var before = Router.Count(InKernel);
        foreach (var label in Enumerable.Range(1, Flows))
        {
            FromA.Send(Frame(Flow() with { Label = label, Payload = [] }));
        }

        // A few may wait behind a frame that was for the router itself.
        Assert.InRange(Router.Count(InKernel) - before, Flows * 0.99, Flows);
    }

    [Fact]
    public void The_kernel_and_the_worker_keep_to_a_shaper_together()
    {
        const double BytesPerSecond = 10e6 / 8;
        Router.PortKeys[B.Gateway.Name] = "capacity: 10Mbit/s, shape: true";
        Start();
        var frame = Frame(Flow() with { Payload = [.. Marker, .. new byte[1000]] });
        HandOver(frame);
        AtB.Drain();
        var watch = Stopwatch.StartNew();
        List<int> arrived = [];
        for (var sent = 0; sent < 2000; sent++)
        {
            // Bursts and lulls, so that the frames change hands again and again.
            BitConverter.TryWriteBytes(frame.AsSpan()[^4..], sent);
            FromA.Send(frame);
            Thread.Sleep(sent % 100 == 99 ? 50 : 0);
            arrived.AddRange(Marked(AtB.Drain()).Select(copy => BitConverter.ToInt32(copy.AsSpan()[^4..])));
        }

        // The shaper lets an idle link make up for a moment.
        Assert.InRange(arrived.Count * frame.Length, 1, (watch.Elapsed.TotalSeconds + 0.05) * BytesPerSecond);
        Assert.Equal(arrived.Order(), arrived);
    }

    [Fact]
    public void Ports_close_and_reopen_under_many_flows_with_nothing_left_behind()
    {
        Start();
        var descriptors = Descriptors();
        var flood = Enumerable.Range(1, 10_000).Select(label => Frame(Flow() with { Label = label, Payload = [] })).ToList();
        AtB.Dispose();
        foreach (var io in new[] { "packet", "auto", "xdp", "auto" })
        {
            var before = Router.Count(InKernel);
            Shell.Until(() => Flood() && (Router.Io != "auto" || Router.Count(InKernel) > before + flood.Count));
            Router.Io = io;

            // A veth whose peer is being reopened may refuse a frame.
            Parallel.Invoke(() => flood.ForEach(frame => Record.Exception(() => FromA.Send(frame))), Router.Reload);
            A.AwaitPath(B);
        }

        HandOver(Frame(Flow()));
        Shell.Until(() => Router.Ask(api => api.CountersAsync()) is var report && report.Counters is var count
            && count["received"] + count["originated"] + count["split"] == count["sent"] + count["delivered"] + report.Drops.Values.Sum());
        Shell.Until(() => Descriptors() <= descriptors);

        Router.Process.Signal("KILL");
        Router.Process.WaitForExit();
        Router.Run($"ip address add {A.Gateway.V4} dev {A.Gateway.Name}");
        Shell.Until(() => A.Pings(A.Gateway.Address(true)));

        int Descriptors() => Directory.GetFileSystemEntries($"/proc/{Router.Process.Id}/fd").Length;

        bool Flood()
        {
            flood.ForEach(FromA.Send);
            return true;
        }
    }

    [Fact]
    public void Without_CAP_BPF_the_workers_forward_it_all_and_the_log_says_why()
    {
        Start("setpriv --bounding-set -all,+net_admin,+net_raw");
        Transfer.Check(A, B, v4: true, 20_000_000);
        Assert.Equal(0, Router.Count(InKernel));
        Assert.Single(Router.Log.Split('\n'), line => line.Contains("no forwarding in the kernel", StringComparison.Ordinal));
    }

    [DllImport("libc", EntryPoint = "kill")]
    private static extern int Kill(int process, int signal);
}
