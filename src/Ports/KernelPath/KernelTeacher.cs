using NHubRouter.Forwarder;
using NHubRouter.Forwarder.Offloading;
using NHubRouter.Forwarder.Tables;

namespace NHubRouter.Ports.KernelPath;

/// <summary>
/// One worker's side of the kernel path. From each packet that reaches the worker, it teaches the kernel how to forward the next
/// ones. A hundred times a second it then counts the kernel's packets as the worker's own, and corrects what has changed.
/// </summary>
public sealed class KernelTeacher
{
    internal static readonly TimeSpan ReviewInterval = TimeSpan.FromMilliseconds(10);

    // A review takes a few rounds, so that the rings do not wait long. With more entries than this, each has its turn less often.
    private const int EntriesInReview = 4096, EntriesInRound = 256;

    // Entries are decided anew when the router's state has changed. What no revision tells of, such as a neighbor's first answer,
    // is found in one of so many passes.
    private const int PassesBetweenRevisions = 16;

    private readonly FlowOffload offload;
    private readonly KernelRings rings;
    private readonly KernelRewrites rewrites;
    private readonly KernelEntries entries;

    // What was asked since the last review, so that the packets which stay with the worker do not ask again and again.
    private readonly uint[] asked = new uint[1024];
    private bool hasAsked;
    private int entriesDue;
    private int revisionSeen;
    private int passes;
    private TimeSpan nextReview;

    internal KernelTeacher(SharedMaps maps, int worker, FlowOffload offload, TimeSpan clockStart)
    {
        this.offload = offload;
        rings = new(maps, worker, offload, clockStart);
        rewrites = new(maps, worker, offload, rings);
        entries = new(maps, worker, offload, rewrites);
        offload.Learner = Learn;
    }

    /// <summary>Whether the kernel may have forwarded packets that are not counted yet. Any thread may ask.</summary>
    public bool IsInUse => !rewrites.IsEmpty;

    private bool IsIdle => !hasAsked && entries.IsEmpty && rewrites.IsEmpty;

    /// <summary>Tells of a port that came, changed or went. The kernel stops using it before this returns, and learns afresh.</summary>
    public void SetPort(int number, WorkerPort? port, PortSettings? settings, TimeSpan now)
    {
        rewrites.StopThoseOn(number, now);
        rings.SetPort(number, port, settings);
        rewrites.Revise();
        StartReview(now);
    }

    /// <summary>To be called before the worker looks into its rings.</summary>
    public void BeginRound(TimeSpan now) => rings.BeginRound(now);

    /// <summary>To be called once the round's frames are sent. Returns when to come again.</summary>
    public TimeSpan EndRound(TimeSpan now)
    {
        rings.EndRound();
        if (IsIdle)
        {
            return TimeSpan.MaxValue;
        }

        if (now >= nextReview && entriesDue == 0)
        {
            StartReview(now);
        }

        ReviewEntries(Math.Min(entriesDue, EntriesInRound), now);
        return entriesDue > 0 ? now : nextReview;
    }

    /// <summary>Makes a whole review at once.</summary>
    public void Review(TimeSpan now)
    {
        rewrites.Revise();
        StartReview(now);
        ReviewEntries(entriesDue, now);
    }

    private void StartReview(TimeSpan now)
    {
        nextReview = now + ReviewInterval;
        entriesDue = EntriesInReview;
        rewrites.Review(now);
        var revision = offload.Revision;
        if (revision != revisionSeen)
        {
            revisionSeen = revision;
            rewrites.Revise();
        }

        if (hasAsked)
        {
            Array.Clear(asked);
            hasAsked = false;
        }
    }

    private void ReviewEntries(int count, TimeSpan now)
    {
        if (count == 0)
        {
            return;
        }

        entriesDue -= count;
        if (entries.ReviewSome(count, now))
        {
            entriesDue = 0;
            EndPass(now);
        }
    }

    private void EndPass(TimeSpan now)
    {
        passes++;
        if (passes % PassesBetweenRevisions == 0)
        {
            rewrites.Revise();
        }

        rewrites.EndPass(now);
    }

    private void Learn(in Question question, TimeSpan now)
    {
        var fingerprint = question.Fingerprint;
        ref var earlier = ref asked[fingerprint % asked.Length];
        if (earlier != fingerprint && rings.Serves(question.Port) && entries.TryLearn(question, now))
        {
            earlier = fingerprint;
            hasAsked = true;
        }
    }
}
