using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using NHubRouter.Forwarder;

namespace NHubRouter.Ingress.Flows;

/// <summary>
/// One worker's flows, up to a fixed number. Entries lie densely and never move, so few flows touch little memory and
/// steering can scan them. A separate index, probed linearly and never over half full, finds them by hash.
/// </summary>
internal sealed class FlowTable
{
    private readonly byte[] memory;
    private readonly int start;

    // Each place holds a hash in its upper half, and the slot plus one in its lower; 0 is empty.
    private readonly ulong[] index;
    private readonly uint mask;
    private readonly int[] freeSlots;
    private volatile int slotsInUse;

    public FlowTable(int capacity)
    {
        Capacity = capacity;
        memory = GC.AllocateArray<byte>((capacity + 1) * Flow.Size, pinned: true);
        start = (int)(-Marshal.UnsafeAddrOfPinnedArrayElement(memory, 0) & (Flow.Size - 1));
        index = new ulong[BitOperations.RoundUpToPowerOf2((uint)capacity * 2)];
        mask = (uint)index.Length - 1;
        freeSlots = GC.AllocateUninitializedArray<int>(capacity);
    }

    public int Capacity { get; }

    public int Count { get; private set; }

    /// <summary>Every slot that has ever held a flow.</summary>
    public Span<Flow> Slots => MemoryMarshal.Cast<byte, Flow>(memory.AsSpan(start, slotsInUse * Flow.Size));

    public ref Flow this[int slot] => ref MemoryMarshal.AsRef<Flow>(memory.AsSpan(start + (slot * Flow.Size), Flow.Size));

    /// <summary>Fetches the cache lines that a batch is about to need: first the index's, then the entries'.</summary>
    public void Prefetch(ReadOnlySpan<Packet> batch)
    {
        foreach (ref readonly var packet in batch)
        {
            Packet.Prefetch(ref index[packet.Hash & mask]);
        }

        foreach (ref readonly var packet in batch)
        {
            for (var at = packet.Hash & mask; index[at] is not 0 and var place; at = (at + 1) & mask)
            {
                if (place >> 32 == packet.Hash)
                {
                    Packet.Prefetch(ref this[(int)place - 1]);
                    break;
                }
            }
        }
    }

    /// <summary>The flow's entry, or a null reference.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref Flow Find(in FlowKey key, uint hash)
    {
        for (var at = hash & mask; index[at] is not 0 and var place; at = (at + 1) & mask)
        {
            if (place >> 32 == hash)
            {
                ref var flow = ref this[(int)place - 1];
                if (flow.Key.Equals(in key))
                {
                    return ref flow;
                }
            }
        }

        return ref Unsafe.NullRef<Flow>();
    }

    /// <summary>Makes an entry, not yet live, for a flow that has none. The table must have room.</summary>
    public ref Flow Add(in FlowKey key, uint hash)
    {
        var slot = Count < slotsInUse ? freeSlots[slotsInUse - Count - 1] : slotsInUse++;
        Count++;
        var at = hash & mask;
        while (index[at] != 0)
        {
            at = (at + 1) & mask;
        }

        index[at] = ((ulong)hash << 32) | (uint)(slot + 1);
        ref var flow = ref this[slot];
        flow.Key = key;
        flow.Hash = hash;
        flow.Traffic = default;
        return ref flow;
    }

    public void Remove(int slot)
    {
        ref var flow = ref this[slot];
        flow.Current = flow.Current.With(FlowFlags.Live, false);
        freeSlots[slotsInUse - Count] = slot;
        Count--;
        var hole = flow.Hash & mask;
        while ((int)index[hole] != slot + 1)
        {
            hole = (hole + 1) & mask;
        }

        // Later places move up into the hole unless that would put them before their home, so there are no tombstones.
        for (var at = (hole + 1) & mask; index[at] != 0; at = (at + 1) & mask)
        {
            if (((at - (uint)(index[at] >> 32)) & mask) >= ((at - hole) & mask))
            {
                index[hole] = index[at];
                hole = at;
            }
        }

        index[hole] = 0;
    }
}
