using System.Buffers.Binary;

namespace NHubRouter.Tests;

/// <summary>The public captures.</summary>
internal static class CaptureFile
{
    public static List<byte[]> Frames(string name) => [.. Read(File.ReadAllBytes(TestFiles.Dataset($"captures/{name}")))];

    /// <summary>The frames of a little-endian pcap or pcapng file.</summary>
    private static IEnumerable<byte[]> Read(byte[] file)
    {
        const int SectionHeader = 0x0A0D0D0A, EnhancedPacket = 6;
        var isNextGeneration = Number(0) == SectionHeader;
        for (var at = isNextGeneration ? 0 : 24; at < file.Length; at += isNextGeneration ? Number(at + 4) : 16 + Number(at + 8))
        {
            if (!isNextGeneration || Number(at) == EnhancedPacket)
            {
                yield return isNextGeneration ? file.AsSpan(at + 28, Number(at + 20)).ToArray() : file.AsSpan(at + 16, Number(at + 8)).ToArray();
            }
        }

        int Number(int offset) => BinaryPrimitives.ReadInt32LittleEndian(file.AsSpan(offset));
    }
}
