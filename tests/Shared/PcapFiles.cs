using System.Buffers.Binary;

namespace NHubRouter.Tests;

/// <summary>Writes small capture files.</summary>
internal sealed class PcapFiles(bool isBigEndian)
{
    public byte[] Pcap(int linkType, byte[] frame, int wireLength) =>
        [.. Words(0xA1B2C3D4, Halves(2, 4), 0, 0, 65535, (uint)linkType), .. Words(0, 0, (uint)frame.Length, (uint)wireLength), .. frame];

    /// <summary>A section with an interface of its own for each frame, no two with the same snap length.</summary>
    public byte[] Pcapng(params (int LinkType, byte[] Frame, int WireLength)[] frames) =>
    [
        .. Block(0x0A0D0D0A, Words(0x1A2B3C4D, Halves(1, 0), uint.MaxValue, uint.MaxValue)),
        .. frames.SelectMany((entry, port) => Block(1, Words(Halves(entry.LinkType, 0), (uint)(2000 + port)))),
        .. frames.SelectMany((entry, port) => Block(6, [.. Words((uint)port, 0, 0, (uint)entry.Frame.Length, (uint)entry.WireLength), .. entry.Frame])),
    ];

    private byte[] Block(uint type, byte[] body)
    {
        var padding = new byte[-body.Length & 3];
        var length = (uint)(12 + body.Length + padding.Length);
        return [.. Words(type, length), .. body, .. padding, .. Words(length)];
    }

    private uint Halves(int first, int second) => (uint)(isBigEndian ? (first << 16) | second : (second << 16) | first);

    private byte[] Words(params uint[] words) =>
        [.. words.SelectMany(word => BitConverter.GetBytes(isBigEndian ? BinaryPrimitives.ReverseEndianness(word) : word))];
}
