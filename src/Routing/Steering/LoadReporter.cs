namespace NHubRouter.Routing;

/// <summary>
/// Smooths the load offered to one link, and says when it has changed enough to flood: at most once a load
/// interval, and not at all while the load is steady, however noisy. Sample it about four times a load interval.
/// </summary>
/// <param name="capacity">The link's capacity.</param>
/// <param name="loadInterval">The least time between reports.</param>
/// <param name="expeditedShare">The share of the capacity that is open to Expedited Forwarding.</param>
public sealed class LoadReporter(BitRate capacity, TimeSpan loadInterval, double expeditedShare = 0.3)
{
    /// <summary>The part of a load interval that a report averages over just after a change.</summary>
    internal const double Window = 0.5;

    private readonly RateFilter offered = new();
    private readonly RateFilter expedited = new();
    private (TimeSpan At, long Offered, long Expedited)? last;
    private TimeSpan? reportedAt;
    private double reportedExpedited;

    /// <summary>The offered load to advertise. It may be above the capacity.</summary>
    public BitRate Load { get; private set; }

    /// <summary>The bandwidth that is open to Expedited Forwarding.</summary>
    public BitRate Reservable => new(capacity.BitsPerSecond * expeditedShare);

    /// <summary>The bandwidth left for Expedited Forwarding, to advertise.</summary>
    public BitRate Unreserved => new(Math.Max(0, Reservable.BitsPerSecond - reportedExpedited));

    /// <summary>Takes new settings for the link, and keeps the load that has been measured.</summary>
    /// <param name="newCapacity">The link's capacity.</param>
    /// <param name="newLoadInterval">The least time between reports.</param>
    /// <param name="newExpeditedShare">The share of the capacity that is open to Expedited Forwarding.</param>
    public void Configure(BitRate newCapacity, TimeSpan newLoadInterval, double newExpeditedShare)
    {
        capacity = newCapacity;
        loadInterval = newLoadInterval;
        expeditedShare = newExpeditedShare;
    }

    /// <summary>Takes the link's counters, and returns true if <see cref="Load"/> and <see cref="Unreserved"/> should be flooded now.</summary>
    /// <param name="now">The time, on any steady clock.</param>
    /// <param name="offeredBytes">All bytes ever offered to the link, before its queue drops any, expedited ones included.</param>
    /// <param name="expeditedBytes">The expedited bytes among them.</param>
    public bool Sample(TimeSpan now, long offeredBytes, long expeditedBytes)
    {
        if (last is not { } before || offeredBytes < before.Offered || expeditedBytes < before.Expedited)
        {
            last = (now, offeredBytes, expeditedBytes);
            return false;
        }

        if (now - before.At < loadInterval / 16)
        {
            return false;
        }

        last = (now, offeredBytes, expeditedBytes);
        var (seconds, bits) = ((now - before.At).TotalSeconds, capacity.BitsPerSecond);

        // Nobody steers by the last percent of a link that is under the comfortable load.
        var resolution = Math.Max(Load.BitsPerSecond, offered.Mean) < 0.45 * bits ? 0.02 * bits : 0.004 * Math.Max(bits, Load.BitsPerSecond);
        offered.Add((offeredBytes - before.Offered) * 8.0 / seconds, resolution);
        expedited.Add((expeditedBytes - before.Expedited) * 8.0 / seconds, 0.002 * bits);
        if (now - reportedAt < loadInterval || !(offered.Differs(Load.BitsPerSecond, resolution) || expedited.Differs(reportedExpedited, 0.002 * bits)))
        {
            return false;
        }

        (Load, reportedExpedited, reportedAt) = (new BitRate(offered.Mean), expedited.Mean, now);
        return true;
    }
}
