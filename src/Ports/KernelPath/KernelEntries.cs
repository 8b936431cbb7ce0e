using NHubRouter.Forwarder.Offloading;

namespace NHubRouter.Ports.KernelPath;

/// <summary>One worker's answers in the kernel: one for each flow from an edge port, and on core ports one for each address.</summary>
internal sealed unsafe class KernelEntries(SharedMaps maps, int worker, FlowOffload offload, KernelRewrites rewrites)
{
    private const int NoSlot = -1;

    private static readonly TimeSpan IdleTime = TimeSpan.FromSeconds(1);

    private readonly int firstNumber = worker * maps.EntriesOfWorker;
    private readonly Slot* slots = maps.AllocatePrivate<Slot>(maps.EntriesOfWorker);
    private readonly Decision decision = new();
    private readonly EntryIndex entryIndex = new(maps, worker);

    // The slots from this one on have not been used since all were last free.
    private int used;
    private int shared;
    private int taken;
    private int firstFree = NoSlot;
    private int reviewAt;

    private enum SlotState
    {
        Free,
        Live,

        /// <summary>It has left the index, but a packet that found it may still be counted.</summary>
        Resting,
    }

    public bool IsEmpty => taken == 0;

    /// <summary>Gives the kernel the answer to a question. False if there is none yet, so that the next packet should ask again.</summary>
    public bool TryLearn(in Question question, TimeSpan now)
    {
        var ring = SharedMaps.RingOf(worker, question.Port);
        var key = question.Subject == Subject.Flow ? question.Flow : question.Flow with { Rest = (ulong)question.Subject };
        var hash = entryIndex.HashOf(key, ring);
        var cell = entryIndex.FindFreeCell(hash);
        if (cell == EntryIndex.NoCell || !TryFindFreeSlot(out var index))
        {
            return true;
        }

        offload.Decide(question, decision);
        if (decision.IsPending)
        {
            return false;
        }

        if (TryWriteDecision(index))
        {
            firstFree = index == used ? NoSlot : slots[index].NextFree;
            used = Math.Max(used, index + 1);
            taken++;
            slots[index] = new Slot
            {
                State = SlotState.Live,
                Question = question,
                LastUsed = now,
                Cell = cell,
                Revision = rewrites.Revision,
            };
            maps.Entries[firstNumber + index].Key = key;
            maps.Entries[firstNumber + index].Ring = ring;
            entryIndex.Fill(cell, hash, index);
        }

        return true;
    }

    /// <summary>Goes on through the entries, and returns true if that has ended a pass through all.</summary>
    public bool ReviewSome(int count, TimeSpan now)
    {
        for (var end = Math.Min(used, reviewAt + count); reviewAt < end; reviewAt++)
        {
            if (slots[reviewAt].State != SlotState.Free)
            {
                Review(reviewAt, now);
            }
        }

        if (reviewAt < used)
        {
            return false;
        }

        reviewAt = 0;
        if (IsEmpty)
        {
            used = 0;
            firstFree = NoSlot;
        }

        return true;
    }

    private bool TryFindFreeSlot(out int index)
    {
        index = firstFree == NoSlot ? used : firstFree;
        if (index == shared && shared < maps.EntriesOfWorker && maps.TryShareChunk(firstNumber + shared))
        {
            shared += SharedMaps.EntriesInChunk;
        }

        return index < shared;
    }

    private void Review(int index, TimeSpan now)
    {
        ref var slot = ref slots[index];
        var traffic = maps.Entries[firstNumber + index].Traffic.Take();
        if (traffic != default)
        {
            offload.Count(slot.Question, traffic, now);
            slot.LastUsed = now;
        }

        if (slot.State == SlotState.Live)
        {
            if (now - slot.LastUsed > IdleTime || !TryCorrect(index))
            {
                entryIndex.Clear(slot.Cell);
                slot.State = SlotState.Resting;
                slot.LastUsed = now;
            }
        }
        else if (now - slot.LastUsed >= KernelTeacher.ReviewInterval)
        {
            slot.State = SlotState.Free;
            slot.NextFree = firstFree;
            firstFree = index;
            taken--;
        }
    }

    private bool TryCorrect(int index)
    {
        ref var slot = ref slots[index];
        if (slot.Revision == rewrites.Revision)
        {
            return true;
        }

        slot.Revision = rewrites.Revision;
        offload.Decide(slot.Question, decision);
        return TryWriteDecision(index);
    }

    // False if it gives the kernel nothing to do. A packet that meets a change halfway takes an old rewrite or a new one.
    private bool TryWriteDecision(int index)
    {
        ref var entry = ref maps.Entries[firstNumber + index];
        var isOfUse = decision.Allows != Allowance.None;
        for (var hop = 0; hop < decision.NextHops; hop++)
        {
            var number = decision[hop] is { } rewrite ? rewrites.NumberOf(rewrite) : KernelRewrites.None;
            isOfUse |= number != KernelRewrites.None;

            // Writing the same again would take the cache line from the kernel's core.
            if (entry.Rewrites[hop] != number)
            {
                Volatile.Write(ref entry.Rewrites[hop], number);
            }
        }

        if (entry.Allows != decision.Allows || entry.NextHops != decision.NextHops)
        {
            entry.Allows = decision.Allows;
            Volatile.Write(ref entry.NextHops, (byte)decision.NextHops);
        }

        return isOfUse;
    }

    private struct Slot
    {
        public Question Question;
        public TimeSpan LastUsed;
        public SlotState State;
        public int NextFree;
        public int Cell;

        /// <summary>The revision at which it was last decided.</summary>
        public int Revision;
    }
}
