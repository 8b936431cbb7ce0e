using NHubRouter.Forwarder;

namespace NHubRouter.Daemon.Hosting;

/// <summary>
/// Puts the next solve off after one that had to wait for a core, which leaves a crowded machine to forwarding and OSPF.
/// A lower priority would do the opposite: a garbage collection stops all other threads, and spins until steering gets to run.
/// </summary>
internal static class SolvePacing
{
    // Pauses, as multiples of the solve's processor time. The first is for a core that is shared with one other thread.
    private const double SharedCorePause = 30;
    private const double CrowdedCorePause = 400;

    // The routers of a small lab solve at the same moment, and are all done within this.
    private static readonly TimeSpan HarmlessWait = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(15);

    /// <param name="elapsed">How long the solve took.</param>
    /// <param name="processorTime">How much of that it ran.</param>
    /// <param name="random">Spreads the pauses, since routers that share a machine hear the same floods and solve together.</param>
    public static TimeSpan PauseAfter(TimeSpan elapsed, TimeSpan processorTime, Random random)
    {
        var wait = elapsed - processorTime - HarmlessWait;
        if (wait <= TimeSpan.Zero || processorTime <= TimeSpan.Zero)
        {
            return TimeSpan.Zero;
        }

        var rivals = wait / processorTime;
        var pause = processorTime * Math.Min(SharedCorePause * rivals * rivals, CrowdedCorePause);
        return Times.Earlier(pause, LongestPause) * (0.5 + random.NextDouble());
    }
}
