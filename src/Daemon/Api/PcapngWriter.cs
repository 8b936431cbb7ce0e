using System.Buffers;
using System.Runtime.InteropServices;
using System.Text;

namespace NHubRouter.Daemon.Api;

/// <summary>Writes a pcapng stream, in this machine's byte order and with times in microseconds.</summary>
internal sealed class PcapngWriter
{
    private const uint SectionHeader = 0x0A0D_0D0A, InterfaceDescription = 1, InterfaceStatistics = 5, EnhancedPacket = 6;
    private const uint ByteOrderMagic = 0x1A2B_3C4D, Ethernet = 1, SnapLength = 262_144, EndOfOptions = 0;
    private const uint Inbound = 1, Outbound = 2;

    private readonly IBufferWriter<byte> output;

    public PcapngWriter(IBufferWriter<byte> output)
    {
        this.output = output;
        Block(SectionHeader, [ByteOrderMagic, 1, uint.MaxValue, uint.MaxValue], [], []);
    }

    /// <summary>Interfaces are numbered in the order in which they are added.</summary>
    public void AddInterface(string name)
    {
        var text = Encoding.UTF8.GetBytes(name);
        Block(InterfaceDescription, [Ethernet, SnapLength, Option(2, text.Length)], text, [EndOfOptions]);
    }

    public void AddFrame(int number, DateTime time, bool isOutbound, ReadOnlySpan<byte> frame)
    {
        var (stamp, length) = (Microseconds(time), (uint)frame.Length);
        Block(EnhancedPacket, [(uint)number, (uint)(stamp >> 32), (uint)stamp, length, length], frame, [Option(2, 4), isOutbound ? Outbound : Inbound, EndOfOptions]);
    }

    /// <summary>The frames lost so far, for the capture as a whole, as the first interface's isb_osdrop.</summary>
    public void AddLosses(DateTime time, long lost)
    {
        var stamp = Microseconds(time);
        Block(InterfaceStatistics, [0, (uint)(stamp >> 32), (uint)stamp], [], [Option(7, 8), (uint)lost, (uint)(lost >> 32), EndOfOptions]);
    }

    private static uint Option(int code, int length) => (uint)(code | (length << 16));

    private static long Microseconds(DateTime time) => (time - DateTime.UnixEpoch).Ticks / TimeSpan.TicksPerMicrosecond;

    private void Block(uint type, ReadOnlySpan<uint> before, ReadOnlySpan<byte> data, ReadOnlySpan<uint> after)
    {
        var padding = -data.Length & 3;
        var length = (uint)((4 * (3 + before.Length + after.Length)) + data.Length + padding);
        Words([type, length]);
        Words(before);
        output.Write(data);
        output.Write(stackalloc byte[padding]);
        Words(after);
        Words([length]);
    }

    private void Words(ReadOnlySpan<uint> words) => output.Write(MemoryMarshal.AsBytes(words));
}
