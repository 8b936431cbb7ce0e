using NHubRouter.Forwarder;
using NHubRouter.Wire;

namespace NHubRouter.Daemon.Tests;

/// <summary>A router's end of a virtual link. Like AF_XDP, it gives no sign of unfinished checksums.</summary>
internal sealed class VirtualPort(VirtualRouter router, int number, string config, int mtu) : IPort
{
    private readonly Queue<(byte[] Frame, int SegmentSize, int TransportLength, byte Protocol)> arrived = new();
    private readonly PacketBuffer buffer = new();

    public VirtualRouter Router => router;

    public int Number => number;

    public string Config { get; set; } = $"  - {{name: p{number}, {config}}}";

    public int Mtu => mtu;

    public MacAddress Mac { get; } = new(0x02 | ((ulong)number << 8) | ((ulong)router.Index << 16));

    public bool HasCarrier { get; private set; } = true;

    public Action<byte[]>? Sent { get; set; }

    public bool HidesOffloads { get; private set; }

    public bool SendsLargeFrames { get; set; }

    public void SetCarrier(bool isUp)
    {
        HasCarrier = isUp;
        router.Apply(this);
    }

    public void Arrive(byte[] frame, int segmentSize = 0, int transportLength = 0, byte protocol = 0)
    {
        if (HasCarrier && router.IsRunning)
        {
            arrived.Enqueue((frame, segmentSize, transportLength, protocol));
            router.Poll();
        }
    }

    public int Receive(Span<Packet> batch)
    {
        if (!arrived.TryDequeue(out var next))
        {
            return 0;
        }

        batch[0] = buffer.Copy(next.Frame) with { SegmentSize = (ushort)next.SegmentSize, TransportLength = (ushort)next.TransportLength, TransportProtocol = next.Protocol };
        HidesOffloads = next.SegmentSize == 0;
        return 1;
    }

    public void Release() => buffer.Bytes[..128].Clear();

    public bool TrySend(in Packet frame)
    {
        Assert.True(frame.Length <= Ethernet.HeaderSize + mtu || (SendsLargeFrames && frame.SegmentSize != 0), $"a frame of {frame.Length} bytes on a link with an MTU of {mtu}");
        Sent?.Invoke(frame.Bytes.ToArray());
        return true;
    }

    public int Flush() => 0;
}
