using CsCheck;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Wire.Tests;

public sealed class HeaderTests
{
    [Fact]
    public void The_checksum_equals_a_plain_sum_at_every_length() =>
        Gen.Byte.Array[0, 3000].Sample(bytes => (int)Checksum.Sum(bytes) == Datagram.Sum(bytes), seed: "0000000000000", iter: 500);

    [Fact]
    public void The_checksum_does_not_overflow_on_the_longest_packet() =>
        Assert.Equal(0xFFFFu, Checksum.Sum(Enumerable.Repeat((byte)0xFF, 65_534).ToArray()));

    [Fact]
    public void Edits_keep_the_IPv4_header_checksum_right() => Gen.Select(Gen.Int[2, 255], Gen.Byte, Gen.Byte).Sample(
        (hops, before, after) =>
        {
            var bytes = new Datagram("198.18.0.1", "198.19.0.2") { HopLimit = hops, Class = before }.ToBytes();
            new IpPacket(bytes).DecrementHopLimit();
            new IpPacket(bytes).SetTrafficClass(after);
            return Datagram.IsIntact(bytes) && bytes[8] == hops - 1 && bytes[1] == after;
        },
        seed: "0000000000000");

    [Theory]
    [InlineData(0, 0, 0)]
    [InlineData(3, 0, -1)]
    [InlineData(3, 2, 3)]
    [InlineData(3, 1, 3)]
    [InlineData(1, 2, 1)]
    [InlineData(2, 1, 1)]
    [InlineData(0, 3, 3)]
    [InlineData(1, 0, 0)]
    public void Congestion_marks_go_inward_as_RFC_6040_tabulates(byte outer, byte inner, int expected) =>
        Assert.Equal(expected, TrafficClass.TryDecapsulate(outer, inner, out var merged) ? merged : -1);

    [Fact]
    public void Link_local_and_group_addresses_follow_from_the_link_layer()
    {
        Assert.Equal("fe80::3656:78ff:fe9a:bcde", MacAddress.Read([0x34, 0x56, 0x78, 0x9A, 0xBC, 0xDE]).LinkLocal.ToString());
        Assert.Equal("33:33:00:00:00:05", MacAddress.OfGroup(IpAddress.Parse("ff02::5")).ToString());
        Assert.Equal("01:00:5e:00:00:06", MacAddress.OfGroup(IpAddress.Parse("224.0.0.6")).ToString());
    }

    [Fact]
    public void A_source_route_that_is_added_and_removed_leaves_the_packet_as_it_was()
    {
        var original = new Datagram("198.19.1.2", "198.19.2.2").ToBytes();
        IpAddress[] hubs = [IpAddress.Parse("198.18.0.1"), IpAddress.Parse("198.18.0.2")];
        var codec = EncapsulationCodec.Of(Encapsulation.Lsrr);
        var path = new TunnelPath(default, [.. hubs.Select(hub => new HubOffer(codec.Kind, hub))], CarriesV4: true);
        byte[] grown = [.. new byte[codec.Overhead(outerV4: true, hubs.Length)], .. original];
        codec.CreateWriter(path).Write(grown, trafficClass: 0, flowHash: 0);
        Assert.Equal([198, 18, 0, 1, 131, 11, 4, 198, 18, 0, 2, 198, 19, 2, 2, 1], grown[16..32]);
        Assert.True(IpPacket.TryParse(grown, out var packet) && LsrrCodec.IsFromIngress(packet));
        Assert.Equal(original, grown[LsrrCodec.Remove(packet)..]);
    }

    [Theory]
    [InlineData("ipv6-routing-header.pcap", 58, -1)]
    [InlineData("ipv6-srh-ext-header.pcap", 41, 2)]
    [InlineData("ipv6-srh-insert-cksum.pcap", 17, 3)]
    [InlineData("ipv6-srh-tlv-pad1-padn-5.pcap", 59, 1)]
    public void Captured_routing_headers_decode(string file, int protocol, int segments)
    {
        Assert.True(IpPacket.TryParse(CaptureFile.Frames(file)[0].AsSpan(Ethernet.HeaderSize), out var packet));
        Assert.True(HeaderChain.TryWalk(packet, out var chain));
        Assert.Equal(protocol, chain.Protocol);
        Assert.Equal(segments, SegmentRoutingHeader.TryParse(packet.Bytes[chain.RoutingOffset..], out var header) ? header.Count : -1);
        Assert.True(segments < 2 || header[header.SegmentsLeft] == packet.Destination);
    }

    [Fact]
    public void Captured_MPLS_in_UDP_decodes()
    {
        Assert.True(IpPacket.TryParse(CaptureFile.Frames("mpls-over-udp.pcap")[0].AsSpan(Ethernet.HeaderSize), out var packet));
        var stack = packet.Payload[Transport.UdpHeaderSize..];
        Assert.Equal((21u, true), (MplsLabel.Read(stack), MplsLabel.IsBottom(stack)));
        Assert.True(IpPacket.TryParse(stack[MplsLabel.EntrySize..], out var inner));
        Assert.Equal("10.1.0.10", inner.Destination.ToString());
    }

    [Theory]
    [InlineData("gso-ipv4.pcap", 0xB3AF)]
    [InlineData("gso-ipv6.pcap", 0xD25E)]
    public void A_captured_unfinished_checksum_is_seen_and_finished(string file, int checksum)
    {
        Assert.True(IpPacket.TryParse(CaptureFile.Frames(file)[0].AsSpan(Ethernet.HeaderSize), out var packet));
        Transport.FinishIfUnfinished(packet.Payload, packet.Source, packet.Destination, IpProtocol.Tcp);
        Assert.Equal(checksum, packet.Payload.U16(16));
    }

    [Fact]
    public void An_offloaded_SCTP_checksum_is_finished_as_a_CRC()
    {
        // The first example of RFC 3720, appendix B.4.
        var segment = new byte[32];
        Transport.FinishChecksum(segment, 8);
        Assert.Equal([0xAA, 0x36, 0x91, 0x8A], segment[8..12]);
    }
}
