using System.IO.Pipelines;
using CsCheck;
using NHubRouter.Cli.Captures;
using PacketDotNet;

namespace NHubRouter.Cli.Tests;

public sealed class CaptureTests : IDisposable
{
    private static readonly Datagram V6 = new("fd00:2::1", "fd00:2::2"), V4 = new("198.18.1.2", "198.18.2.2");

    private static readonly Dictionary<string, Datagram> Tunnels = new()
    {
        ["srh fd00::a fd00::b"] = new Datagram("fd00::1", "fd00::a") { FirstHeader = 43, Extra = Datagram.SegmentRouting(4, 1, ["fd00::b", "fd00::a"]) }.Around(V4),
        ["srh fd00::c fd00::d"] = new Datagram("fd00::1", "fd00::c") { FirstHeader = 43, Extra = Datagram.SegmentRouting(4, 1, ["fd00::d"]) }.Around(V4),
        ["ipip fd00::a fd00::b"] = new Datagram("fd00::1", "fd00::a").Around(new Datagram("fd00::1", "fd00::b").Around(V4)),
        ["ipip 198.19.0.2"] = new Datagram("198.19.0.1", "198.19.0.2").Around(V4),
        ["mpls-udp 198.19.0.2 label 17"] = new("198.19.0.1", "198.19.0.2") { Port = 6635, Payload = [0, 1, 0, 64, 0, 1, 0x11, 64, .. V4.ToBytes()] },
        ["csid fd00:c51d:3:: fd00:c51d:a::"] = new Datagram("fd00::1", "fd00:c51d:3:a::").Around(V4),
        ["lsrr 198.19.0.2 198.19.0.3"] = new(V4.Source, "198.19.0.2") { Extra = [131, 11, 4, 198, 19, 0, 3, 198, 18, 2, 2, 1] },
        ["lsrr 198.19.0.2"] = V4 with { Extra = [131, 7, 8, 198, 19, 0, 2, 1] },
    };

    private readonly string file = Path.GetTempFileName();

    public static TheoryData<string> Routes => [.. Tunnels.Keys];

    public void Dispose() => File.Delete(file);

    [Theory]
    [MemberData(nameof(Routes))]
    public void Each_encapsulation_gives_the_inner_flow_and_its_hubs_in_order(string route)
    {
        var flow = PacketDecoder.Decode(LinkLayers.Ethernet, Frame(Tunnels[route]))!;
        Assert.Equal(route, $"{flow.Encapsulation} {string.Join(' ', flow.Hubs)}");
        Assert.Equal((V4.Source, V4.Destination, 17, 40_000, 5000), (flow.Source, flow.Destination, flow.Protocol, flow.SourcePort!.Value, flow.DestinationPort!.Value));
    }

    [Fact]
    public void Labels_name_hubs_however_the_frame_is_cut()
    {
        byte[] frame = [.. new byte[12], 0x88, 0x47, 0x03, 0xE8, 0x30, 64, 0, 0, 0x21, 64, .. V6.ToBytes()];
        var flow = PacketDecoder.Decode(LinkLayers.Ethernet, frame)!;
        Assert.Equal(("mpls", "label 16003", V6.Destination), (flow.Encapsulation, Assert.Single(flow.Hubs), flow.Destination));
        Assert.All(Enumerable.Range(0, 62), length => Assert.Null(PacketDecoder.Decode(LinkLayers.Ethernet, frame[..length])));
    }

    [Fact]
    public void Compressed_segments_in_another_block_are_read_once_it_is_named()
    {
        var frame = Frame(new Datagram("fd00::1", "fd00:beef:3:a::").Around(V4));
        Assert.Equal("ipip", PacketDecoder.Decode(LinkLayers.Ethernet, frame)!.Encapsulation);
        Assert.Equal(["fd00:beef:3::", "fd00:beef:a::"], PacketDecoder.Decode(LinkLayers.Ethernet, frame, Wire.IpPrefix.Parse("fd00:beef::/32"))!.Hubs);
    }

    [Fact]
    public void A_cut_or_damaged_frame_gives_a_flow_or_nothing() =>
        Gen.Select(Gen.OneOfConst([.. Tunnels.Values]), Gen.Int[0, 200], Gen.Select(Gen.Int[12, 110], Gen.Byte).Array[0, 4]).Sample(
            (tunnel, length, damage) =>
            {
                var frame = Frame(tunnel);
                Array.ForEach(damage, change => frame[change.Item1 % frame.Length] = change.Item2);
                return PacketDecoder.Decode(LinkLayers.Ethernet, [.. frame.Take(length)]) is null or { Destination.Length: > 0 };
            },
            iter: 100_000);

    [Theory]
    [InlineData("OSPFv2_Capture_FINAL.pcapng", 30, "")]
    [InlineData("OSPFv3_broadcast_adjacency.pcap", 38, "")]
    [InlineData("gso-ipv4.pcap", 1, "")]
    [InlineData("gso-ipv6.pcap", 1, "")]
    [InlineData("ipv6-routing-header.pcap", 4, "2200::211:2:0:0:2 2200::210:2:0:0:4")]
    [InlineData("ipv6-srh-ext-header.pcap", 1, "a:b:c:2::f1:0 a:b:c:3::d6")]
    [InlineData("ipv6-srh-insert-cksum.pcap", 1, "2::f1:0 3::d6")]
    [InlineData("ipv6-srh-tlv-pad1-padn-5.pcap", 1, "")]
    [InlineData("mpls-over-udp.pcap", 2, "10.100.13.157")]
    [InlineData("ospf-gmpls.pcap", 3, "")]
    [InlineData("ospf-sr-ri-sid.pcap", 1, "")]
    [InlineData("ospf3_auth.pcapng", 1, "")]
    public void Every_frame_of_the_public_captures_belongs_to_a_flow(string name, int frames, string hubs)
    {
        var summary = CaptureSummary.Read(TestFiles.Dataset($"captures/{name}"), cancel: TestContext.Current.CancellationToken);
        Assert.Equal((frames, frames), (summary.Frames, summary.Flows.Sum(flow => flow.Packets)));
        Assert.Contains(hubs, summary.Flows.Select(flow => string.Join(' ', flow.Hubs)));
    }

    [Theory]
    [InlineData(null, "Both", 99, 3)]
    [InlineData("ip6", "Both", 99, 2)]
    [InlineData("ip6", "Out", 99, 1)]
    [InlineData(null, "Both", 2, 2)]
    public async Task A_stream_is_filtered_into_a_valid_capture_however_it_is_cut_up(string? text, string direction, int most, int kept)
    {
        using var filter = new CaptureFilter(text);
        var (copy, pipe) = (new PcapngCopy(filter, most, Enum.Parse<Direction>(direction)), new Pipe());
        await using (var target = File.Create(file))
        {
            var copying = copy.RunAsync(pipe.Reader.AsStream(), target, TestContext.Current.CancellationToken);
            foreach (var piece in Stream().Concat(Packet(V4, 1)[..30]).Chunk(7))
            {
                await pipe.Writer.WriteAsync(piece, TestContext.Current.CancellationToken);
            }

            await pipe.Writer.CompleteAsync();
            await copying;
        }

        var summary = CaptureSummary.Read(file, cancel: TestContext.Current.CancellationToken);
        Assert.Equal((kept, kept, 41, 0), (copy.Frames, summary.Frames, copy.Lost, summary.Warnings.Count));
    }

    [Fact]
    public void A_capture_that_was_cut_short_is_read_as_far_as_it_goes()
    {
        File.WriteAllBytes(file, Stream()[..^10]);
        var summary = CaptureSummary.Read(file, cancel: TestContext.Current.CancellationToken);
        Assert.Equal((2, 1), (summary.Frames, summary.Warnings.Count));
    }

    [Fact]
    public void A_bad_filter_and_a_file_that_is_no_capture_are_wrong_input()
    {
        Assert.Throws<InputException>(() => new CaptureFilter("port port"));
        Assert.Throws<InputException>(() => CaptureSummary.Read(file, cancel: TestContext.Current.CancellationToken));
    }

    private static byte[] Frame(Datagram packet) => [.. new byte[12], .. packet.IsV4 ? new byte[] { 8, 0 } : [0x86, 0xDD], .. packet.ToBytes()];

    private static byte[] Stream() =>
        [.. Block(0x0A0D0D0A, Words(0x1A2B3C4D, 1, -1, -1)), .. Block(1, Words(1, 65535)), .. Block(5, Words(0, 0, 0, 0x80007, 41, 0, 0)), .. Packet(V6, 1), .. Packet(V4, 1), .. Packet(V6, 2)];

    private static byte[] Packet(Datagram packet, int direction) =>
        Frame(packet) is var frame ? Block(6, [.. Words(0, 0, 0, frame.Length, frame.Length), .. frame, .. new byte[-frame.Length & 3], .. Words(0x40002, direction, 0)]) : [];

    private static byte[] Block(int type, byte[] body) => [.. Words(type, body.Length + 12), .. body, .. Words(body.Length + 12)];

    private static byte[] Words(params int[] words) => [.. words.SelectMany(BitConverter.GetBytes)];
}
