using System.Buffers;
using System.Runtime.InteropServices;
using System.Text;

namespace NHubRouter.Daemon.Api;

/// <summary>Writes a pcapng stream, in this machine's byte order and with times in microseconds.</summary>
internal sealed class PcapngWriter
{
    // Block types.
    private const uint SectionHeader = 0x0A0D_0D0A;
    private const uint InterfaceDescription = 1;
    private const uint InterfaceStatistics = 5;
    private const uint EnhancedPacket = 6;

    // Options.
    private const uint EndOfOptions = 0;
    private const int InterfaceName = 2;
    private const int PacketFlags = 2;
    private const int SystemDrops = 7;

    private const uint ByteOrderMagic = 0x1A2B_3C4D;
    private const uint Ethernet = 1;
    private const uint SnapLength = 262_144;
    private const uint Inbound = 1;
    private const uint Outbound = 2;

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
        Block(InterfaceDescription, [Ethernet, SnapLength, Option(InterfaceName, text.Length)], text, [EndOfOptions]);
    }

    public void AddFrame(int number, DateTime time, bool isOutbound, ReadOnlySpan<byte> frame)
    {
        var stamp = Microseconds(time);
        var length = (uint)frame.Length;
        ReadOnlySpan<uint> options = [Option(PacketFlags, 4), isOutbound ? Outbound : Inbound, EndOfOptions];
        Block(EnhancedPacket, [(uint)number, (uint)(stamp >> 32), (uint)stamp, length, length], frame, options);
    }

    /// <summary>The frames lost so far, for the capture as a whole, as the first interface's isb_osdrop.</summary>
    public void AddLosses(DateTime time, long lost)
    {
        var stamp = Microseconds(time);
        ReadOnlySpan<uint> options = [Option(SystemDrops, 8), (uint)lost, (uint)(lost >> 32), EndOfOptions];
        Block(InterfaceStatistics, [0, (uint)(stamp >> 32), (uint)stamp], [], options);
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
