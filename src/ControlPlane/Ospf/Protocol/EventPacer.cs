namespace NHubRouter.ControlPlane.Ospf.Protocol;

/// <summary>Allows one event for each interval on average, and a second's worth at once.</summary>
internal struct EventPacer()
{
    private TimeSpan spentUntil = Deadline.LongAgo;

    public bool TryPass(TimeSpan now, TimeSpan interval)
    {
        if (spentUntil > now)
        {
            return false;
        }

        spentUntil = Deadline.Latest(spentUntil, now - Timing.Second) + interval;
        return true;
    }
}
