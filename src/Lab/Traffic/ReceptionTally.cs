namespace NHubRouter.Lab.Traffic;

/// <summary>
/// Counts a run's packets. Each belongs to the second in which it was sent, so one in flight at either end is never taken for
/// lost.
/// </summary>
internal sealed class ReceptionTally(TrafficJob job, double start)
{
    private readonly long[] highest = new long[job.Flows.Count];
    private readonly OutageFinder[] outages = [.. job.Flows.Select(_ => new OutageFinder(start, start + job.WarmUp))];
    private double offered;
    private double arrived;

    public TrafficResult Result { get; } = new(
        [.. job.Flows.Select(_ => new FlowResult())],
        new double[job.WarmUp + job.Duration],
        new double[job.WarmUp + job.Duration],
        job.Flows.Select(flow => flow.Dscp).Distinct().ToDictionary(dscp => dscp, _ => new long[DelayHistogram.Size]));

    public double LastArrival { get; private set; }

    public void CountSent(Probe probe)
    {
        outages[probe.Flow].NoteSent(probe);
        offered += Bits(probe);
        Result.OfferedBits[SecondOf(probe)] += Bits(probe);
        Result.Flows[probe.Flow].Sent += SecondOf(probe) >= job.WarmUp ? 1 : 0;
    }

    public void CountReceived(Probe probe, double at)
    {
        var isLate = probe.Sequence < highest[probe.Flow];
        highest[probe.Flow] = Math.Max(highest[probe.Flow], probe.Sequence);
        outages[probe.Flow].NoteReceived(probe);
        LastArrival = at;
        arrived += Bits(probe);
        Result.ArrivedBits[SecondOf(probe)] += Bits(probe);
        if (SecondOf(probe) >= job.WarmUp)
        {
            var flow = Result.Flows[probe.Flow];
            var delay = at - probe.SentAt;
            flow.Received++;
            flow.Reordered += isLate ? 1 : 0;
            flow.DelaySum += delay;
            flow.LongestDelay = Math.Max(flow.LongestDelay, delay);
            DelayHistogram.Add(Result.Delays[job.Flows[probe.Flow].Dscp], delay);
        }
    }

    /// <summary>At the end, adds the outages of the flows that are received here. TCP has none, since it sends again.</summary>
    public void AddOutages(Func<int, bool> playsHost)
    {
        foreach (var (index, _) in job.Flows.Index().Where(flow => !job.Tcp && playsHost(flow.Item.Destination)))
        {
            Result.Flows[index].Outage = outages[index].Longest();
        }
    }

    /// <summary>What left and arrived since the last tick.</summary>
    public Tick TakeTick(int second)
    {
        var tick = new Tick(second, offered, arrived);
        offered = 0;
        arrived = 0;
        return tick;
    }

    private int Bits(Probe probe) => 8 * job.Flows[probe.Flow].FrameSize;

    private int SecondOf(Probe probe) => (int)Math.Clamp(probe.SentAt - start, 0, job.WarmUp + job.Duration - 1);
}
