namespace NHubRouter.Lab.Traffic;

/// <summary>What the receivers of some flows saw. Rates are in bits a second, and delays in seconds, one way.</summary>
internal sealed record Reception(
    int Flows,
    double Offered,
    double Arrived,
    long Sent,
    long Received,
    long Reordered,
    long Retransmitted,
    double? MeanDelay,
    double? LongestDelay)
{
    /// <summary>The share of the offered bits that arrived.</summary>
    public double Delivered => Offered > 0 ? Arrived / Offered : 0;

    /// <summary>The share of the packets that did not arrive.</summary>
    public double Loss => Sent > 0 ? 1 - ((double)Received / Sent) : 0;

    public double? MedianDelay { get; init; }

    public double? Delay99 { get; init; }

    /// <summary>The longest that any of the flows saw; null if none saw one.</summary>
    public Outage? Outage { get; init; }

    public int FlowsWithOutage { get; init; }

    public static Reception Of(IReadOnlyCollection<(TrafficFlow Flow, FlowResult Result)> flows, int seconds, long[]? delays = null)
    {
        var received = flows.Sum(flow => flow.Result.Received);
        var hasDelays = flows.Any(flow => flow.Result.DelaySum != 0);
        double? longest = hasDelays ? flows.Max(flow => flow.Result.LongestDelay) : null;
        var outages = flows.Select(flow => flow.Result.Outage).OfType<Outage>().ToList();
        return new(
            flows.Count,
            flows.Sum(flow => 8.0 * flow.Flow.FrameSize * flow.Result.Sent) / seconds,
            flows.Sum(flow => 8.0 * flow.Flow.FrameSize * flow.Result.Received) / seconds,
            flows.Sum(flow => flow.Result.Sent),
            received,
            flows.Sum(flow => flow.Result.Reordered),
            flows.Sum(flow => flow.Result.Retransmitted),
            hasDelays ? flows.Sum(flow => flow.Result.DelaySum) / received : null,
            longest)
        {
            MedianDelay = Quantile(0.5),
            Delay99 = Quantile(0.99),
            Outage = outages.MaxBy(outage => outage.Duration),
            FlowsWithOutage = outages.Count,
        };

        double? Quantile(double share) =>
            delays is not null && DelayHistogram.Quantile(delays, share) is { } delay ? Math.Min(delay, longest ?? delay) : null;
    }
}

internal sealed record ClassReception(int Dscp, Reception Reception);

internal sealed record PairReception(string Source, string Destination, Reception Reception);

/// <summary>One direction of a link. Its utilization is what was offered to it, headers included, so it may be above 1.</summary>
internal sealed record MeasuredLink(string From, string To, double Capacity, double Utilization);

/// <summary>One second of a run, with the busiest link where routers measured it.</summary>
internal sealed record Moment(int Second, double Offered, double Arrived, MeasuredLink? BusiestLink);

/// <param name="Links">The links that leave nhubd routers, over the measured time, the busiest first.</param>
/// <param name="Timeline">Every second, the warm-up's included.</param>
internal sealed record TrafficReport(
    Reception Total,
    IReadOnlyList<ClassReception> Classes,
    IReadOnlyList<PairReception> Pairs,
    IReadOnlyList<MeasuredLink> Links,
    IReadOnlyList<Moment> Timeline,
    IReadOnlyList<string> Warnings)
{
    public MeasuredLink? BusiestLink => Links.Count > 0 ? Links[0] : null;

    /// <summary>Null unless transfers carried the demands.</summary>
    public Completions? Completion { get; init; }

    /// <summary>Null unless a series was played.</summary>
    public IReadOnlyList<PlayedMatrix>? Matrices { get; private init; }

    private long[] Delays { get; init; } = [];

    /// <summary>The delay that this share of the packets did not exceed; null if none was timed.</summary>
    public double? DelayQuantile(double share) =>
        DelayHistogram.Quantile(Delays, share) is { } delay ? Math.Min(delay, Total.LongestDelay ?? delay) : null;

    public static TrafficReport Of(
        Workload workload, TrafficResult result, IReadOnlyList<MeasuredLink> links, IReadOnlyDictionary<int, MeasuredLink?> busiest)
    {
        var flows = workload.Flows.Zip(result.Flows).ToList();
        var seconds = workload.Settings.Duration;
        var nodes = workload.Plan.Nodes;
        var allDelays = DelayHistogram.Sum(result.Delays.Values);
        var total = Reception.Of(flows, seconds, allDelays);
        List<string> warnings = [];
        if (result.Skipped > total.Sent / 200)
        {
            warnings.Add($"the machine fell behind, and {result.Skipped:N0} packets were never sent; they do not count as offered");
        }

        if (result.Overflowed > 0)
        {
            warnings.Add($"{result.Overflowed:N0} packets reached their host but were not read in time; they count as lost");
        }

        if (result.UnfinishedTransfers > 0)
        {
            warnings.Add($"{result.UnfinishedTransfers:N0} transfers had not ended when the run did, so the true times are longer");
        }

        if (result.LacksCubic)
        {
            warnings.Add("this kernel does not allow CUBIC here, so transfers used its default congestion control");
        }

        var classes = flows.GroupBy(
            flow => flow.First.Dscp,
            (dscp, own) => new ClassReception(dscp, Reception.Of([.. own], seconds, result.Delays[dscp])));
        var pairs = flows.GroupBy(
            flow => (flow.First.Source, flow.First.Destination),
            (ends, own) => new PairReception(nodes[ends.Source].Name, nodes[ends.Destination].Name, Reception.Of([.. own], seconds)));
        var timeline = result.OfferedBits.Select((offered, second) =>
            new Moment(second + 1, offered, result.ArrivedBits[second], busiest.GetValueOrDefault(second + 1)));
        return new TrafficReport(total, [.. classes], [.. pairs], links, [.. timeline], warnings)
        {
            Delays = allDelays,
            Matrices = workload.Settings.Series?.Played(timeline.Skip(workload.Settings.WarmUp)),
            Completion = result.CompletionTimes is { } times ? new Completions([.. times.Order()], result.UnfinishedTransfers) : null,
        };
    }
}
