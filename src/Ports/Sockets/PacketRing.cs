using System.Runtime.InteropServices;
using NHubRouter.Forwarder;
using NHubRouter.Ports.Kernel;

namespace NHubRouter.Ports.Sockets;

/// <summary>
/// The mapped ring that an AF_PACKET socket receives from. It is version 2, since version 3 holds frames back until a block
/// fills or a timer ends. A frame too large for its slot is also put, whole, in the socket's ordinary queue.
/// </summary>
internal sealed unsafe class PacketRing
{
    private const int ReceiveRing = 5, CopyThreshold = 7, Version = 10, Reserve = 12;
    private const int Version2 = 1;
    private const uint IsOurs = 1, IsAlsoQueued = 2;
    private const int SlotOverhead = Packet.Headroom + 96;

    private readonly FrameReader largeFrames;
    private readonly byte* memory;
    private readonly int[] slotOffsets;

    // The slots from next on, so many as are taken, hold the batch in hand.
    private int next;
    private int taken;
    private long released;
    private long truncated;

    public PacketRing(Descriptor socket, FrameReader largeFrames, int slots, int frameSize)
    {
        this.largeFrames = largeFrames;

        // A slot is an odd number of cache lines, so that the slots' first lines do not all compete for the same few sets.
        var slotSize = (((SlotOverhead + frameSize + 63) / 64) | 1) * 64;
        var blockSize = BlockSize(slotSize, Environment.SystemPageSize);
        var inBlock = blockSize / slotSize;
        var blocks = (slots + inBlock - 1) / inBlock;
        socket.Set(PacketSocket.Level, Version, Version2, "the ring's version");
        socket.Set(PacketSocket.Level, Reserve, Packet.Headroom, "the ring's headroom");
        socket.Set(PacketSocket.Level, CopyThreshold, 1, "PACKET_COPY_THRESH");
        socket.Set(PacketSocket.Level, ReceiveRing, new RingRequest(blockSize, blocks, slotSize, blocks * inBlock), "the receive ring");
        memory = socket.Map(blocks * blockSize, 0);
        slotOffsets = [.. Enumerable.Range(0, blocks * inBlock).Select(i => (i / inBlock * blockSize) + (i % inBlock * slotSize))];
    }

    public int Slots => slotOffsets.Length;

    /// <summary>Whether the latest <see cref="Receive"/> took all that there was.</summary>
    public bool IsDrained { get; private set; }

    /// <summary>Whether the ring is full, but for what one batch frees.</summary>
    public bool IsOverflowing => !IsDrained && IsFilled(SlotAt(next + Slots - Pipeline.BatchSize - 1));

    /// <summary>Whether a frame waits. Any thread may ask.</summary>
    public bool HasFrame => IsFilled(SlotAt(Volatile.Read(ref next)));

    /// <summary>The slots so far that have been given back. Any thread may ask.</summary>
    public long Released => Volatile.Read(ref released);

    /// <summary>The large frames so far for which the socket's queue had no room. Any thread may ask.</summary>
    public long Truncated => Volatile.Read(ref truncated);

    /// <summary>The kernel takes only whole pages, which on some machines have 64 KB.</summary>
    public static int BlockSize(int slotSize, int pageSize) => Math.Max(pageSize, slotSize <= 32 << 10 ? 32 << 10 : 128 << 10);

    public int Receive(Span<Packet> batch)
    {
        var count = 0;
        IsDrained = false;
        while (taken < Slots && count < batch.Length)
        {
            var slot = SlotAt(next + taken);
            if (!IsFilled(slot))
            {
                IsDrained = true;
                break;
            }

            if (slot->Captured == slot->Length)
            {
                var frame = (byte*)slot + slot->FrameOffset;
                Packet.Prefetch(ref frame[64]);
                OffloadHeader.Read(frame, slot->Length, ref batch[count]);
                count++;
            }
            else if (!largeFrames.HasRoom(batch.Length - count))
            {
                break;
            }
            else if ((slot->Status & IsAlsoQueued) == 0 || !largeFrames.TryRead(batch, ref count))
            {
                truncated++;
            }

            taken++;
        }

        return count;
    }

    public void Release()
    {
        if (taken == 0)
        {
            return;
        }

        Volatile.Write(ref released, released + taken);
        for (; taken > 0; taken--)
        {
            Volatile.Write(ref SlotAt(next)->Status, 0);
            next = next + 1 == Slots ? 0 : next + 1;
        }
    }

    private static bool IsFilled(RingSlot* slot) => (Volatile.Read(ref slot->Status) & IsOurs) != 0;

    private RingSlot* SlotAt(int position) => (RingSlot*)(memory + slotOffsets[position < Slots ? position : position - Slots]);

    /// <summary>The start of struct tpacket2_hdr.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private struct RingSlot
    {
        public uint Status;
        public int Length;
        public int Captured;
        public ushort FrameOffset;
    }

    /// <summary>struct tpacket_req.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct RingRequest(int BlockSize, int Blocks, int SlotSize, int Slots);
}
