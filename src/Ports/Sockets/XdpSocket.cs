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
    private const int Offsets = 1, ReceiveRing = 2, SendRing = 3, Memory = 4;
    private const int FillRing = 5, CompletionRing = 6, Statistics = 7, Options = 8;
    private const ushort ForceCopy = 2, UseNeedWakeup = 8;
    private const int SmallChunk = 2048, LargeChunk = 4096;

    // A tag, and the frame's own checksum.
    private const int FrameOverhead = Ethernet.HeaderSize + Ethernet.TagSize + 4;
    private const int SendChunks = 256;

    private readonly byte* memory;
    private readonly int chunkSize;
    private readonly int receiveChunks;
    private readonly XdpRing<XdpFrame> received;
    private readonly XdpRing<XdpFrame> toSend;
    private readonly XdpRing<long> fill;
    private readonly XdpRing<long> completed;
    private uint taken;
    private uint queued;
    private uint finished;
    private uint knownLost;
    private uint handedOverBeforeRound;

    private XdpSocket(Descriptor socket, int chunkSize, int slots)
        : base(socket)
    {
        this.chunkSize = chunkSize;
        receiveChunks = slots;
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

    /// <summary>Where the XDP program counts the frames that it hands to this socket.</summary>
    public long* HandedOver { get; set; }

    /// <summary>Whether the ring is full, but for what one batch frees.</summary>
    public bool IsOverflowing => CountUnread() >= receiveChunks - Pipeline.BatchSize;

    public override bool HidesOffloads => true;

    public override bool SendsLargeFrames => false;

    public static XdpSocket Open(KernelLink link, int queue, int slots)
    {
        var socket = Descriptor.Socket(Family, "an AF_XDP socket");
        try
        {
            var port = new XdpSocket(socket, ChunkSize(link), slots);
            var flags = (ushort)(UseNeedWakeup | (MayUseZeroCopy(link) ? 0 : ForceCopy));

            // The kernel frees the queue of a closed socket in the background, so it may be busy just after a restart.
            for (var attempt = 0; !socket.TryBind(new XdpAddress(Family, flags, link.Index, queue, 0)); attempt++)
            {
                Syscalls.Require(Syscalls.Error == Syscalls.Busy && attempt < 100, "binding an AF_XDP socket");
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

    /// <summary>
    /// In zero-copy mode a card writes into the chunks itself. Some round the room after the headroom down to whole kilobytes, and
    /// drop longer frames, as ixgbe does on the 82599. So cards get large chunks, and zero-copy only if their frames fit even then.
    /// </summary>
    public static int ChunkSize(KernelLink link) =>
        link.Kind is not null && Packet.Headroom + link.Mtu + FrameOverhead <= SmallChunk ? SmallChunk : LargeChunk;

    public static bool MayUseZeroCopy(KernelLink link) =>
        !link.IsStacked && link.Mtu + FrameOverhead <= (ChunkSize(link) - Packet.Headroom) / 1024 * 1024;

    public override long CountLost()
    {
        // Words of struct xdp_statistics.
        const int Dropped = 0, RingFull = 3;
        Span<long> statistics = stackalloc long[6];
        Descriptor.Get(Level, Statistics, statistics);
        return statistics[Dropped] + statistics[RingFull];
    }

    public override long CountUnread() => received.Produced - received.Consumed;

    public void BeginRound() => handedOverBeforeRound = (uint)Volatile.Read(ref *HandedOver);

    /// <summary>
    /// Whether each frame that was handed over before the round has been released or lost. One may still be on its way to an empty ring.
    /// </summary>
    public bool IsDrained()
    {
        if (CountMissing() > 0 && CountUnread() == 0)
        {
            knownLost = (uint)CountLost();
        }

        return CountMissing() <= 0;

        int CountMissing() => (int)(handedOverBeforeRound - received.Consumed - knownLost);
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
        var first = received.Consumed;
        var free = fill.Produced;
        for (var i = 0u; i < taken; i++)
        {
            fill[free + i] = received[first + i].Offset & -chunkSize;
        }

        received.Consumed = first + taken;
        fill.Produced = free + taken;
        taken = 0;
        if (IsZeroCopy && fill.NeedsWakeup)
        {
            Syscalls.Receive(Descriptor.Number, null, 0, Syscalls.DontWait);
        }
    }

    public override bool TrySend(in Packet frame)
    {
        // For a moment after the MTU has changed, the worker and the socket may disagree about it.
        if (frame.Length > chunkSize)
        {
            Refused++;
            return true;
        }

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
        toSend[queued] = new(offset, frame.Length, 0);
        queued++;
        return true;
    }

    // In copy mode each call sends a few dozen frames, and stops after one that the driver dropped.
    public override void Push()
    {
        toSend.Produced = queued;
        for (var sent = toSend.Consumed; sent != queued && (!IsZeroCopy || toSend.NeedsWakeup);)
        {
            var isDropped = Syscalls.Send(Descriptor.Number, null, 0, Syscalls.DontWait) < 0 && Syscalls.Error == Syscalls.Busy;
            Refused += isDropped && !IsZeroCopy ? 1 : 0;
            if (IsZeroCopy || sent == toSend.Consumed)
            {
                break;
            }

            sent = toSend.Consumed;
        }

        finished = completed.Produced;
        completed.Consumed = finished;
    }

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct XdpFrame(long Offset, int Length, int Options);

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct Registration(nint Start, long Size, int ChunkSize, int Headroom, long Flags);

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct XdpAddress(ushort Family, ushort Flags, int Index, int Queue, int SharedMemory);
}
