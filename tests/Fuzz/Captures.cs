using NHubRouter.Cli.Captures;
using NHubRouter.Planning.Tests;
using PacketDotNet;

namespace NHubRouter.Fuzz;

/// <summary>Capture files, as <c>nhub decode</c> reads them.</summary>
internal static class Captures
{
    private const int Ethernet = (int)LinkLayers.Ethernet;

    public static void Run(byte[] input)
    {
        try
        {
            CaptureSummary.Read("file", new MemoryStream(input));
        }
        catch (InputException refusal)
        {
            Assert.NotEmpty(refusal.Message);
        }
    }

    public static IEnumerable<byte[]> Seeds()
    {
        var frames = Frames.Samples().Select(sample => sample.Frame.Take(300).ToArray()).ToList();
        var merged = new PcapFiles(isBigEndian: true).Pcapng((Ethernet, frames[0], 1500), ((int)LinkLayers.Raw, frames[0][14..], 1486));
        return [merged, Samples.Gzip(merged), .. frames.Select(frame => new PcapFiles(isBigEndian: false).Pcap(Ethernet, frame, frame.Length))];
    }
}
