using System.Diagnostics;
using System.Runtime.InteropServices;
using NHubRouter.Forwarder;
using NHubRouter.Ports;
using NHubRouter.Ports.Sockets;
using NHubRouter.Wire;

namespace NHubRouter.Forwarding;

/// <summary>Sends the same frames over and over from core 0, through AF_XDP, which is the fastest sender here.</summary>
internal sealed class Generator : IDisposable
{
    private const int Batch = 32;

    private readonly PortSocket socket;
    private readonly (PacketBuffer Buffer, Packet Frame)[] frames;

    public Generator(string device, string to, IReadOnlyList<byte[]> packets)
    {
        KeepToFirstCore();
        using var monitor = new LinkMonitor();
        var link = monitor.Read().Single(candidate => candidate.Name == device);
        socket = Environment.GetEnvironmentVariable("NHUB_SENDER") == "packet" ? PacketSocket.Open(link) : XdpSocket.Open(link, 0, 64);
        frames = [.. packets.Select(packet =>
        {
            var buffer = new PacketBuffer(Ethernet.HeaderSize + packet.Length);
            var frame = buffer.Copy([.. new byte[Ethernet.HeaderSize], .. packet]);
            Ethernet.Write(frame.Bytes, MacAddress.Read(Convert.FromHexString(to.Replace(":", "", StringComparison.Ordinal))), link.Mac, packet[0] >> 4 == 4 ? Ethernet.Ipv4 : Ethernet.Ipv6);
            return (buffer, frame);
        })];
    }

    /// <summary>Pins the calling thread.</summary>
    public static void KeepToFirstCore()
    {
        var firstCore = 1L;
        _ = SetAffinity(0, sizeof(long), ref firstCore);
    }

    /// <summary>Returns how many frames it offered.</summary>
    public long Run(double seconds, double rate)
    {
        var (start, sent, next) = (Stopwatch.GetTimestamp(), 0L, 0);
        for (var elapsed = 0.0; elapsed < seconds; elapsed = Stopwatch.GetElapsedTime(start).TotalSeconds)
        {
            for (var i = 0; i < Batch && sent < elapsed * rate && socket.TrySend(frames[next].Frame); i++, sent++)
            {
                next = next + 1 == frames.Length ? 0 : next + 1;
            }

            socket.Flush();
        }

        return sent;
    }

    public void Dispose() => socket.Dispose();

    [DllImport("libc", EntryPoint = "sched_setaffinity")]
    private static extern int SetAffinity(int thread, nint size, ref long mask);
}
