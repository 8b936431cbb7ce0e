namespace NHubRouter.ControlPlane.Interfaces;

/// <summary>
/// Estimates a link's delay one way as half the least of its recent round trips. Queues and busy processors only ever
/// lengthen a round trip, so a shorter one counts at once, and a longer one only when all the recent ones agree.
/// </summary>
internal sealed class DelayFilter
{
    private const int RecentSamples = 30;
    private const int SamplesBeforeReport = 3;

    // A change is worth flooding only if it passes both.
    private const double LeastChangeShare = 0.1;
    private static readonly TimeSpan LeastChange = TimeSpan.FromMicroseconds(250);

    private readonly Queue<TimeSpan> roundTrips = new();

    /// <summary>The delay to advertise; null until enough echoes have come back.</summary>
    public TimeSpan? Delay { get; private set; }

    /// <summary>Returns whether <see cref="Delay"/> has changed.</summary>
    public bool Add(TimeSpan roundTrip)
    {
        roundTrips.Enqueue(roundTrip);
        if (roundTrips.Count > RecentSamples)
        {
            roundTrips.Dequeue();
        }

        var estimate = roundTrips.Min() / 2;
        if (roundTrips.Count < SamplesBeforeReport || IsNearReported(estimate))
        {
            return false;
        }

        Delay = estimate;
        return true;
    }

    private bool IsNearReported(TimeSpan estimate)
    {
        if (Delay is not { } reported)
        {
            return false;
        }

        var change = (estimate - reported).Duration();
        return change <= LeastChange || change <= LeastChangeShare * reported;
    }
}
