using System.Diagnostics;

namespace NHubRouter.Daemon.Hosting;

/// <summary>The time since the router started. Setting the wall clock does not move it.</summary>
internal sealed class Clock
{
    private readonly long start = Stopwatch.GetTimestamp();

    /// <summary>What the system's monotonic clock read at the start.</summary>
    public TimeSpan Start => Stopwatch.GetElapsedTime(0, start);

    public TimeSpan Now => Stopwatch.GetElapsedTime(start);
}
