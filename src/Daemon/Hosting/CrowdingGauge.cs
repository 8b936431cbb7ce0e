using NHubRouter.Forwarder;

namespace NHubRouter.Daemon.Hosting;

/// <summary>
/// Tells a crowded machine by how late the steering thread keeps waking. The workers then wake as late, and their links stand idle
/// meanwhile. Following the floods costs more than solving does, so steering then looks at them only now and then.
/// </summary>
internal sealed class CrowdingGauge
{
    // The mean is over about two seconds of turns.
    private const double WeightOfTurn = 0.05;

    // As a multiple of the mean lateness beyond what is harmless.
    private const double Pause = 300;

    private static readonly TimeSpan HarmlessLateness = TimeSpan.FromMilliseconds(8);

    // One long stall of the machine is no crowd.
    private static readonly TimeSpan MostLatenessOfTurn = TimeSpan.FromMilliseconds(40);

    private TimeSpan meanLateness;

    /// <summary>How long to leave the floods alone after a look; zero unless the machine is crowded.</summary>
    public TimeSpan PauseAfterLook => Times.Later(meanLateness - HarmlessLateness, TimeSpan.Zero) * Pause;

    /// <param name="lateness">How long after its deadline a turn has begun. One that was woken early tells nothing.</param>
    public void Add(TimeSpan lateness)
    {
        if (lateness >= TimeSpan.Zero)
        {
            meanLateness += (Times.Earlier(lateness, MostLatenessOfTurn) - meanLateness) * WeightOfTurn;
        }
    }
}
