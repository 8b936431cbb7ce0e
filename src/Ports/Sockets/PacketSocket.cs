using System.Buffers.Binary;
using System.Runtime.InteropServices;
using NHubRouter.Forwarder;
using NHubRouter.Ports.Kernel;
using NHubRouter.Wire;

namespace NHubRouter.Ports.Sockets;

/// <summary>AF_PACKET: receives from a ring or frame by frame, sends in batches, and keeps large frames whole both ways.</summary>
internal sealed unsafe class PacketSocket : PortSocket
{
    public const int Family = 17, Level = 263;

    /// <summary>A socket for all protocols sees frames before the interface's ingress filters and children do; one for IP, after.</summary>
    public const ushort AllProtocols = 3;

    private const int Statistics = 6, VnetHeader = 15, Fanout = 18, IgnoreOutgoing = 23;
    private const int SendBuffer = 7, ReceiveBuffer = 8, ForcedSendBuffer = 32, ForcedReceiveBuffer = 33;
    private const int BufferSize = 8 << 20;
    private const int SendBatch = 64;

    private readonly int sendSlot;
    private readonly byte* sendMemory;
    private readonly SocketMessage* messages;
    private readonly FrameReader reader;
    private PacketRing? ring;
    private int staged;
    private int stagedBytes;
    private long readFrames;

    // The kernel's counts, and where things stood at the latest look for undescribed frames.
    private long accepted;
    private long dropped;
    private long droppedAtLook;
    private long releasedAtLook;

    private PacketSocket(Descriptor socket, int mtu)
        : base(socket)
    {
        reader = new(socket);
        sendSlot = (OffloadHeader.Size + Ethernet.HeaderSize + mtu + 63) & ~63;
        sendMemory = socket.Allocate(SendBatch * sendSlot);
        messages = (SocketMessage*)socket.Allocate(SendBatch * (sizeof(SocketMessage) + sizeof(IoVector)));
        var parts = (IoVector*)(messages + SendBatch);
        for (var i = 0; i < SendBatch; i++)
        {
            messages[i] = new() { Parts = parts + i, PartCount = 1 };
        }
    }

    public override bool HidesOffloads => false;

    public override bool SendsLargeFrames => true;

    /// <summary>Null if it reads frame by frame.</summary>
    public PacketRing? Ring => ring;

    /// <summary>The kernel unbinds a socket for good when its interface is deleted or moved to another namespace.</summary>
    public bool IsBound => Descriptor.ReadAddress<PacketAddress>().Index > 0;

    /// <summary>Opens a socket that sends, and that receives nothing until it is given a filter.</summary>
    /// <param name="link">The interface.</param>
    /// <param name="protocol">The Ethernet type to receive, <see cref="AllProtocols"/>, or 0 for none.</param>
    /// <param name="slots">The size of its ring, or 0 for none.</param>
    /// <param name="frameSize">The longest frame that a slot holds.</param>
    public static PacketSocket Open(KernelLink link, ushort protocol = 0, int slots = 0, int frameSize = 0)
    {
        var socket = Descriptor.Socket(Family, "an AF_PACKET socket");
        try
        {
            var port = new PacketSocket(socket, link.Mtu);
            socket.Set(Level, VnetHeader, 1, "offload headers");
            socket.Set(Level, IgnoreOutgoing, 1, "PACKET_IGNORE_OUTGOING");
            SetBuffer(socket, ForcedSendBuffer, SendBuffer);
            SetBuffer(socket, ForcedReceiveBuffer, ReceiveBuffer);
            SocketFilter.TakeNothing(socket);
            port.ring = slots > 0 ? new(socket, port.reader, slots, frameSize) : null;
            var address = new PacketAddress(Family, BinaryPrimitives.ReverseEndianness(protocol), link.Index);
            Syscalls.Require(socket.TryBind(address), "binding an AF_PACKET socket");
            return port;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    /// <summary>Has the kernel spread flows over the sockets.</summary>
    public static void ShareFlows(IReadOnlyList<PacketSocket> sockets)
    {
        const int NewGroup = 0x2000 << 16, OwnFramesIgnored = 0x4000 << 16;
        Span<int> group = [0];
        sockets[0].Descriptor.Set(Level, Fanout, NewGroup | OwnFramesIgnored, "a fanout group");
        sockets[0].Descriptor.Get(Level, Fanout, group);
        foreach (var socket in sockets.Skip(1))
        {
            socket.Descriptor.Set(Level, Fanout, (group[0] & 0xFFFF) | OwnFramesIgnored, "a fanout group");
        }
    }

    public override long CountLost()
    {
        ReadStatistics();
        return dropped + reader.Lost + (ring?.Truncated ?? 0);
    }

    public override long CountUnread()
    {
        ReadStatistics();
        return accepted - (ring?.Released ?? readFrames);
    }

    /// <summary>
    /// Whether, since the last call, the kernel has met a frame that an offload header cannot describe, such as a UFO frame. It
    /// drops such a frame, and some kernels then never fill the ring again. The sign is a drop while the ring cannot have been full.
    /// </summary>
    public bool HasMetUndescribedFrame()
    {
        if (ring is null)
        {
            return reader.Undescribed > 0;
        }

        var releasedBefore = ring.Released;
        ReadStatistics();
        var hasDropped = dropped > droppedAtLook;
        var mayHaveBeenFull = ring.HasFrame || ring.Released - releasedAtLook >= ring.Slots;
        droppedAtLook = dropped;
        releasedAtLook = releasedBefore;
        return hasDropped && !mayHaveBeenFull;
    }

    public override int Receive(Span<Packet> batch)
    {
        int count;
        if (ring is not null)
        {
            count = ring.Receive(batch);
        }
        else
        {
            count = reader.ReadAll(batch, out var frames);
            readFrames += frames;
        }

        if (count == 0)
        {
            Release();
        }

        return count;
    }

    public override void Release()
    {
        ring?.Release();
        reader.Clear();
    }

    public override bool TrySend(in Packet frame)
    {
        var header = OffloadHeader.For(frame);
        var size = OffloadHeader.Size + frame.Length;
        if (staged == SendBatch || size > sendSlot)
        {
            Push();
        }

        if (size > sendSlot)
        {
            SendWithoutCopy(header, frame);
            return true;
        }

        var copy = sendMemory + stagedBytes;
        *(OffloadHeader*)copy = header;
        frame.Bytes.CopyTo(new(copy + OffloadHeader.Size, frame.Length));
        *messages[staged].Parts = new(copy, size);
        staged++;
        stagedBytes += (size + 15) & ~15;
        return true;
    }

    // sendmmsg stops at the first frame that is refused, as by a full queueing discipline. That one is skipped.
    public override void Push()
    {
        for (var done = 0; done < staged;)
        {
            done += Math.Max(0, Syscalls.SendMany(Descriptor.Number, messages + done, staged - done, Syscalls.DontWait));
            if (done < staged)
            {
                done++;
                Refused++;
            }
        }

        staged = 0;
        stagedBytes = 0;
    }

    // Only with CAP_NET_ADMIN in the first user namespace may a buffer pass the system's limit.
    private static void SetBuffer(Descriptor socket, int forcedOption, int limitedOption)
    {
        if (!socket.TrySet(Syscalls.SocketLevel, forcedOption, BufferSize))
        {
            socket.TrySet(Syscalls.SocketLevel, limitedOption, BufferSize);
        }
    }

    private void SendWithoutCopy(OffloadHeader header, in Packet frame)
    {
        fixed (byte* bytes = frame.Bytes)
        {
            var parts = stackalloc IoVector[] { new(&header, OffloadHeader.Size), new(bytes, frame.Length) };
            var message = new SocketMessage { Parts = parts, PartCount = 2 };
            Refused += Syscalls.SendMany(Descriptor.Number, &message, 1, Syscalls.DontWait) == 1 ? 0 : 1;
        }
    }

    // struct tpacket_stats: all frames, and the dropped ones among them. Reading clears both.
    private void ReadStatistics()
    {
        Span<uint> counts = [0, 0];
        Descriptor.Get(Level, Statistics, counts);
        accepted += counts[0] - counts[1];
        dropped += counts[1];
    }

    /// <summary>struct sockaddr_ll.</summary>
    [StructLayout(LayoutKind.Sequential, Size = 20)]
    private readonly record struct PacketAddress(ushort Family, ushort Protocol, int Index);
}
