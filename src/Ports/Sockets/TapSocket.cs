using NHubRouter.Forwarder;
using NHubRouter.Ports.Kernel;

namespace NHubRouter.Ports.Sockets;

/// <summary>The far end of a TAP interface that we make. Whoever has the interface is our neighbor on the link.</summary>
internal sealed unsafe class TapSocket : PortSocket
{
    private const uint SetInterface = 0x4004_54CA, SetOffloads = 0x4004_54D0;
    private const short Tap = 0x2, NoPacketInfo = 0x1000, VnetHeader = 0x4000;
    private const int ChecksumAndTcpSegmentation = 0x7;
    private const int MemorySize = 4 * (Packet.Headroom + Packet.MaxFrameSize);

    private readonly byte* memory;
    private readonly bool receives;

    private TapSocket(Descriptor device, bool receives)
        : base(device)
    {
        this.receives = receives;
        memory = receives ? device.Allocate(MemorySize) : null;
    }

    public override bool HidesOffloads => false;

    public override bool SendsLargeFrames => true;

    public static TapSocket Open(string name)
    {
        const int ReadWrite = 2;
        var device = new Descriptor(Libc.Open("/dev/net/tun", ReadWrite | Libc.CloseOnExec | Libc.NonBlocking), "opening /dev/net/tun");
        try
        {
            var request = InterfaceRequest.For(name);
            request.Flags = Tap | NoPacketInfo | VnetHeader;
            Libc.Check(Libc.Control(device.Number, SetInterface, &request), "making a TAP interface");
            Libc.Check(Libc.Control(device.Number, SetOffloads, (void*)ChecksumAndTcpSegmentation), "setting the TAP's offloads");
            InterfaceRequest.TrySetUp(name, true);
            return new(device, receives: true);
        }
        catch
        {
            device.Dispose();
            throw;
        }
    }

    /// <summary>The same TAP for a further worker, which only sends.</summary>
    public TapSocket ForSending() => new(Descriptor, receives: false);

    // The TAP's queue is the sender's own, and its drops show on the sender's interface.
    public override long CountOverflows() => 0;

    public override int Receive(Span<Packet> batch)
    {
        var count = 0;
        for (var at = Packet.Headroom; receives && count < batch.Length && at + Packet.MaxFrameSize <= MemorySize; count++)
        {
            var length = (int)Libc.Read(Descriptor.Number, memory + at - OffloadHeader.Size, OffloadHeader.Size + Packet.MaxFrameSize) - OffloadHeader.Size;
            if (length < 0)
            {
                break;
            }

            OffloadHeader.Read(memory + at, Math.Min(length, Packet.MaxFrameSize), ref batch[count]);
            at += (length + Packet.Headroom + 63) & ~63;
        }

        return count;
    }

    public override void Release()
    {
        // The next call to Receive simply writes over the frames.
    }

    public override bool TrySend(in Packet frame)
    {
        var header = OffloadHeader.For(frame);
        fixed (byte* bytes = frame.Bytes)
        {
            var parts = stackalloc IoVector[] { new(&header, OffloadHeader.Size), new(bytes, frame.Length) };
            Refused += Libc.Write(Descriptor.Number, parts, 2) < 0 ? 1 : 0;
        }

        return true;
    }

    public override void Push()
    {
        // A TAP takes one frame for each call, so none is ever held back.
    }
}
