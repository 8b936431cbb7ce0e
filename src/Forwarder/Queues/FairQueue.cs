using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Queues;

/// <summary>
/// A port's backlog: routing packets first, then Expedited Forwarding, then best effort under FQ-CoDel (RFC 8290), which
/// serves flows in turns and new ones first.
/// </summary>
internal sealed class FairQueue(int capacity, int frameSize, TimeSpan target, Counters counters)
{
    private const int Buckets = 1024;
    private const int ControlBucket = Buckets + (int)Priority.Control;
    private const int ExpeditedBucket = Buckets + (int)Priority.Expedited;
    private const int MostDroppedAtOnce = 16;

    private readonly FramePool pool = new(capacity, frameSize);

    // The classes that go first have the buckets after the flows'.
    private readonly Bucket[] buckets = new Bucket[Buckets + 2];
    private readonly Queue<int> newFlows = new(Buckets);
    private readonly Queue<int> oldFlows = new(Buckets);
    private int chosen = -1;

    public int Count => pool.Count;

    public (int Capacity, int FrameSize, TimeSpan Target) Shape => (capacity, frameSize, target);

    public void Enqueue(in Packet frame, Priority priority, TimeSpan now)
    {
        if (pool.IsFull && !DropFromLongest())
        {
            counters.Add(Counter.QueueFull);
            return;
        }

        var index = priority == Priority.BestEffort ? (int)(frame.Hash % Buckets) : Buckets + (int)priority;
        ref var bucket = ref buckets[index];
        pool.Append(ref bucket.Frames, frame.Bytes, now);
        if (index < Buckets && !bucket.IsListed)
        {
            bucket.IsListed = true;
            bucket.Deficit = frameSize;
            newFlows.Enqueue(index);
        }
    }

    /// <summary>The frame to send next, which stays in the queue until <see cref="Remove"/>.</summary>
    public bool TryPeek(TimeSpan now, out Packet frame)
    {
        chosen = NextBucket(now);
        frame = chosen < 0 ? default : pool.Peek(buckets[chosen].Frames);
        return chosen >= 0;
    }

    public void Remove()
    {
        ref var bucket = ref buckets[chosen];
        bucket.Deficit -= pool.Peek(bucket.Frames).Length;
        pool.RemoveFirst(ref bucket.Frames);
    }

    public void Clear()
    {
        foreach (ref var bucket in buckets.AsSpan())
        {
            while (!bucket.Frames.IsEmpty)
            {
                pool.RemoveFirst(ref bucket.Frames);
            }

            bucket = default;
        }

        newFlows.Clear();
        oldFlows.Clear();
    }

    private int NextBucket(TimeSpan now)
    {
        if (!buckets[ControlBucket].Frames.IsEmpty)
        {
            return ControlBucket;
        }

        return buckets[ExpeditedBucket].Frames.IsEmpty ? NextFlow(now) : ExpeditedBucket;
    }

    private int NextFlow(TimeSpan now)
    {
        while (newFlows.Count + oldFlows.Count > 0)
        {
            var turn = newFlows.Count > 0 ? newFlows : oldFlows;
            ref var bucket = ref buckets[turn.Peek()];
            if (bucket.Deficit <= 0)
            {
                bucket.Deficit += frameSize;
                oldFlows.Enqueue(turn.Dequeue());
            }
            else if (HasFrameAfterCoDel(ref bucket, now))
            {
                return turn.Peek();
            }
            else if (turn == newFlows)
            {
                // A pass through the old list keeps a flow that empties and refills from starving the rest (section 4.2).
                oldFlows.Enqueue(turn.Dequeue());
            }
            else
            {
                bucket.IsListed = false;
                turn.Dequeue();
            }
        }

        return -1;
    }

    private bool HasFrameAfterCoDel(ref Bucket bucket, TimeSpan now)
    {
        while (!bucket.Frames.IsEmpty)
        {
            var standing = now - pool.QueuedAt(bucket.Frames) > target && bucket.Frames.Bytes > frameSize;
            if (!bucket.CoDel.ShouldSignal(standing, now))
            {
                return true;
            }

            if (Ethernet.TryFindIp(pool.Peek(bucket.Frames).Bytes, out var ip) && TrafficClass.IsEcnCapable(ip.TrafficClass))
            {
                ip.SetTrafficClass((byte)(ip.TrafficClass | TrafficClass.CongestionExperienced));
                counters.Add(Counter.CongestionMarked);
                return true;
            }

            pool.RemoveFirst(ref bucket.Frames);
            counters.Add(Counter.QueueDelay);
        }

        return false;
    }

    // Several frames go at once, so that the search for the longest queue is not made for each arrival (section 4.1).
    private bool DropFromLongest()
    {
        var longest = LongestOf(oldFlows, LongestOf(newFlows, 0));
        ref var frames = ref buckets[buckets[longest].Frames.IsEmpty ? ExpeditedBucket : longest].Frames;
        var half = frames.Bytes / 2;
        for (var dropped = 0; dropped < MostDroppedAtOnce && frames.Bytes > half; dropped++)
        {
            pool.RemoveFirst(ref frames);
            counters.Add(Counter.QueueFull);
        }

        return !pool.IsFull;
    }

    private int LongestOf(Queue<int> flows, int longest)
    {
        foreach (var index in flows)
        {
            longest = buckets[index].Frames.Bytes > buckets[longest].Frames.Bytes ? index : longest;
        }

        return longest;
    }

    private struct Bucket
    {
        public FrameList Frames;
        public CoDel CoDel;
        public int Deficit;
        public bool IsListed;
    }
}

internal enum Priority
{
    Control,
    Expedited,
    BestEffort,
}
