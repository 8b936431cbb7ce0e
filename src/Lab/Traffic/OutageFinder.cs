namespace NHubRouter.Lab.Traffic;

/// <summary>A time in which none of a flow's packets got through. It starts so many seconds after the run, warm-up included.</summary>
internal sealed record Outage(double Start, double Duration);

/// <summary>Finds one flow's longest run of lost packets, by their sequence numbers and the times at which they were sent.</summary>
/// <param name="start">When the run began.</param>
/// <param name="measuredFrom">Runs of losses that end before this do not count.</param>
internal sealed class OutageFinder(double start, double measuredFrom)
{
    /// <summary>Fewer packets lost in a row are what a full queue does, and say little about time.</summary>
    public const int LeastLost = 3;

    // More than one, since packets that were only overtaken may yet fill the longest.
    private const int MostKept = 16;

    private readonly List<Gap> gaps = [];
    private Mark highest = new(-1, start);
    private Mark? lastSent;

    public void NoteSent(Probe probe) => lastSent = new Mark(probe.Sequence, probe.SentAt);

    public void NoteReceived(Probe probe)
    {
        var mark = new Mark(probe.Sequence, probe.SentAt);
        if (mark.Sequence > highest.Sequence)
        {
            Keep(new Gap(highest, mark));
            highest = mark;
        }
        else if (gaps.FindIndex(gap => gap.Holds(mark)) is >= 0 and var index)
        {
            var filled = gaps[index];
            gaps.RemoveAt(index);
            Keep(filled with { After = mark });
            Keep(filled with { Before = mark });
        }
    }

    /// <summary>Once nothing is in flight: the longest outage, which may have lasted to the end. Null if there was none.</summary>
    public Outage? Longest()
    {
        var outages = gaps.ConvertAll(gap => new Outage(gap.Before.SentAt - start, gap.Duration));
        if (lastSent is { } last && last.Sequence - highest.Sequence >= LeastLost)
        {
            outages.Add(new Outage(highest.SentAt - start, last.SentAt - highest.SentAt));
        }

        return outages.MaxBy(outage => outage.Duration);
    }

    private void Keep(Gap gap)
    {
        if (gap.Lost < LeastLost || gap.After.SentAt < measuredFrom)
        {
            return;
        }

        gaps.Add(gap);
        if (gaps.Count > MostKept)
        {
            gaps.Remove(gaps.MinBy(kept => kept.Duration));
        }
    }

    private readonly record struct Mark(long Sequence, double SentAt);

    /// <summary>Two packets that arrived, and none between them.</summary>
    private readonly record struct Gap(Mark Before, Mark After)
    {
        public long Lost => After.Sequence - Before.Sequence - 1;

        // One interval lies between two packets even when none is lost.
        public double Duration => (After.SentAt - Before.SentAt) * Lost / (Lost + 1);

        public bool Holds(Mark mark) => mark.Sequence > Before.Sequence && mark.Sequence < After.Sequence;
    }
}
