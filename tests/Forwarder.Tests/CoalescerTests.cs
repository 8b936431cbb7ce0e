using NHubRouter.Forwarder.Offloads;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Tests;

public sealed class CoalescerTests
{
    private readonly PacketBuffer buffer = new();

    [Theory]
    [InlineData("fd00::1", "fd00::2")]
    [InlineData("198.18.0.1", "198.18.0.2")]
    public void Joined_segments_are_cut_back_into_the_same_bytes(string source, string destination)
    {
        var segments = Run(source, destination);
        var coalescer = new Coalescer();
        Assert.True(coalescer.TryStart(Frame(segments[0])));
        Assert.All(segments[1..], segment => Assert.True(coalescer.TryAppend(Frame(segment))));
        var joined = coalescer.Take();
        joined.Skip(Ethernet.HeaderSize);
        Assert.Equal(segments, Cut(joined));
    }

    [Theory]
    [InlineData("fd00::1", "fd00::2")]
    [InlineData("198.18.0.1", "198.18.0.2")]
    public void A_segment_that_differs_in_any_byte_or_comes_out_of_turn_is_not_joined(string source, string destination)
    {
        var segments = Run(source, destination);
        var coalescer = new Coalescer();
        Assert.True(coalescer.TryStart(Frame(segments[0])));
        Assert.False(coalescer.TryAppend(Frame(segments[2])));

        // The parser has checked the IP header's length and checksum before.
        int[] checkedBefore = source.Contains(':') ? [4, 5] : [2, 3, 10, 11];
        foreach (var at in Enumerable.Range(0, segments[1].Length).Except(checkedBefore))
        {
            byte[] damaged = [.. segments[1]];
            damaged[at] ^= 1;
            Assert.False(coalescer.TryAppend(Frame(damaged)), $"byte {at}");
        }

        Assert.True(coalescer.TryAppend(Frame(segments[1])));
    }

    private static List<byte[]> Cut(Packet whole)
    {
        List<byte[]> pieces = [];
        for (var segments = new Segments(whole, new(), new()); segments.Next(out var piece);)
        {
            pieces.Add(piece.Bytes.ToArray());
        }

        return pieces;
    }

    private List<byte[]> Run(string source, string destination)
    {
        var whole = buffer.Copy(new Datagram(source, destination) { Protocol = 6, Unfinished = true, Payload = new Random(1).GetItems<byte>([1, 2, 3], 9_500) }.ToBytes());
        whole.Ip.Payload[13] = 0x18;
        return Cut(whole with { SegmentSize = 1000, TransportLength = 9_520, TransportProtocol = IpProtocol.Tcp });
    }

    private Packet Frame(byte[] packet) => buffer.Copy([.. new byte[Ethernet.HeaderSize], .. packet]);
}
