using CsCheck;
using NHubRouter.Forwarder;
using NHubRouter.Wire;

namespace NHubRouter.Daemon.Tests;

public sealed class EdgeTests
{
    private readonly ThreeWays net = new();

    [Theory]
    [InlineData("fd00:0:0:3::1")]
    [InlineData("fd00:0:0:1::1")]
    [InlineData("fd00:1:4::2")]
    [InlineData("fd00:2:4::1")]
    [InlineData("198.19.0.3")]
    [InlineData("198.18.4.2")]
    [InlineData("198.19.100.1")]
    public void No_kind_of_tunnel_from_a_host_reaches_a_router(string router)
    {
        var tunnels = Tunnels(router).ToArray();
        net.A.Send(tunnels);
        Assert.Equal((tunnels.Length, 0), (net.R[0].Count(Counter.EdgeTunnel), net.B.Received.Count));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_users_own_tunnels_cross_the_domain(bool v4)
    {
        var tunnels = Tunnels(v4 ? net.B.V4 : net.B.V6).ToArray();
        net.A.Send(tunnels);
        Assert.Equal(tunnels.Length, net.B.Received.Count);
    }

    [Theory]
    [InlineData("fd00:0:0:1::1", Counter.EdgeSource)]
    [InlineData("fd00:2::1", Counter.EdgeSource)]
    [InlineData("fd00:2:4::7", Counter.EdgeSource)]
    [InlineData("198.19.0.3", Counter.EdgeSource)]
    [InlineData("fe80::7", Counter.BadAddress)]
    [InlineData("::ffff:198.19.100.2", Counter.BadAddress)]
    [InlineData("127.0.0.1", Counter.BadAddress)]
    public void A_source_that_does_not_belong_on_the_port_is_dropped(string source, Counter reason)
    {
        net.A.Send(new Datagram(source, source.Contains(':') ? net.B.V6 : net.B.V4));
        Assert.Equal((1, 0), (net.R[0].Count(reason), net.B.Received.Count));
    }

    [Fact]
    public void A_broadcast_frame_does_not_get_a_forged_source_past_the_guard()
    {
        var frame = VirtualHost.Frame(net.A.Port, new Datagram(net.B.V4, net.R[0].V4).AsEcho().ToBytes());
        MacAddress.Broadcast.Write(frame);
        net.A.Port.Arrive(frame);
        net.Network.Run(0.1);
        Assert.Equal((1, 0), (net.R[0].Count(Counter.EdgeSource), net.B.Received.Count));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_host_cannot_shrink_a_tunnel_with_a_forged_error(bool v4)
    {
        var steered = ThreeWays.Via("ipip", "r2");
        var (ingress, hub) = v4 ? (steered.R[0].V4, steered.R[2].V4) : (steered.R[0].V6, steered.R[2].V6);
        byte[] tooBig = v4 ? [3, 4, 0, 0, 0, 0, 5, 0] : [2, 0, 0, 0, 0, 0, 5, 0];
        var error = steered.B.To(steered.A, v4).AsEcho() with { Destination = ingress };
        steered.B.Send(error with { Payload = [.. tooBig, .. new Datagram(ingress, hub).ToBytes()] });
        steered.Network.Run(0.2);
        steered.A.Send(steered.A.To(steered.B, v4) with { Payload = new byte[1350] });
        Assert.Equal((1, 1), (steered.R[4].Count(Counter.EdgeTunnel), steered.B.Received.Count));

        // An error about the router's own packet to the host is the host's to send.
        steered.B.Send(error with { Payload = [.. tooBig, .. new Datagram(ingress, error.Source).ToBytes()] });
        Assert.Equal(1, steered.R[4].Count(Counter.EdgeTunnel));
    }

    [Fact]
    public void A_host_that_claims_thousands_of_addresses_locks_no_router_out()
    {
        var network = new VirtualNetwork();
        var (router, late) = (network.AddRouter(), network.AddRouter());
        network.Connect(router, late, ospf: "network: broadcast");
        var host = network.AddHost(router);
        router.Start();
        var gateway = IpAddress.Parse("fd00:2::1");
        for (var i = 0; i < 9000; i++)
        {
            host.Port.Arrive(new NeighborMessage(false, IpAddress.Parse($"fd00:2::1:{i:x}"), gateway, gateway, new(0xAA_0002)).ToFrame(host.Port.Mac));
            network.Run(0.001);
        }

        late.Start();
        network.Run(8);
        Assert.Equal(["Full", "Full"], router.Reports.Neighbors(network.Now).Neighbors.Select(neighbor => neighbor.State));
    }

    [Theory]
    [InlineData(48, 60_000 / 48)]
    [InlineData(1, 0)]
    public void One_large_frame_becomes_only_so_many_segments(int segmentSize, int delivered)
    {
        net.A.Send(net.A.To(net.B));
        net.A.SendLarge(net.A.To(net.B) with { Protocol = 6, Payload = new byte[60_000] }, segmentSize);
        Assert.Equal((1 + delivered, delivered == 0 ? 1 : 0), (net.B.Received.Count, net.R[0].Count(Counter.Malformed)));
    }

    [Fact]
    public void An_SCTP_checksum_that_the_host_left_to_its_card_is_finished()
    {
        net.A.Send(net.A.To(net.B) with { Protocol = IpProtocol.Sctp, Payload = new byte[32] });
        Assert.Equal([0xAA, 0x36, 0x91, 0x8A], Assert.Single(net.B.Received)[48..52]);
    }

    [Fact]
    public void OSPF_from_a_host_is_dropped_wherever_it_is_addressed()
    {
        net.A.Send(new Datagram("fe80::7", "ff02::5") { Protocol = 89 }, new(net.A.V4, "224.0.0.5") { Protocol = 89 }, new(net.A.V4, "198.18.0.2") { Protocol = 89 });
        Assert.Equal(3, net.R[0].Count(Counter.EdgeOspf));
    }

    [Fact]
    public void A_hub_ends_legs_only_for_the_domains_routers_and_only_so_many()
    {
        var outer = new Datagram(net.R[0].V6, net.R[2].V6);
        HubTests.FromCore(net, (outer with { Source = net.A.V6 }).Around(net.A.To(net.B)));
        HubTests.FromCore(net, Enumerable.Range(0, 20).Aggregate(net.A.To(net.B), (inner, _) => outer.Around(inner)));
        Assert.Equal((1, 1, 0), (net.R[2].Count(Counter.LegFromOutside), net.R[2].Count(Counter.NestedTooDeep), net.B.Received.Count));
    }

    [Fact]
    public void A_flood_of_new_labels_and_a_scan_harm_no_established_flow()
    {
        var flow = net.A.Stream(net.A.To(net.B) with { Label = 1 }, 1e5);
        var arrived = 0;
        net.B.OnPacket = packet => arrived += new IpPacket(packet).FlowLabel == 1 ? 1 : 0;
        net.Network.Run(1);
        for (var burst = 0; burst < 100; burst++)
        {
            net.A.Send([.. Enumerable.Range(2 + (300 * burst), 300).Select(i => new Datagram(net.A.V6, $"fd00:2:4::1:{i:x}") { Label = i })]);
        }

        flow.IsStopped = true;
        net.Network.Run(0.1);
        Assert.Equal(flow.Sent, arrived);
        Assert.InRange(net.R[0].Core.Steering.FlowCount, 1, 4096);
        Assert.NotEqual(0, net.R[0].Count(Counter.FlowTableFull));
        Assert.InRange(net.R[4].Core.State.Table.NeighborCount, 1, 600);
        Assert.All(net.R[4].Reports.Neighbors(net.Network.Now).Neighbors, neighbor => Assert.Equal("Full", neighbor.State));
    }

    [Fact]
    public void No_damaged_frame_crashes_a_router_or_goes_uncounted()
    {
        var plain = new[] { net.A.To(net.B), net.A.To(net.B, v4: true), new(net.A.V6, net.R[0].V6), new(net.A.V4, net.R[0].V4) };
        byte[][] packets = [.. Tunnels(net.R[0].V6).Concat(Tunnels(net.R[0].V4)).Select(tunnel => tunnel with { Source = tunnel.IsV4 ? net.R[2].V4 : net.R[2].V6 })
            .Concat(plain).Concat(plain.Select(datagram => datagram.AsEcho())).Select(datagram => datagram.ToBytes())];
        Gen.Select(Gen.OneOfConst(packets), Gen.Select(Gen.Int[0, 120], Gen.Byte).Array[0, 3], Gen.Int[0, 400], Gen.Bool, Gen.Int[-400, 100]).Sample(
            (original, edits, length, atEdge, transport) =>
            {
                var packet = original[..Math.Min(length, original.Length)];
                foreach (var (at, value) in edits.Where(edit => edit.Item1 < packet.Length))
                {
                    packet[at] = value;
                }

                if (IpPacket.TryParseQuoted(packet, out var ip))
                {
                    ip.Seal();
                }

                var port = atEdge ? net.A.Port : net.Near[1].A;
                port.Arrive(VirtualHost.Frame(port, packet), transport > 0 ? 1 + (length % 50) : 0, Math.Max(0, transport), length % 2 == 0 ? IpProtocol.Tcp : IpProtocol.Udp);
                net.Network.Run(0.001);
            },
            seed: "0000000000000",
            iter: 20_000,
            threads: 1);
        Array.ForEach(net.R, router => router.AssertEveryPacketIsAccountedFor());
    }

    private IEnumerable<Datagram> Tunnels(string to)
    {
        var outer = new Datagram(to.Contains(':') ? net.A.V6 : net.A.V4, to);
        yield return outer.Around(net.A.To(net.B));
        yield return outer.Around(net.A.To(net.B, v4: true));
        yield return outer with { Port = 6635, Payload = [0, 0, 1, 64, .. net.A.To(net.B).ToBytes()] };
        if (outer.IsV4)
        {
            yield return outer with { Extra = [1, 131, 7, 4, .. Datagram.Address(net.B.V4)] };
            yield break;
        }

        yield return outer with { FirstHeader = 43, Extra = Datagram.SegmentRouting(17, 1, [net.B.V6, to]) };
        yield return (outer with { FirstHeader = 60, Extra = [41, 0, 1, 4, 0, 0, 0, 0] }).Around(net.A.To(net.B));
        yield return (outer with { FirstHeader = 44, Extra = [41, 0, 0, 1, 0, 0, 0, 1] }).Around(net.A.To(net.B));
    }
}
