using System.IO.Compression;
using NHubRouter.Cli.Captures;

namespace NHubRouter.Cli.Tests;

public class CaptureFileTests
{
    private const int Ethernet = 1;
    private const int RawIp = 101;

    // UDP from 198.18.1.10 to 198.18.2.10, cut off after its header.
    private static readonly byte[] Packet = Convert.FromHexString("450005CE0000000040110000C612010AC612020A9C40145105BA0000");
    private static readonly byte[] Frame = [.. new byte[12], 0x08, 0x00, .. Packet];

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_frame_cut_by_the_snap_length_counts_whole(bool isBigEndian) =>
        Assert.Equal(1500, Read(new PcapFiles(isBigEndian).Pcap(Ethernet, Frame, 1500)).Flows.Single().Bytes);

    [Fact]
    public void Interfaces_and_sections_may_differ_in_everything()
    {
        var first = new PcapFiles(isBigEndian: false).Pcapng((Ethernet, Frame, 1500), (RawIp, Packet, 1486));
        var second = new PcapFiles(isBigEndian: true).Pcapng((RawIp, Packet, 1000));
        var summary = Read([.. first, .. second]);
        Assert.Equal((3, 3986), (summary.Flows.Single().Packets, summary.Flows.Single().Bytes));
        Assert.Empty(summary.Warnings);
    }

    [Fact]
    public void A_capture_may_be_gzipped()
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            gzip.Write(new PcapFiles(isBigEndian: false).Pcap(Ethernet, Frame, 1500));
        }

        Assert.Equal("198.18.2.10", Read(packed.ToArray()).Flows.Single().Destination);
    }

    [Fact]
    public void What_cannot_be_read_is_said_and_the_rest_is_kept()
    {
        var summary = Read(new PcapFiles(isBigEndian: false).Pcapng((Ethernet, Frame, 1500), (147, Packet, 28), (RawIp, Packet, 28))[..^5]);
        Assert.Equal((2, 1), (summary.Frames, summary.Other));
        Assert.Equal(["file cannot be read past frame 2: the file is truncated", "file has frames of link type 147, which is not decoded"], summary.Warnings);
    }

    private static CaptureSummary Read(byte[] file) => CaptureSummary.Read("file", new MemoryStream(file));
}
