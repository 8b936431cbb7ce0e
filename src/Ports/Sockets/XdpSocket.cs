using System.Runtime.InteropServices;
using NHubRouter.Forwarder;
using NHubRouter.Ports.Kernel;
using NHubRouter.Wire;

namespace NHubRouter.Ports.Sockets;

/// <summary>
/// AF_XDP on one queue of an interface. The kernel uses zero-copy mode where the driver has it. Each socket has its own
/// memory: the first chunks receive, and the rest send, in a circle.
/// </summary>
internal sealed unsafe class XdpSocket : PortSocket
{
    /// <summary>A frame and the kernel's headroom must fit a page, with room for the kernel's own bookkeeping.</summary>
    public const int MaxMtu = 3_400;

    private const int Family = 44, Level = 283;
    private const int Offsets = 1, ReceiveRing = 2, SendRing = 3, Memory = 4, FillRing = 5, CompletionRing = 6, Statistics = 7, Options = 8;
    private const ushort UseNeedWakeup = 8;
    private const int SendChunks = 256;

    private readonly byte* memory;
    private readonly int chunkSize;
    private readonly int receiveChunks;
    private readonly XdpRing<Frame> received;
    private readonly XdpRing<Frame> toSend;
    private readonly XdpRing<long> fill;
    private readonly XdpRing<long> completed;
    private uint taken;
    private uint queued;
    private uint finished;

    private XdpSocket(Descriptor socket, int mtu, int slots)
        : base(socket)
    {
        (receiveChunks, chunkSize) = (slots, Packet.Headroom + Ethernet.HeaderSize + mtu + 8 <= 2048 ? 2048 : 4096);
        var size = (slots + SendChunks) * chunkSize;
        memory = socket.Allocate(size);
        socket.Set(Level, Memory, new Registration((nint)memory, size, chunkSize, 0, 0), "AF_XDP's memory");
        socket.Set(Level, FillRing, slots, "the fill ring");
        socket.Set(Level, ReceiveRing, slots, "the receive ring");
        socket.Set(Level, SendRing, SendChunks, "the send ring");
        socket.Set(Level, CompletionRing, SendChunks, "the completion ring");

        Span<long> offsets = stackalloc long[16];
        socket.Get(Level, Offsets, offsets);
        received = new(socket, 0, slots, offsets);
        toSend = new(socket, 0x8000_0000, SendChunks, offsets[4..]);
        fill = new(socket, 0x1_0000_0000, slots, offsets[8..]);
        completed = new(socket, 0x1_8000_0000, SendChunks, offsets[12..]);
        for (var i = 0u; i < slots; i++)
        {
            fill[i] = i * chunkSize;
        }

        fill.Produced = (uint)slots;
    }

    public bool IsZeroCopy { get; private set; }

    public override bool HidesOffloads => true;

    public override bool SendsLargeFrames => false;

    public static XdpSocket Open(KernelLink link, int queue, int slots)
    {
        var socket = Descriptor.Socket(Family, 0, "an AF_XDP socket");
        try
        {
            var port = new XdpSocket(socket, link.Mtu, slots);

            // The kernel frees the queue of a closed socket in the background, so it may be busy just after a restart.
            for (var attempt = 0; !socket.TryBind(new Address(Family, UseNeedWakeup, link.Index, queue, 0)); attempt++)
            {
                Libc.Check(Libc.Error == Libc.Busy && attempt < 100 ? 0 : -1, "binding an AF_XDP socket");
                Thread.Sleep(20);
            }

            Span<int> options = [0];
            socket.Get(Level, Options, options);
            port.IsZeroCopy = (options[0] & 1) != 0;
            return port;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    public override long CountOverflows()
    {
        Span<long> statistics = stackalloc long[6];
        Descriptor.Get(Level, Statistics, statistics);
        return statistics[0] + statistics[3];
    }

    public override int Receive(Span<Packet> batch)
    {
        var first = received.Consumed;
        taken = Math.Min(received.Produced - first, (uint)batch.Length);
        for (var i = 0u; i < taken; i++)
        {
            var frame = received[first + i];
            Packet.Prefetch(ref memory[frame.Offset]);
            Packet.Prefetch(ref memory[frame.Offset + 64]);
            batch[(int)i].PointAt((nint)(memory + frame.Offset), frame.Length);
        }

        return (int)taken;
    }

    public override void Release()
    {
        var (first, free) = (received.Consumed, fill.Produced);
        for (var i = 0u; i < taken; i++)
        {
            fill[free + i] = received[first + i].Offset & -chunkSize;
        }

        received.Consumed = first + taken;
        fill.Produced = free + taken;
        taken = 0;
        if (IsZeroCopy && fill.NeedsWakeup)
        {
            Libc.Receive(Descriptor.Number, null, 0, Libc.DontWait);
        }
    }

    public override bool TrySend(in Packet frame)
    {
        if (queued - finished == SendChunks)
        {
            Push();
            if (queued - finished == SendChunks)
            {
                return false;
            }
        }

        var offset = (receiveChunks + (queued % SendChunks)) * chunkSize;
        frame.Bytes.CopyTo(new(memory + offset, chunkSize));
        toSend[queued++] = new(offset, frame.Length, 0);
        return true;
    }

    // In copy mode each call sends a few dozen frames, and stops after one that the driver dropped.
    public override void Push()
    {
        toSend.Produced = queued;
        for (var sent = toSend.Consumed; sent != queued && (!IsZeroCopy || toSend.NeedsWakeup);)
        {
            var isDropped = Libc.Send(Descriptor.Number, null, 0, Libc.DontWait) < 0 && Libc.Error == Libc.Busy;
            Refused += isDropped && !IsZeroCopy ? 1 : 0;
            if (IsZeroCopy || sent == toSend.Consumed)
            {
                break;
            }

            sent = toSend.Consumed;
        }

        completed.Consumed = finished = completed.Produced;
    }

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct Frame(long Offset, int Length, int Options);

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct Registration(nint Start, long Size, int ChunkSize, int Headroom, long Flags);

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct Address(ushort Family, ushort Flags, int Index, int Queue, int SharedMemory);
}
