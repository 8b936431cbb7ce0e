namespace NHubRouter.Routing;

/// <summary>
/// Smooths the load offered to one link, and says when it has changed enough to flood: at most once a load interval,
/// and not at all while the load is steady, however noisy. Sample it about four times a load interval, and with
/// <see cref="ReportsJumpsAtOnce"/> at least four times a second.
/// </summary>
/// <param name="capacity">The link's capacity.</param>
/// <param name="loadInterval">The least time between reports.</param>
/// <param name="expeditedShare">The share of the capacity that is open to Expedited Forwarding.</param>
public sealed class LoadReporter(BitRate capacity, TimeSpan loadInterval, double expeditedShare = 0.3)
{
    /// <summary>The part of a load interval that a report averages over just after a change.</summary>
    internal const double Window = 0.5;

    /// <summary>The share of the capacity by which a load jumps.</summary>
    internal const double Jump = 0.1;

    private const double PacketBits = 1500 * 8;

    private readonly RateFilter offered = new();
    private readonly RateFilter expedited = new();
    private readonly StepFilter jumps = new();
    private Reading? lastReading;
    private Reading lastSmoothed;
    private TimeSpan? reportedAt;
    private double reportedExpedited;

    /// <summary>Whether a sudden change of a tenth of the capacity is reported without waiting for the load interval.</summary>
    public bool ReportsJumpsAtOnce { get; init; }

    /// <summary>Well under this utilization nobody steers by the last percent, so smaller changes are not reported.</summary>
    public double ComfortableLoad { get; set; } = 0.5;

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

    /// <summary>
    /// Takes the link's counters, and returns true if <see cref="Load"/> and <see cref="Unreserved"/> should be flooded now.
    /// </summary>
    /// <param name="now">The time, on any steady clock.</param>
    /// <param name="offeredBytes">All bytes ever offered to the link, before its queue drops any, expedited ones included.</param>
    /// <param name="expeditedBytes">The expedited bytes among them.</param>
    public bool Sample(TimeSpan now, long offeredBytes, long expeditedBytes)
    {
        var reading = new Reading(now, offeredBytes, expeditedBytes);
        if (lastReading is not { } before || offeredBytes < before.Offered || expeditedBytes < before.Expedited)
        {
            lastReading = reading;
            lastSmoothed = reading;
            return false;
        }

        if (now - before.At < TimeSpan.FromSeconds(Math.Min(loadInterval.TotalSeconds / 16, 0.1)))
        {
            return false;
        }

        lastReading = reading;
        if (ReportsJumpsAtOnce && HasJumped(before, reading))
        {
            offered.Restart(jumps.Mean);
            lastSmoothed = reading;
            return Report(now);
        }

        var leastGap = ReportsJumpsAtOnce ? loadInterval / 5 : loadInterval / 16;
        return now - lastSmoothed.At >= leastGap && HasChanged(reading) && Report(now);
    }

    /// <summary>The least change that is reported, as a utilization.</summary>
    internal static double Resolution(double utilization, double comfortableLoad) =>
        utilization < 0.9 * comfortableLoad ? 0.02 : 0.004 * Math.Max(1, utilization);

    private bool HasJumped(Reading before, Reading reading)
    {
        var isAfterStep = jumps.Age == 0;
        var hasStepped = jumps.Add(reading.OfferedRateSince(before), (reading.At - before.At).TotalSeconds, 0);

        // The sample after a step is the first whole one, and corrects its report.
        var least = (isAfterStep ? Jump / 4 : Jump) * capacity.BitsPerSecond;
        return (hasStepped || isAfterStep) && Math.Abs(jumps.Mean - Load.BitsPerSecond) > least;
    }

    private bool HasChanged(Reading reading)
    {
        var bits = capacity.BitsPerSecond;
        var resolution = bits * Resolution(Math.Max(Load.BitsPerSecond, offered.Mean) / bits, ComfortableLoad);
        var expeditedResolution = 0.002 * bits;

        // On a slow link, whether a packet falls into this sample or the next is already more than the resolution.
        var onePacket = PacketBits / (reading.At - lastSmoothed.At).TotalSeconds;
        offered.Add(reading.OfferedRateSince(lastSmoothed), resolution, leastNoise: onePacket);
        expedited.Add(reading.ExpeditedRateSince(lastSmoothed), expeditedResolution, leastNoise: 0);
        lastSmoothed = reading;
        return !(reading.At - reportedAt < loadInterval)
            && (offered.Differs(Load.BitsPerSecond, resolution) || expedited.Differs(reportedExpedited, expeditedResolution));
    }

    private bool Report(TimeSpan now)
    {
        Load = new BitRate(offered.Mean);
        reportedExpedited = expedited.Mean;
        reportedAt = now;
        return true;
    }

    private readonly record struct Reading(TimeSpan At, long Offered, long Expedited)
    {
        public double OfferedRateSince(Reading before) => (Offered - before.Offered) * 8.0 / (At - before.At).TotalSeconds;

        public double ExpeditedRateSince(Reading before) => (Expedited - before.Expedited) * 8.0 / (At - before.At).TotalSeconds;
    }
}
