using NHubRouter.Forwarder;
using NHubRouter.Management.Api;
using NHubRouter.Wire;

namespace NHubRouter.Daemon.Tests;

/// <summary>A ring of five routers. The hosts are behind r0 and r1, and r0 has no loop-free neighbor toward r1.</summary>
public sealed class BfdTests
{
    private const string Quick = "bfd: {interval: 50ms, multiplier: 3}";

    // Offsets in a control packet.
    private const int Flags = 1, Multiplier = 2, Length = 3, MyDiscriminator = 4, YourDiscriminator = 8, RequiredMinRx = 16;

    private readonly VirtualNetwork network = new();
    private readonly Cable link;
    private readonly VirtualHost near;
    private readonly VirtualHost far;

    public BfdTests()
    {
        for (var i = 0; i < 5; i++)
        {
            network.AddRouter().Ospf = Quick;
        }

        for (var i = 0; i < 5; i++)
        {
            network.Connect(network.Routers[i], network.Routers[(i + 1) % 5], cost: i == 4 ? 10 : 20);
        }

        link = network.Cables[0];
        near = network.AddHost(R0);
        far = network.AddHost(R1);
    }

    private VirtualRouter R0 => network.Routers[0];

    private VirtualRouter R1 => network.Routers[1];

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_silent_failure_costs_under_a_quarter_second_and_the_link_comes_back(bool v4)
    {
        network.Start();
        AssertSessions(R0, "Up", detectionTime: 0.15);
        var datagram = near.To(far, v4);
        var flow = near.Stream(datagram, bitsPerSecond: 1000 * 8 * (Ethernet.HeaderSize + datagram.ToBytes().Length));
        network.Run(0.5);
        link.IsCut = true;
        network.Run(2);
        Assert.InRange(flow.Sent - far.Received.Count, 100, 249);
        Assert.All(Sessions(R0), session => Assert.Equal("detection-time-expired", session.Diagnostic));
        Assert.Equal(2, R0.Reports.Bfd(network.Now).Failures["p0"]);

        link.IsCut = false;
        network.Run(4);
        AssertSessions(R0, "Up", detectionTime: 0.15);
        network.Routers.ForEach(router => router.AssertEveryPacketIsAccountedFor());
    }

    [Fact]
    public void A_link_that_fails_one_way_is_dropped_at_both_ends()
    {
        network.Start();
        link.B.Sent = null;
        network.Run(0.2);
        Assert.Equal(0, FullNeighbors(R0) + FullNeighbors(R1));
        Assert.All(Sessions(R1), session => Assert.Equal("neighbor-signaled-down", session.Diagnostic));
    }

    [Fact]
    public void A_neighbor_without_BFD_keeps_its_adjacency_and_is_asked_once_a_second()
    {
        R1.Ospf = "";
        network.Start(20);
        AssertSessions(R0, "Down", detectionTime: null);
        Assert.All(Sessions(R0), session => Assert.Equal(1, session.TransmitInterval));
        AssertUndisturbed();
    }

    [Fact]
    public void Reloads_change_the_timers_and_turn_BFD_off_and_on_with_no_failure()
    {
        network.Start();
        (string Ospf, string State, double DetectionTime)[] steps =
        [
            ("bfd: {interval: 2s}", "Up", 6),
            ("bfd: {interval: 10ms, multiplier: 1}", "Up", 0.05),
            ("", "Down", 1),
            (Quick, "Up", 0.15),
        ];
        foreach (var step in steps)
        {
            R0.Ospf = step.Ospf;
            R0.Reload();
            network.Run(10);
            AssertSessions(R1, step.State, step.DetectionTime);
            AssertUndisturbed();
        }
    }

    [Fact]
    public void A_longer_interval_is_not_used_until_the_neighbor_has_confirmed_it()
    {
        network.Start();
        var deliver = link.B.Sent!;
        link.B.Sent = frame =>
        {
            if (!IsBfd(frame) || (frame[^24..][Flags] & 0x10) == 0)
            {
                deliver(frame);
            }
        };
        R0.Ospf = "bfd: {interval: 2s}";
        R0.Reload();
        network.Run(1);
        Assert.All(Sessions(R0), session => Assert.Equal(0.05, session.TransmitInterval));

        link.B.Sent = deliver;
        network.Run(1);
        Assert.All(Sessions(R0), session => Assert.Equal(2, session.TransmitInterval));
    }

    [Fact]
    public void Sessions_outlast_a_busy_control_thread()
    {
        network.Start();
        R0.IsControlBusy = true;
        network.Run(2);
        R0.IsControlBusy = false;
        network.Run(2);
        AssertSessions(R1, "Up", detectionTime: 0.15);
        AssertUndisturbed();
    }

    [Fact]
    public void After_the_process_stood_still_the_workers_get_time_to_hand_over_what_has_arrived()
    {
        network.Start();
        var later = network.Now + TimeSpan.FromSeconds(1);
        var again = R0.Core.PollBfd(later);
        AssertSessions(R0, "Up", detectionTime: 0.15);
        R0.Core.PollBfd(again);
        AssertSessions(R0, "Down", detectionTime: null);
    }

    // Where the neighbor has the lower multiplier, our own detection time ends during the stop, or just after it.
    [Theory]
    [InlineData("bfd: {interval: 50ms, multiplier: 3}", "bfd: {interval: 50ms, multiplier: 3}", 90)]
    [InlineData("bfd: {interval: 50ms, multiplier: 6}", "bfd: {interval: 50ms, multiplier: 2}", 240)]
    public void A_stop_of_the_whole_process_that_the_neighbor_does_not_notice_drops_no_session(string ours, string theirs, int longest)
    {
        R0.Ospf = ours;
        R1.Ospf = theirs;
        network.Routers[4].Ospf = theirs;
        network.Start();
        for (var milliseconds = 10; milliseconds <= longest; milliseconds += 2)
        {
            R0.StandStill(TimeSpan.FromMilliseconds(milliseconds), workerLag: TimeSpan.FromMilliseconds(5));
            network.Run(0.4);
        }

        Assert.All(network.Routers, router => Assert.Equal(0, router.Reports.Bfd(network.Now).Failures.Values.Sum()));
        Assert.Equal(["Up", "Up"], Sessions(R0).Select(session => session.State));
        AssertUndisturbed();
    }

    [Fact]
    public void Packets_go_with_hop_limit_255_from_a_steady_port_at_jittered_intervals()
    {
        network.Start();
        List<(TimeSpan Time, byte[] Packet)> sent = [];
        link.A.Sent += frame => sent.Add((network.Now, frame[Ethernet.HeaderSize..]));
        network.Run(5);
        sent.RemoveAll(each => each.Packet is not [0x45, ..] || each.Packet[9] != IpProtocol.Udp);
        Assert.All(sent, each => Assert.Equal(255, each.Packet[8]));
        Assert.InRange(sent.Select(each => each.Packet.U16(20)).Distinct().Single(), 49_152, 65_535);

        var gaps = sent.Zip(sent.Skip(1), (first, second) => (second.Time - first.Time).TotalMilliseconds).ToList();
        Assert.InRange(gaps.Min(), 37.5, 40);
        Assert.InRange(gaps.Max(), 47.5, 50);
    }

    [Fact]
    public void A_neighbor_that_asks_for_no_packets_gets_none()
    {
        network.Start();
        var packet = NeighborPacket();
        packet.SetU32(RequiredMinRx, 0);
        link.B.Sent = null;
        Inject(packet);
        link.Tap();
        network.Run(0.14);
        Assert.DoesNotContain(link.Frames!, frame => IsBfd(frame) && Ethernet.Type(frame) == Ethernet.Ipv4);
    }

    [Theory]
    [InlineData(0, 0x40, "malformed")]
    [InlineData(Flags, 0x41, "malformed")]
    [InlineData(Multiplier, 0, "malformed")]
    [InlineData(Length, 23, "malformed")]
    [InlineData(Length, 25, "malformed")]
    [InlineData(MyDiscriminator, 0, "malformed")]
    [InlineData(YourDiscriminator, 7, "no-session")]
    [InlineData(Flags, 0x44, "authenticated")]
    [InlineData(Flags, 0x40, "not-from-link")]
    public void A_faulty_packet_that_says_Down_is_counted_and_changes_nothing(int field, byte value, string reason)
    {
        network.Start();
        var packet = NeighborPacket();
        packet[Flags] = 0x40;
        packet.AsSpan(field, field < MyDiscriminator ? 1 : 4).Fill(value);
        var before = R0.Reports.Bfd(network.Now).Discards[reason];
        Inject(packet, hopLimit: reason == "not-from-link" ? 254 : 255);
        Assert.Equal(before + 1, R0.Reports.Bfd(network.Now).Discards[reason]);
        AssertUndisturbed();

        packet = NeighborPacket();
        packet[Flags] = 0x40;
        Inject(packet);
        Assert.Equal(1, R0.Reports.Bfd(network.Now).Failures["p0"]);
    }

    [Fact]
    public void An_edge_port_refuses_BFD_and_a_host_reaches_no_other_router_s_session()
    {
        network.Start();
        var packet = NeighborPacket();
        packet[Flags] = 0x40;
        var datagram = new Datagram(near.V4, "198.18.0.1") { Port = 3784, HopLimit = 255, Payload = packet };
        near.Send(datagram, datagram with { Source = near.V6, Destination = R0.V6 }, datagram with { Destination = "198.18.0.2" });
        Assert.Equal(2, R0.Count(Counter.EdgeBfd));
        Assert.Equal(1, R1.Reports.Bfd(network.Now).Discards["not-from-link"]);
        AssertUndisturbed();
    }

    private static bool IsBfd(byte[] frame) => Ethernet.Type(frame) != Ethernet.Arp && BfdDatagram.IsOne(new(frame.AsSpan(Ethernet.HeaderSize)));

    private List<BfdSessionInfo> Sessions(VirtualRouter router) =>
        [.. router.Reports.Bfd(network.Now).Sessions.Where(session => session.Interface == "p0")];

    private int FullNeighbors(VirtualRouter router) =>
        router.Reports.Neighbors(network.Now).Neighbors.Count(neighbor => neighbor is { Interface: "p0", State: "Full" });

    private void AssertSessions(VirtualRouter router, string state, double? detectionTime) =>
        Assert.Equal([(state, detectionTime), (state, detectionTime)], Sessions(router).Select(each => (each.State, each.DetectionTime)));

    private void AssertUndisturbed()
    {
        Assert.Equal(4, FullNeighbors(R0) + FullNeighbors(R1));
        Assert.DoesNotContain(R0.Log.Concat(R1.Log), line => line.Contains("fell from", StringComparison.Ordinal));
    }

    // The control packet that r1 sends next over IPv4.
    private byte[] NeighborPacket()
    {
        link.Tap();
        network.Run(0.06);
        return link.Frames!.First(frame => IsBfd(frame) && Ethernet.Type(frame) == Ethernet.Ipv4 && Ethernet.Source(frame) == link.B.Mac)[^24..];
    }

    private void Inject(byte[] packet, int hopLimit = 255)
    {
        var datagram = new Datagram("198.18.0.2", "198.18.0.1") { Port = 3784, HopLimit = hopLimit, Payload = packet };
        link.A.Arrive(VirtualHost.Frame(link.A, datagram.ToBytes()));
    }
}
