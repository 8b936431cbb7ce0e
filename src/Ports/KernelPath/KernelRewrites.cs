using NHubRouter.Forwarder.Offloading;

namespace NHubRouter.Ports.KernelPath;

/// <summary>
/// One worker's rewrites in the kernel. Entries share them, so there are few: counting them is quick, and when a port or a neighbor
/// fails, one write stops all that went that way.
/// </summary>
internal sealed unsafe class KernelRewrites(SharedMaps maps, int worker, FlowOffload offload, KernelRings rings)
{
    /// <summary>The number of a rewrite that is never used, for packets that need the worker.</summary>
    public const ushort None = 0;

    private const int Capacity = SharedMaps.RewritesOfWorker;

    // The kernel lets no single packet grow past about 16 KB.
    private const int LargestTunnelMtu = 15_000;

    private readonly Dictionary<Rewrite, int> running = new(Capacity);
    private readonly Slot[] slots = new Slot[Capacity];
    private readonly Stack<int> free = new(Enumerable.Range(1, Capacity - 1).Reverse());
    private readonly List<int> taken = new(Capacity);
    private int revisionAtPassStart;

    /// <summary>Goes up whenever the entries have to be decided anew.</summary>
    public int Revision { get; private set; }

    public bool IsEmpty => taken.Count == 0;

    /// <summary>The number that the kernel knows it by. It stays valid for as long as it is asked for at every revision.</summary>
    public ushort NumberOf(in Rewrite rewrite)
    {
        if (!running.TryGetValue(rewrite, out var index) && !TryStart(rewrite, out index))
        {
            return None;
        }

        slots[index].WantedAtRevision = Revision;
        return (ushort)((worker * Capacity) + index);
    }

    public void Revise() => Revision++;

    /// <summary>Counts their packets, and stops those that no longer hold.</summary>
    public void Review(TimeSpan now)
    {
        foreach (var index in taken)
        {
            Count(index);
            if (slots[index].StoppedAt is null && !offload.Holds(slots[index].Rewrite))
            {
                Stop(index, now);
                Revise();
            }
        }
    }

    public void StopThoseOn(int port, TimeSpan now)
    {
        foreach (var index in taken)
        {
            if (slots[index].Rewrite.InputPort == port || slots[index].Rewrite.OutputPort == port)
            {
                Stop(index, now);
            }
        }
    }

    /// <summary>To be called when every entry has been reviewed once more. It frees what none of them wants.</summary>
    public void EndPass(TimeSpan now)
    {
        for (var at = taken.Count - 1; at >= 0; at--)
        {
            var index = taken[at];
            if (slots[index].WantedAtRevision - revisionAtPassStart >= 0)
            {
                continue;
            }

            // A packet that found it before it stopped may still be on its way.
            Stop(index, now);
            if (now - slots[index].StoppedAt >= KernelTeacher.ReviewInterval)
            {
                Count(index);
                slots[index] = default;
                taken.RemoveAt(at);
                free.Push(index);
            }
        }

        revisionAtPassStart = Revision;
    }

    // A frame keeps the kernel's mark of a tunnel when the header comes off, which would mislead a card's offloads. Such marks
    // cross a veth, and GRO sets them on large frames. XDP sends only a frame's bytes.
    private static FrameKinds KindsOf(in Rewrite rewrite, KernelPort input, KernelPort output)
    {
        var kinds = FrameKinds.Large;
        if (output.IsVeth)
        {
            kinds |= FrameKinds.Decapsulated | FrameKinds.LargeDecapsulated;
        }
        else if (!input.IsVeth || input.ForwardsInDriver)
        {
            kinds |= FrameKinds.Decapsulated;
        }

        return rewrite.IsShaped ? kinds & FrameKinds.Decapsulated : kinds;
    }

    private bool TryStart(in Rewrite rewrite, out int index)
    {
        index = 0;
        ReadOnlySpan<byte> outer = rewrite.Tunnel?.Template;
        if (rings.PortOf(rewrite.InputPort) is not { } input || rings.PortOf(rewrite.OutputPort) is not { } output)
        {
            return false;
        }

        if (!input.CanForwardTo(output))
        {
            return false;
        }

        if (outer.Length > RewriteLayout.LongestOuterHeaders || !free.TryPop(out index))
        {
            return false;
        }

        var layout = LayoutOf(index);
        layout->Interface = output.Index;
        layout->OutputRing = SharedMaps.RingOf(worker, rewrite.OutputPort);
        layout->Sends = KindsOf(rewrite, input, output);
        layout->OuterSize = (byte)outer.Length;
        outer.CopyTo(new Span<byte>(layout->Outer, outer.Length));
        rewrite.Destination.Write(new Span<byte>(layout->Macs, 6));
        rewrite.Source.Write(new Span<byte>(layout->Macs + 6, 6));
        Volatile.Write(ref layout->Mtu, (ushort)Math.Min(rewrite.Mtu, outer.IsEmpty ? ushort.MaxValue : LargestTunnelMtu));

        slots[index] = new Slot { Rewrite = rewrite };
        running.Add(rewrite, index);
        taken.Add(index);
        return true;
    }

    private void Stop(int index, TimeSpan now)
    {
        if (slots[index].StoppedAt is null)
        {
            Volatile.Write(ref LayoutOf(index)->Mtu, 0);
            running.Remove(slots[index].Rewrite);
            slots[index].StoppedAt = now;
        }
    }

    // A packet is counted as sent before it can fail, so failures are read first.
    private void Count(int index)
    {
        var layout = LayoutOf(index);
        var failed = layout->Failed.Take().Packets;
        var traffic = new RewrittenTraffic(layout->Sent.Take(), layout->FurtherSegments.Take(), layout->LegsEnded.Take(), failed);
        if (traffic != default)
        {
            offload.Count(slots[index].Rewrite, traffic);
        }
    }

    private RewriteLayout* LayoutOf(int index) => maps.Rewrites + (worker * Capacity) + index;

    private struct Slot
    {
        public Rewrite Rewrite;
        public int WantedAtRevision;
        public TimeSpan? StoppedAt;
    }
}
