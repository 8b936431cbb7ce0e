using NHubRouter.Ports;

namespace NHubRouter.Daemon.Hosting;

/// <summary>
/// Puts a worker ahead of the other threads on its core while it cannot keep up. Otherwise the kernel's receive thread would take half
/// the core, for frames that a full ring then drops. Held back, it leaves them to be dropped before they cost anything.
/// </summary>
internal sealed class OverloadPriority
{
    private const int NiceSteps = 10;
    private const int FullBatchesInOverload = 16;

    private static readonly TimeSpan HoldTime = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan ShortestSlice = TimeSpan.FromMicroseconds(100);

    private int fullBatchesInRow;
    private int usualNice;
    private TimeSpan holdsUntil;

    /// <summary>While this holds the worker must not poll, since it would keep the frames that it waits for from arriving.</summary>
    public bool IsRaised { get; private set; }

    /// <summary>Call it on the worker's thread after each round.</summary>
    public void Follow(bool wasBatchFull, TimeSpan now)
    {
        fullBatchesInRow = wasBatchFull ? fullBatchesInRow + 1 : 0;
        if (IsRaised && wasBatchFull)
        {
            holdsUntil = now + HoldTime;
        }
        else if (now >= holdsUntil && IsRaised)
        {
            ThreadWeight.TrySet(usualNice, slice: TimeSpan.Zero);
            IsRaised = false;
        }
        else if (now >= holdsUntil && fullBatchesInRow >= FullBatchesInOverload)
        {
            usualNice = ThreadWeight.Nice;
            IsRaised = ThreadWeight.TrySet(usualNice - NiceSteps, ShortestSlice);
            holdsUntil = now + HoldTime;
        }
    }
}
