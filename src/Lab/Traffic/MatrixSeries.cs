using NHubRouter.Lab.Plans;
using NHubRouter.Planning;
using NHubRouter.Routing;

namespace NHubRouter.Lab.Traffic;

/// <summary>One matrix of a series, as it was played.</summary>
/// <param name="Time">As the demand file writes it.</param>
/// <param name="BusiestUtilization">The mean over its seconds of the highest utilization.</param>
internal sealed record PlayedMatrix(string Time, double Offered, double Arrived, double? BusiestUtilization)
{
    public double Delivered => Offered > 0 ? Arrived / Offered : 0;
}

/// <summary>
/// Matrices that are played one after the other, each for <paramref name="Hold"/> seconds. The flows are those of the mean matrix.
/// They last through the whole run, and only their rates change.
/// </summary>
internal sealed record MatrixSeries(DemandSeries Series, int Hold)
{
    public int Duration => Hold * Series.Matrices.Count;

    /// <summary>A load in the settings scales all matrices alike, so that the busiest reaches it.</summary>
    public Workload WorkloadOf(LabPlan plan, TrafficSettings settings)
    {
        var mean = Mean();
        var peak = Series.Matrices.Max(matrix => Workload.BusiestUnder(plan, matrix));
        var meanLoad = peak > 0 ? settings.Load * Workload.BusiestUnder(plan, mean) / peak : settings.Load;
        var steady = Workload.Of(plan, settings with { Series = null, Demands = mean, Load = meanLoad });
        var rates = Series.Matrices.Select(matrix => RatesBetweenHosts(plan, matrix)).ToList();
        var levels = RatesBetweenHosts(plan, mean).ToDictionary(
            pair => pair.Key,
            pair => rates.ConvertAll(matrix => matrix.GetValueOrDefault(pair.Key) / pair.Value));

        // Voice calls come last, and keep their rate.
        var varying = steady.Flows.SkipLast(settings.VoiceCalls).Select(flow => flow with { Levels = levels[(flow.Source, flow.Destination)] });
        return steady with { Settings = settings, Flows = [.. varying, .. steady.Flows.TakeLast(settings.VoiceCalls)] };
    }

    /// <param name="measured">The seconds after the warm-up.</param>
    public List<PlayedMatrix> Played(IEnumerable<Moment> measured) =>
    [
        .. measured.Chunk(Hold).Zip(Series.Times, (seconds, time) => new PlayedMatrix(
            time,
            seconds.Average(moment => moment.Offered),
            seconds.Average(moment => moment.Arrived),
            seconds.Average(moment => moment.BusiestLink?.Utilization))),
    ];

    private static Dictionary<(int? Source, int? Destination), double> RatesBetweenHosts(LabPlan plan, DemandSet matrix)
    {
        return matrix.Demands
            .Where(demand => demand.Rate > 0)
            .GroupBy(demand => (HostAt(demand.Source), HostAt(demand.Destination)))
            .ToDictionary(pair => pair.Key, pair => pair.Sum(demand => demand.Rate));

        int? HostAt(int node) => plan.HostAt(plan.Nodes[node])?.Index;
    }

    private DemandSet Mean()
    {
        var means = Series.Matrices.SelectMany(matrix => matrix.Demands).GroupBy(
            demand => (demand.Source, demand.Destination),
            (ends, all) => new Demand(ends.Source, ends.Destination, all.Sum(demand => demand.Rate) / Series.Matrices.Count));
        return new DemandSet([.. means], Series.Matrices[0].Unit);
    }
}
