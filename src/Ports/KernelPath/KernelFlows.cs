using NHubRouter.Forwarder;
using NHubRouter.Forwarder.Stages;
using NHubRouter.Wire;

namespace NHubRouter.Ports.KernelPath;

/// <summary>
/// The flows that one worker has handed to the kernel. A loaded worker picks them from its batches. It then goes through them
/// a hundred times a second, to count their packets as its own and to take back those whose rewrite has changed.
/// </summary>
public sealed unsafe class KernelFlows
{
    private const int Capacity = SharedMaps.SlotsOfWorker;

    // 100,000 frames a second.
    private const int LoadedFrames = 2_000;
    private static readonly TimeSpan LoadWindow = TimeSpan.FromMilliseconds(20);

    // The load falls with each flow that goes, and the last ones should go too.
    private static readonly TimeSpan LoadHoldTime = TimeSpan.FromSeconds(1);

    // Work for one round, so that the rings do not wait long.
    private const int PicksInBatch = 8, ReviewsInRound = 256;

    private static readonly TimeSpan ReviewInterval = TimeSpan.FromMilliseconds(10);
    private static readonly TimeSpan IdleTime = TimeSpan.FromSeconds(1);

    private readonly SharedMaps maps;
    private readonly FlowOffload offload;
    private readonly int firstSlot;
    private readonly int firstRing;
    private readonly WorkerPort?[] ports = new WorkerPort?[ForwardingState.MaxPorts];
    private readonly OffloadedFlow[] entries = new OffloadedFlow[Capacity];
    private readonly HashSet<HeaderKey> keys = new(Capacity);
    private readonly Stack<int> free = new(Enumerable.Range(0, Capacity).Reverse());
    private readonly RateLimit picks = new(50_000, Capacity);
    private (int Number, WorkerPort Port)[] attached = [];
    private long round = 1;
    private int used;
    private int reviewAt;
    private int framesInWindow;
    private TimeSpan windowEnd;
    private TimeSpan loadedUntil;
    private TimeSpan nextReview;

    internal KernelFlows(SharedMaps maps, int worker, FlowOffload offload)
    {
        this.maps = maps;
        this.offload = offload;
        firstSlot = worker * Capacity;
        firstRing = worker * ForwardingState.MaxPorts;
        offload.Observer = Pick;
    }

    private enum SlotState
    {
        Free,
        Live,

        /// <summary>The key is gone, but a packet that found it may still be counted.</summary>
        Resting,
    }

    /// <summary>Tells of a port that came, changed or went. The flows that it spoils come back before this returns.</summary>
    public void SetPort(int number, WorkerPort? port, TimeSpan now)
    {
        ports[number] = port;
        attached = [.. ports.Index().Where(entry => entry.Item is not null).Select(entry => (entry.Index, entry.Item!))];
        maps.RingMemory[firstRing + number].Started = round;
        for (var index = 0; index < used; index++)
        {
            if (entries[index].State == SlotState.Live)
            {
                Review(index, now);
            }
        }
    }

    /// <summary>To be called before the worker looks into its rings.</summary>
    public void BeginRound()
    {
        if (used == 0)
        {
            return;
        }

        round++;
        foreach (var (number, _) in attached)
        {
            maps.RingMemory[firstRing + number].Started = round;
        }

        Interlocked.MemoryBarrier();
    }

    /// <summary>To be called once the round's frames are sent. Returns when to come again.</summary>
    public TimeSpan EndRound(TimeSpan now, int frames)
    {
        MeasureLoad(now, frames);
        if (used == 0)
        {
            return TimeSpan.MaxValue;
        }

        ReportProgress();
        if (now >= nextReview)
        {
            ReviewSome(now);
        }

        return nextReview;
    }

    private void ReportProgress()
    {
        foreach (var (number, port) in attached)
        {
            // To lose frames is worse than to overtake them, so then the flows need not wait, in this round or the next.
            if (port.KernelIndex != 0 && (port.IsDrained || port.IsOverflowing))
            {
                Volatile.Write(ref maps.RingMemory[firstRing + number].Finished, port.IsDrained ? round : round + 2);
            }
        }
    }

    private void MeasureLoad(TimeSpan now, int frames)
    {
        if (now >= windowEnd)
        {
            framesInWindow = 0;
            windowEnd = now + LoadWindow;
        }

        framesInWindow += frames;
        if (framesInWindow >= LoadedFrames)
        {
            loadedUntil = now + LoadHoldTime;
        }
    }

    // 0 for a port that the kernel may not forward from or to.
    private int KernelIndexOf(int port) => ports[port]?.KernelIndex ?? 0;

    // The flow's rewrite, if the worker would only do that and both ports are the kernel's to use.
    private FlowRewrite? Decide(in InboundFlow inbound)
    {
        var rewrite = offload.Decide(inbound);
        return rewrite is { } found && KernelIndexOf(inbound.Port) != 0 && KernelIndexOf(found.OutputPort) != 0 ? found : null;
    }

    private void Pick(ReadOnlySpan<Packet> batch, TimeSpan now)
    {
        if (now >= loadedUntil || batch.IsEmpty || ports[batch[0].Port] is not { KernelIndex: > 0 } port)
        {
            return;
        }

        var most = port.IsOverflowing ? batch.Length : Math.Min(batch.Length, PicksInBatch);
        for (var i = 0; i < most && free.Count > 0 && picks.TryTake(now); i++)
        {
            if (FlowOffload.Describe(batch[i]) is not { } inbound || Decide(inbound) is not { } rewrite)
            {
                continue;
            }

            var key = new HeaderKey(port.KernelIndex, rewrite.ArrivesAt, batch[i].Ip);
            if (!keys.Contains(key))
            {
                Add(key, inbound, rewrite, now);
            }
        }
    }

    private void Add(in HeaderKey key, in InboundFlow inbound, in FlowRewrite rewrite, TimeSpan now)
    {
        var index = free.Peek();
        var slot = maps.SlotMemory + firstSlot + index;
        Ethernet.Write(new(slot->Header, Ethernet.HeaderSize), rewrite.Destination, rewrite.Source, 0);
        slot->Mtu = (ushort)rewrite.Mtu;
        slot->Ring = (ushort)(firstRing + inbound.Port);
        slot->Interface = KernelIndexOf(rewrite.OutputPort);
        slot->WaitsFor = long.MaxValue;
        if (maps.Keys.TryAdd(key, firstSlot + index))
        {
            free.Pop();
            entries[index] = new(SlotState.Live, key, inbound, rewrite, entries[index].Counted, now);
            keys.Add(key);
            used = Math.Max(used, index + 1);
            Interlocked.Increment(ref *maps.KeyCountMemory);
        }
    }

    private void ReviewSome(TimeSpan now)
    {
        for (var end = Math.Min(used, reviewAt + ReviewsInRound); reviewAt < end; reviewAt++)
        {
            if (entries[reviewAt].State != SlotState.Free)
            {
                Review(reviewAt, now);
            }
        }

        if (reviewAt < used)
        {
            return;
        }

        reviewAt = 0;
        nextReview = now + ReviewInterval;
        if (free.Count == Capacity)
        {
            used = 0;
        }
    }

    private void Review(int index, TimeSpan now)
    {
        ref var entry = ref entries[index];
        var slot = maps.SlotMemory + firstSlot + index;
        var total = new OffloadedTraffic(Volatile.Read(ref slot->Packets), slot->Bytes, slot->ExtraFrames, slot->ExtraBytes);
        if (total != entry.Counted)
        {
            offload.Count(entry.Inbound, entry.Rewrite, total.Since(entry.Counted), now);
            entry.Counted = total;
            entry.LastUsed = now;
        }

        if (entry.State == SlotState.Live && (now - entry.LastUsed > IdleTime || Decide(entry.Inbound) != entry.Rewrite))
        {
            maps.Keys.Remove(entry.Key);
            keys.Remove(entry.Key);
            Interlocked.Decrement(ref *maps.KeyCountMemory);
            entry.State = SlotState.Resting;
            entry.LastUsed = now;
        }
        else if (entry.State == SlotState.Resting && now - entry.LastUsed >= ReviewInterval)
        {
            entry.State = SlotState.Free;
            free.Push(index);
        }
    }

    private record struct OffloadedFlow(
        SlotState State, HeaderKey Key, InboundFlow Inbound, FlowRewrite Rewrite, OffloadedTraffic Counted, TimeSpan LastUsed);
}
