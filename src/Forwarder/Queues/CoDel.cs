namespace NHubRouter.Forwarder.Queues;

/// <summary>Controlled delay (RFC 8289): when a queue that has stood too long should signal congestion.</summary>
internal struct CoDel
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(100);

    private TimeSpan deadline;
    private TimeSpan nextSignal;
    private int count;
    private int lastCount;
    private bool isAbove;
    private bool isSignalling;

    /// <summary>Asked once for each frame that reaches the head of the queue.</summary>
    public bool ShouldSignal(bool aboveTarget, TimeSpan now)
    {
        if (!aboveTarget)
        {
            isAbove = false;
            isSignalling = false;
            return false;
        }

        if (!isAbove)
        {
            isAbove = true;
            deadline = now + Interval;
        }

        if (now < (isSignalling ? nextSignal : deadline))
        {
            return false;
        }

        if (isSignalling)
        {
            count++;
        }
        else
        {
            // A queue that was under control a moment ago starts near the rate that worked then (section 5.5).
            var earlierSignals = count - lastCount;
            var isRecent = now - nextSignal < 16 * Interval;
            count = earlierSignals > 1 && isRecent ? earlierSignals : 1;
            lastCount = count;
            isSignalling = true;
            nextSignal = now;
        }

        nextSignal += Interval / Math.Sqrt(count);
        return true;
    }
}
