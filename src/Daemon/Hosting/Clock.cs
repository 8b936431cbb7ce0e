using System.Diagnostics;

namespace NHubRouter.Daemon.Hosting;

/// <summary>The time since the router started. Setting the wall clock does not move it.</summary>
internal sealed class Clock
{
    private readonly long start = Stopwatch.GetTimestamp();

    public TimeSpan Now => Stopwatch.GetElapsedTime(start);
}
