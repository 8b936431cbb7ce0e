using System.Runtime.InteropServices;
using NHubRouter.Forwarder;
using NHubRouter.Ports.Bpf;
using NHubRouter.Wire;

namespace NHubRouter.Ports.KernelPath;

/// <summary>
/// One flow's rewrite, which its worker writes before it adds the key, and the counts, which the kernel adds to and nobody resets.
/// </summary>
[StructLayout(LayoutKind.Explicit, Size = 64)]
internal unsafe struct FlowSlot
{
    public const int HeaderAt = 0, MtuAt = 16, RingAt = 18, InterfaceAt = 20, WaitsForAt = 24;
    public const int PacketsAt = 32, BytesAt = 40, ExtraFramesAt = 48, ExtraBytesAt = 56;

    [FieldOffset(HeaderAt)]
    public fixed byte Header[Ethernet.HeaderSize];

    [FieldOffset(MtuAt)]
    public ushort Mtu;

    /// <summary>The number of the <see cref="RingProgress"/> of the ring that the flow comes through.</summary>
    [FieldOffset(RingAt)]
    public ushort Ring;

    [FieldOffset(InterfaceAt)]
    public int Interface;

    /// <summary>The worker's round in which the flow last put a packet in the ring, or 0 once that packet has left.</summary>
    [FieldOffset(WaitsForAt)]
    public long WaitsFor;

    [FieldOffset(PacketsAt)]
    public long Packets;

    [FieldOffset(BytesAt)]
    public long Bytes;

    /// <summary>What large frames add on a wire.</summary>
    [FieldOffset(ExtraFramesAt)]
    public long ExtraFrames;

    [FieldOffset(ExtraBytesAt)]
    public long ExtraBytes;
}

/// <summary>
/// How far a worker has come with one port. All that was in the ring before round <see cref="Finished"/> began has been sent.
/// </summary>
[StructLayout(LayoutKind.Explicit, Size = 64)]
internal struct RingProgress
{
    public const int StartedAt = 0, FinishedAt = 8;

    [FieldOffset(StartedAt)]
    public long Started;

    [FieldOffset(FinishedAt)]
    public long Finished;
}

/// <summary>What the workers and the two programs share.</summary>
internal sealed unsafe class SharedMaps : IDisposable
{
    public const int SlotsOfWorker = 4096;

    /// <summary>The fields of the note that the filter leaves for the forwarder: a verdict and a slot's number.</summary>
    public const int NoteVerdict = 0, NoteSlot = 4;

    private readonly List<BpfMap> all = [];

    public SharedMaps(int workers)
    {
        try
        {
            Keys = Create(MapType.Hash, sizeof(HeaderKey), sizeof(int), workers * SlotsOfWorker);
            Slots = Create(MapType.Array, sizeof(int), sizeof(FlowSlot), workers * SlotsOfWorker);
            Rings = Create(MapType.Array, sizeof(int), sizeof(RingProgress), workers * ForwardingState.MaxPorts);
            KeyCount = Create(MapType.Array, sizeof(int), sizeof(long), 1);
            Notes = Create(MapType.ArrayForEachCore, sizeof(int), 2 * sizeof(int), 1);
            SlotMemory = Slots.Share<FlowSlot>();
            RingMemory = Rings.Share<RingProgress>();
            KeyCountMemory = KeyCount.Share<long>();
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>From a key to its slot's number.</summary>
    public BpfMap Keys { get; }

    public BpfMap Slots { get; }

    public BpfMap Rings { get; }

    /// <summary>While it is 0, the filter makes no key.</summary>
    public BpfMap KeyCount { get; }

    public BpfMap Notes { get; }

    public FlowSlot* SlotMemory { get; }

    public RingProgress* RingMemory { get; }

    public long* KeyCountMemory { get; }

    public void Dispose() => all.ForEach(map => map.Dispose());

    private BpfMap Create(MapType type, int keySize, int valueSize, int count)
    {
        all.Add(new(type, keySize, valueSize, count));
        return all[^1];
    }
}
