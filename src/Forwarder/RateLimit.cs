namespace NHubRouter.Forwarder;

/// <summary>A token bucket for events, for one thread.</summary>
public sealed class RateLimit(double perSecond, int burst)
{
    private readonly TimeSpan interval = TimeSpan.FromSeconds(1 / perSecond);
    private readonly TimeSpan credit = TimeSpan.FromSeconds((burst - 1) / perSecond);
    private TimeSpan next = TimeSpan.MinValue;

    public bool TryTake(TimeSpan now)
    {
        if (next > now)
        {
            return false;
        }

        next = Times.Later(next, now - credit) + interval;
        return true;
    }
}
