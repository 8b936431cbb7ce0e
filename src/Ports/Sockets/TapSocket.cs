using NHubRouter.Forwarder;
using NHubRouter.Ports.Kernel;

namespace NHubRouter.Ports.Sockets;

/// <summary>The far end of a TAP interface that we make. Whoever has the interface is our neighbor on the link.</summary>
internal sealed unsafe class TapSocket : PortSocket
{
    private const uint SetInterface = 0x4004_54CA, SetOffloads = 0x4004_54D0;
    private const short Tap = 0x2, NoPacketInfo = 0x1000, VnetHeader = 0x4000;
    private const int ChecksumAndTcpSegmentation = 0x7;

    // Null in a further worker's socket, which only sends.
    private readonly FrameReader? reader;

    private TapSocket(Descriptor device, string name, FrameReader? reader)
        : base(device)
    {
        this.reader = reader;
        Name = name;
    }

    public string Name { get; }

    public override bool HidesOffloads => false;

    public override bool SendsLargeFrames => true;

    /// <summary>Makes the interface, and leaves it down. The kernel replaces "%d" in the name by a free number.</summary>
    public static TapSocket Open(string name)
    {
        const int ReadWrite = 2;
        var opened = Syscalls.Open("/dev/net/tun", ReadWrite | Syscalls.CloseOnExec | Syscalls.NonBlocking);
        var device = new Descriptor(opened, "opening /dev/net/tun");
        try
        {
            var request = InterfaceRequest.For(name);
            request.Flags = Tap | NoPacketInfo | VnetHeader;
            Syscalls.Check(Syscalls.Control(device.Number, SetInterface, &request), "making a TAP interface");
            Syscalls.Check(Syscalls.Control(device.Number, SetOffloads, (void*)ChecksumAndTcpSegmentation), "setting the TAP's offloads");
            return new(device, InterfaceRequest.NameIn(&request), new(device));
        }
        catch
        {
            device.Dispose();
            throw;
        }
    }

    /// <summary>A port for each worker. The first receives, and all send.</summary>
    public WorkerPort[] ForWorkers(int workers)
    {
        var senders = Enumerable.Range(1, workers - 1).Select(_ => new TapSocket(Descriptor, Name, reader: null));
        return [new WorkerPort([this], this), .. senders.Select(sender => new WorkerPort(receivers: [], sender))];
    }

    // The TAP's queue is the sender's own, and its drops show on the sender's interface.
    public override long CountLost() => reader?.Lost ?? 0;

    public override long CountUnread() => 0;

    public override int Receive(Span<Packet> batch)
    {
        Release();
        return reader?.ReadAll(batch, out _) ?? 0;
    }

    public override void Release() => reader?.Clear();

    public override bool TrySend(in Packet frame)
    {
        var header = OffloadHeader.For(frame);
        fixed (byte* bytes = frame.Bytes)
        {
            var parts = stackalloc IoVector[] { new(&header, OffloadHeader.Size), new(bytes, frame.Length) };
            Refused += Syscalls.Write(Descriptor.Number, parts, 2) < 0 ? 1 : 0;
        }

        return true;
    }

    public override void Push()
    {
        // A TAP takes one frame for each call, so none is ever held back.
    }
}
