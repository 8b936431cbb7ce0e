using NHubRouter.Planning.Output;

namespace NHubRouter.Planning.Live;

/// <summary>One load interval of a simulation.</summary>
/// <param name="MaxUtilization">The highest offered load over capacity, of any link at any moment of it.</param>
/// <param name="Delivered">The mean share of the traffic that its routes had room for.</param>
/// <param name="Reports">How many links flooded a new load.</param>
/// <param name="Detoured">The share of the flows that pass a hub at its end.</param>
public sealed record LiveInterval(int Interval, double MaxUtilization, double Delivered, int Moves, int Reports, double Detoured)
{
    /// <summary>The highest of the links' means over the interval, which bursts of short transfers sway less.</summary>
    public double MaxMeanUtilization { get; init; }

    /// <summary>How many ingresses flooded new demands.</summary>
    public int DemandReports { get; init; }

    /// <summary>The share of the traffic whose flows moved.</summary>
    public double MovedTraffic { get; init; }

    /// <summary>The share of the traffic that passes a hub at its end.</summary>
    public double DetouredTraffic { get; init; }

    /// <summary>What hubs then add to the mean delay of all traffic; null unless the delay of every link is known.</summary>
    public double? AddedDelayMs { get; init; }
}

/// <summary>The stretch of a simulation from one event to the next.</summary>
/// <param name="Start">The intervals that came before it.</param>
/// <param name="Bound">
/// The optimum of the relaxed N-hub program, without headers. Routers that do not steer keep their shortest paths in it.
/// </param>
public sealed record LivePhase(string Event, int Start, double ShortestPathUtilization, double Bound)
{
    /// <summary>The intervals that a phase is given to settle, if it lasts longer.</summary>
    public const int Settling = 30;

    /// <summary>The maximum at the moment of the event, before any ingress could act.</summary>
    public double Initial { get; init; }

    /// <summary>The highest maximum of the phase.</summary>
    public double Peak { get; init; }

    /// <summary>The highest maximum from the interval <see cref="Settling"/> on, or in the last one.</summary>
    public double Settled { get; init; }

    /// <summary>The interval of the phase from which the maximum stays within 5% of the bound, if there is one.</summary>
    public int? WithinFivePercentFrom { get; init; }

    /// <summary>The greatest share of flows that moved in one interval once settled.</summary>
    public double SettledMoves { get; init; }

    /// <summary>How far <see cref="Settled"/> is above the bound, as a share of it.</summary>
    public double OverBound => Bound > 0 ? (Settled / Bound) - 1 : 0;

    internal LivePhase Judge(List<LiveInterval> intervals, int flows)
    {
        var settled = intervals[(Math.Min(Settling, intervals.Count) - 1)..];
        var lastMiss = intervals.FindLastIndex(interval => interval.MaxUtilization > Bound * 1.05);
        return this with
        {
            Peak = intervals.Max(interval => interval.MaxUtilization),
            Settled = settled.Max(interval => interval.MaxUtilization),
            SettledMoves = (double)settled.Max(interval => interval.Moves) / Math.Max(1, flows),
            WithinFivePercentFrom = lastMiss + 1 < intervals.Count ? lastMiss + 2 : null,
        };
    }
}

public sealed record LiveResult(int Flows, IReadOnlyList<LiveInterval> Intervals, IReadOnlyList<LivePhase> Phases)
{
    // More events than this, as in a series, would hide the chart.
    private const int MostEventsShown = 8;

    public void SaveCsv(string path) => CsvFile.Write(
        path,
        [
            "interval", "max_utilization", "shortest_path", "bound", "delivered", "moves", "reports", "detoured",
            "max_mean_utilization", "demand_reports", "moved_traffic", "detoured_traffic", "added_delay_ms",
        ],
        Intervals.Select(at => new object?[]
        {
            at.Interval, at.MaxUtilization, PhaseOf(at).ShortestPathUtilization, PhaseOf(at).Bound,
            at.Delivered, at.Moves, at.Reports, at.Detoured,
            at.MaxMeanUtilization, at.DemandReports, at.MovedTraffic, at.DetouredTraffic, at.AddedDelayMs,
        }));

    public void SaveUtilizationChart(string path, string title, string algorithm) => Chart(
        title,
        "Maximum utilization",
        Line(algorithm, at => at.MaxUtilization),
        Line("shortest paths", at => PhaseOf(at).ShortestPathUtilization) with { IsReference = true },
        Line("bound", at => PhaseOf(at).Bound) with { IsReference = true }).Save(path);

    public void SaveMovesChart(string path, string title) =>
        Chart(title, "Percent of the traffic", Line("moved in the interval", at => 100 * at.MovedTraffic)).Save(path);

    private LivePhase PhaseOf(LiveInterval at) => Phases.Last(phase => phase.Start < at.Interval);

    private Series Line(string name, Func<LiveInterval, double> value) =>
        new(name, [.. Intervals.Select(at => (double)at.Interval)], [.. Intervals.Select(value)]);

    private LineChart Chart(string title, string quantity, params Series[] lines) => new(title, "Load intervals", quantity, lines)
    {
        Events = Phases.Count > MostEventsShown ? [] : [.. Phases.Skip(1).Select(phase => (phase.Start + 0.5, phase.Event))],
    };
}
