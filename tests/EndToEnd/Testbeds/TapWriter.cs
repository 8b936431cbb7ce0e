using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace NHubRouter.Testbeds;

/// <summary>Makes a TAP interface and writes frames to it with offload headers, as a virtual machine does.</summary>
internal sealed class TapWriter : IDisposable
{
    private const uint SetInterface = 0x4004_54CA;
    private const short TapWithOffloadHeaders = 0x5002;

    private readonly FileStream device;

    public TapWriter(Node node, string name)
    {
        // struct ifreq: the name, then the flags.
        var request = new byte[40];
        Encoding.ASCII.GetBytes(name, request);
        BitConverter.TryWriteBytes(request.AsSpan(16), TapWithOffloadHeaders);
        device = node.Inside(() => new FileStream("/dev/net/tun", FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite, 0));
        if (Control(device.SafeFileHandle, SetInterface, request) != 0)
        {
            throw new IOException($"cannot make the TAP interface {name}");
        }

        node.Run($"ip link set {name} up");
    }

    public void Write(byte[] frame) => device.Write([.. new byte[10], .. frame]);

    /// <summary>Writes an IPv4 UDP frame that is left for the kernel to fragment (UFO).</summary>
    public void WriteForFragmentation(byte[] frame)
    {
        const byte NeedsChecksum = 1, Ufo = 3;
        const short Headers = 42, FragmentSize = 1000, UdpStart = 34, UdpChecksum = 6;
        var sizes = new[] { Headers, FragmentSize, UdpStart, UdpChecksum }.SelectMany(BitConverter.GetBytes);
        device.Write([NeedsChecksum, Ufo, .. sizes, .. frame]);
    }

    /// <summary>Writes an IPv4 TCP frame as a card that joins segments (LRO) delivers it: with a finished checksum.</summary>
    public void WriteJoined(byte[] frame, short segmentSize)
    {
        const byte TcpV4 = 1;
        const short Headers = 54;
        var sizes = new short[] { Headers, segmentSize, 0, 0 }.SelectMany(BitConverter.GetBytes);
        device.Write([0, TcpV4, .. sizes, .. frame]);
    }

    public void Dispose() => device.Dispose();

    [DllImport("libc", EntryPoint = "ioctl")]
    private static extern int Control(SafeFileHandle handle, nuint request, byte[] argument);
}
