using NHubRouter.Cli;
using PacketDotNet;

namespace NHubRouter.Fuzz;

/// <summary>Frames as <c>nhub decode</c> gets them from libpcap. An input is the link type in two bytes, and the frame.</summary>
internal static class Captures
{
    public static void Run(byte[] input)
    {
        if (input is [var high, var low, .. var frame])
        {
            PacketDecoder.Decode((LinkLayers)((high << 8) | low), frame);
        }
    }

    public static IEnumerable<byte[]> Seeds() => Frames.Samples().Select(sample => (byte[])[0, (byte)LinkLayers.Ethernet, .. sample.Frame.Take(300)]);
}
