namespace NHubRouter.Lab.Traffic;

// What an agent is asked and what it answers, one JSON line each. Rates are in bits a second, and times in seconds.

/// <summary>A host that an agent plays.</summary>
/// <param name="Namespace">The file of its network namespace; null for the agent's own.</param>
internal sealed record AgentHost(int Id, string? Namespace = null);

/// <summary>A ping or a traffic job.</summary>
internal sealed record AgentJob(
    IReadOnlyList<AgentHost> Hosts,
    IReadOnlyList<Echo>? Ping = null,
    TrafficJob? Traffic = null,
    int Version = 1)
{
    /// <summary>What the links add to the longest path, one way. The agent waits so much longer for what is in flight.</summary>
    public double LongestDelay { get; init; }
}

/// <summary>Each second a tick, and at the end a result.</summary>
/// <param name="Clock">Only in a greeting: seconds since 1970.</param>
internal sealed record AgentLine(
    Tick? Tick = null,
    IReadOnlyList<EchoResult>? Ping = null,
    TrafficResult? Traffic = null,
    double? Clock = null);

internal sealed record Echo(int Source, int Destination, string Address);

/// <param name="RoundTrip">Null if no try was answered.</param>
internal sealed record EchoResult(int Tries, double? RoundTrip);

/// <summary>A steady flow. Over UDP its rate counts whole Ethernet frames, as link loads do; over TCP, the payload.</summary>
internal sealed record TrafficFlow(int Source, int Destination, string Address, double Rate, int FrameSize, int Dscp)
{
    /// <summary>For transfers that policies are to split: the share of them to mark with DSCP 0, with 1, and so on.</summary>
    public IReadOnlyList<double>? MarkShares { get; init; }

    /// <summary>For a series: what its rate is multiplied by under each matrix.</summary>
    public IReadOnlyList<double>? Levels { get; init; }
}

/// <summary>Flows run for the warm-up and the duration, and only the duration is measured.</summary>
internal sealed record TrafficJob(IReadOnlyList<TrafficFlow> Flows, bool Tcp, int Port, int WarmUp, int Duration, int Seed)
{
    /// <summary>Each flow stands for short TCP transfers, whose frames have its rate on average.</summary>
    public bool Web { get; init; }

    /// <summary>Where several agents share the job: when all begin, in seconds since 1970.</summary>
    public double? StartAt { get; init; }

    /// <summary>How long each of the flows' levels lasts. The warm-up has the first.</summary>
    public int Hold { get; init; }

    /// <summary>When a flow has sent what takes it <paramref name="gap"/> at its plain rate. Past the last level it never has.</summary>
    public double After(int flow, double time, double gap)
    {
        if (Flows[flow].Levels is not { } levels)
        {
            return time + gap;
        }

        for (var matrix = MatrixAt(time); matrix < levels.Count; matrix++)
        {
            var end = WarmUp + ((matrix + 1.0) * Hold);
            var room = (end - time) * levels[matrix];
            if (gap < room)
            {
                return time + (gap / levels[matrix]);
            }

            gap -= room;
            time = end;
        }

        return double.PositiveInfinity;
    }

    public double LevelAt(int flow, double time) => Flows[flow].Levels is { } levels ? levels[Math.Min(MatrixAt(time), levels.Count - 1)] : 1;

    private int MatrixAt(double time) => (int)Math.Max(0, (time - WarmUp) / Hold);
}

/// <summary>The bits that left and that arrived in the second that ends at this time.</summary>
internal sealed record Tick(int Second, double Offered, double Arrived);

/// <summary>A flow's packets of the measured time; for TCP, its messages.</summary>
internal sealed class FlowResult
{
    public long Sent { get; set; }

    public long Received { get; set; }

    /// <summary>Those that arrived after a later one; for TCP, the segments that arrived past a gap.</summary>
    public long Reordered { get; set; }

    public long Retransmitted { get; set; }

    public double DelaySum { get; set; }

    public double LongestDelay { get; set; }

    /// <summary>The longest, if there was any.</summary>
    public Outage? Outage { get; set; }
}

/// <summary>What an agent's senders and receivers saw.</summary>
/// <param name="OfferedBits">For each second, the warm-up's included.</param>
/// <param name="ArrivedBits">By the second in which they were sent.</param>
/// <param name="Delays">For each DSCP, the counts of a <see cref="DelayHistogram"/>.</param>
internal sealed record TrafficResult(FlowResult[] Flows, double[] OfferedBits, double[] ArrivedBits, Dictionary<int, long[]> Delays)
{
    /// <summary>Packets that were never sent, because the machine fell behind.</summary>
    public long Skipped { get; set; }

    /// <summary>Packets that reached their host but found its socket full.</summary>
    public long Overflowed { get; set; }

    /// <summary>For transfers: the seconds that each of the measured time took.</summary>
    public List<double>? CompletionTimes { get; init; }

    public int UnfinishedTransfers { get; set; }

    /// <summary>The kernel refused CUBIC, so transfers used its default congestion control.</summary>
    public bool LacksCubic { get; set; }

    /// <summary>Joins what the agents that shared a job of UDP flows saw.</summary>
    public static TrafficResult Sum(IReadOnlyList<TrafficResult> parts)
    {
        var flows = parts[0].Flows.Select((_, flow) => new FlowResult
        {
            Sent = parts.Sum(part => part.Flows[flow].Sent),
            Received = parts.Sum(part => part.Flows[flow].Received),
            Reordered = parts.Sum(part => part.Flows[flow].Reordered),
            DelaySum = parts.Sum(part => part.Flows[flow].DelaySum),
            LongestDelay = parts.Max(part => part.Flows[flow].LongestDelay),
            Outage = parts.Select(part => part.Flows[flow].Outage).FirstOrDefault(outage => outage is not null),
        });
        var offered = parts[0].OfferedBits.Select((_, second) => parts.Sum(part => part.OfferedBits[second]));
        var arrived = parts[0].ArrivedBits.Select((_, second) => parts.Sum(part => part.ArrivedBits[second]));
        var delays = parts[0].Delays.Keys.ToDictionary(dscp => dscp, dscp => DelayHistogram.Sum(parts.Select(part => part.Delays[dscp])));
        return new TrafficResult([.. flows], [.. offered], [.. arrived], delays)
        {
            Skipped = parts.Sum(part => part.Skipped),
            Overflowed = parts.Sum(part => part.Overflowed),
        };
    }
}
