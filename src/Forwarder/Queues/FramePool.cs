using System.Runtime.InteropServices;

namespace NHubRouter.Forwarder.Queues;

/// <summary>A fixed number of slots for queued frames. The latest freed is used first, so a short queue touches little memory.</summary>
internal sealed class FramePool
{
    private const int None = -1;

    private readonly byte[] memory;
    private readonly PoolSlot[] slots;
    private readonly int slotSize;
    private int free;

    public FramePool(int capacity, int frameSize)
    {
        slotSize = frameSize;
        memory = GC.AllocateUninitializedArray<byte>(Packet.Headroom + (capacity * slotSize), pinned: true);
        slots = new PoolSlot[capacity];
        for (var i = 0; i < capacity; i++)
        {
            slots[i].Next = i + 1;
        }
    }

    public int Count { get; private set; }

    public bool IsFull => Count == slots.Length;

    /// <summary>The first frame of a list; valid until the next <see cref="Append"/>.</summary>
    public Packet Peek(in FrameList list) =>
        new(Marshal.UnsafeAddrOfPinnedArrayElement(memory, Packet.Headroom + (list.Head * slotSize)), slots[list.Head].Length);

    public TimeSpan QueuedAt(in FrameList list) => slots[list.Head].Time;

    public void Append(ref FrameList list, ReadOnlySpan<byte> frame, TimeSpan now)
    {
        var index = free;
        free = slots[index].Next;
        slots[index] = new() { Next = None, Length = frame.Length, Time = now };
        frame.CopyTo(memory.AsSpan(Packet.Headroom + (index * slotSize), slotSize));
        if (list.IsEmpty)
        {
            list.Head = index;
        }
        else
        {
            slots[list.Tail].Next = index;
        }

        list.Tail = index;
        list.Bytes += frame.Length;
        Count++;
    }

    public void RemoveFirst(ref FrameList list)
    {
        var index = list.Head;
        list.Head = slots[index].Next;
        list.Bytes -= slots[index].Length;
        slots[index].Next = free;
        free = index;
        Count--;
    }

    private struct PoolSlot
    {
        public int Next;
        public int Length;
        public TimeSpan Time;
    }
}

/// <summary>A first-in, first-out list of a pool's frames.</summary>
internal struct FrameList
{
    public int Head;
    public int Tail;
    public int Bytes;

    public readonly bool IsEmpty => Bytes == 0;
}
