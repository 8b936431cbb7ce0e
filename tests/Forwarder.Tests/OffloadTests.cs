using System.Runtime.InteropServices;
using NHubRouter.Forwarder.Offloads;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Tests;

/// <summary>Frames on which a sender or a network card has left work undone.</summary>
public sealed class OffloadTests
{
    private const int SegmentSize = 1400;

    private static readonly byte[] Vxlan = [8, 0, 0, 0, 0, 0, 7, 0, .. new byte[12], 0x08, 0x00];

    public static TheoryData<string, bool> Tunnels => new MatrixTheoryData<string, bool>(["vxlan", "geneve", "gre", "ipip", "nested"], [false, true]);

    [Theory]
    [MemberData(nameof(Tunnels))]
    public void An_unfinished_checksum_is_finished_inside_any_tunnel(string tunnel, bool v4)
    {
        var inner = TcpOf(v4, 500);
        var finished = Wrap(tunnel, !v4, inner.ToBytes());

        // The outer checksums are already those of the finished packet, as Linux leaves them.
        var unfinished = (inner with { Unfinished = true }).ToBytes();
        byte[] packet = [.. finished[..^unfinished.Length], .. unfinished];
        Assert.NotEqual(finished, packet);
        UnfinishedChecksums.Finish(new IpPacket(packet));
        Assert.Equal(finished, packet);
    }

    [Fact]
    public void A_good_datagram_whose_payload_only_looks_unfinished_is_left_alone()
    {
        var sent = Wrap("vxlan", v4: true, (TcpOf(v4: true, 500) with { Unfinished = true }).ToBytes());
        var packet = sent.ToArray();
        UnfinishedChecksums.Finish(new IpPacket(packet));
        Assert.Equal(sent, packet);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_frame_that_the_card_joined_is_cut_into_intact_segments(bool v4)
    {
        var whole = TcpOf(v4, 10_000);
        var buffer = new PacketBuffer();
        var frame = buffer.Copy([.. new byte[Ethernet.HeaderSize], .. whole.ToBytes()]);
        JoinedFrames.LeaveForSegmentation(ref frame, SegmentSize);
        AssertCarry(whole.Payload, SegmentsOf(frame), ipAt: 0);
        GC.KeepAlive(buffer);
    }

    [Theory]
    [InlineData("ipv4", 65_500)]
    [InlineData("ipv4", 185_000)]
    [InlineData("ipv6", 520_000)]
    [InlineData("jumbo option", 185_000)]
    [InlineData("vxlan", 185_000)]
    public void A_frame_too_long_for_an_IP_header_is_cut_into_intact_segments(string kind, int size)
    {
        var whole = TcpOf(kind is "ipv4" or "vxlan", size);
        var headers = (whole with { Payload = [] }).ToBytes();
        var ipAt = kind == "vxlan" ? 40 + 8 + Vxlan.Length : 0;
        headers = kind switch
        {
            "jumbo option" => [.. headers[..6], 0, .. headers[7..40], 6, 0, 0xC2, 4, 0, 0, 0, 0, .. headers[40..]],
            "vxlan" => Wrap(kind, v4: false, headers),
            _ => headers,
        };
        byte[] frame = [.. new byte[Ethernet.HeaderSize], .. headers, .. whole.Payload];
        Assert.True(OversizeFrame.TryRead(frame, Ethernet.HeaderSize + headers.Length - 20, SegmentSize, out var oversize));

        var memory = GC.AllocateArray<byte>(Packet.Headroom + Packet.MaxFrameSize, pinned: true);
        List<byte[]> segments = [];
        while (!oversize.IsDone)
        {
            var piece = default(Packet);
            oversize.WriteNext(Marshal.UnsafeAddrOfPinnedArrayElement(memory, Packet.Headroom), ref piece);
            segments.AddRange(SegmentsOf(piece));
        }

        AssertCarry(whole.Payload, segments, ipAt);
        Assert.All(segments, segment => Assert.True(Datagram.IsIntact(segment)));
        GC.KeepAlive(memory);
    }

    private static Datagram TcpOf(bool v4, int size)
    {
        var payload = new byte[size];
        new Random(size).NextBytes(payload);
        return Between(v4) with { Protocol = 6, Payload = payload };
    }

    private static Datagram Between(bool v4) => v4 ? new("198.18.0.1", "198.18.0.2") : new("fd00::1", "fd00::2");

    private static byte[] Wrap(string tunnel, bool v4, byte[] inner) => (tunnel switch
    {
        "vxlan" => Between(v4) with { Port = 8472, Payload = [.. Vxlan, .. inner] },
        "geneve" => Between(v4) with { Port = 6081, Payload = [4, 0, 0x65, 0x58, .. new byte[20], .. Vxlan[8..], .. inner] },
        "gre" => Between(v4) with { Protocol = 47, Payload = [0x20, 0, 0x08, 0, 0, 0, 0, 7, .. inner] },
        "ipip" => Between(v4) with { Protocol = IpProtocol.OfFamily(inner[0] == 0x45), Payload = inner },
        _ => Between(v4) with { Port = 4789, Payload = [.. Vxlan, .. Wrap("geneve", v4, inner)] },
    }).ToBytes();

    private static List<byte[]> SegmentsOf(Packet frame)
    {
        frame.Skip(Ethernet.HeaderSize);
        Assert.True(IpPacket.TryParse(frame.Bytes, out _) && Segments.IsValid(frame));
        List<byte[]> cut = [];
        var segments = new Segments(frame, new(), new());
        while (segments.Next(out var segment))
        {
            cut.Add(segment.Bytes.ToArray());
        }

        return cut;
    }

    private static void AssertCarry(byte[] payload, List<byte[]> segments, int ipAt)
    {
        Assert.Equal((payload.Length + SegmentSize - 1) / SegmentSize, segments.Count);
        foreach (var (i, expected) in payload.Chunk(SegmentSize).Index())
        {
            var packet = segments[i][ipAt..];
            var tcp = packet[(packet[0] == 0x45 ? 20 : 40)..];
            Assert.True(Datagram.IsIntact(packet));
            Assert.Equal((1 + (i * SegmentSize), i == segments.Count - 1 ? 0x19 : 0x10), ((int)tcp.U32(4), tcp[13]));
            Assert.Equal(expected, tcp[20..]);
        }
    }
}
