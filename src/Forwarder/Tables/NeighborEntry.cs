using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Tables;

/// <summary>
/// A node on one of our links. Workers read its link-layer address and mark it as used; the rest is the control thread's.
/// </summary>
internal sealed class NeighborEntry(NextHop hop)
{
    private ulong mac;
    private volatile bool hasFailed;

    public NextHop Hop { get; } = hop;

    /// <summary>None while unresolved.</summary>
    public MacAddress Mac
    {
        get => new(Volatile.Read(ref mac));
        set => Volatile.Write(ref mac, value.Value);
    }

    /// <summary>Set by BFD, until the routes no longer lead through it.</summary>
    public bool HasFailed
    {
        get => hasFailed;
        set => hasFailed = value;
    }

    /// <summary>Whether a packet has gone to it since it was last confirmed.</summary>
    public bool IsUsed { get; set; }

    /// <summary>How many routes lead through it. While any does, the entry stays.</summary>
    public int Routes { get; set; }

    /// <summary>When it stops counting as reachable, or when the next solicitation is due.</summary>
    public TimeSpan Deadline { get; set; }

    /// <summary>Solicitations sent with no answer yet.</summary>
    public int Probes { get; set; }

    public List<byte[]> Waiting { get; } = [];

    /// <summary>Forgets its probes and its use, and sets a new deadline.</summary>
    public void Restart(TimeSpan deadline)
    {
        Probes = 0;
        IsUsed = false;
        Deadline = deadline;
    }

    /// <summary>It writes only on a change, so that workers do not fight over the cache line.</summary>
    public void MarkUsed()
    {
        if (!IsUsed)
        {
            IsUsed = true;
        }
    }
}
