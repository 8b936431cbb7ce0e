using NHubRouter.Planning.Output;

namespace NHubRouter.Cli.Labs.Comparing;

/// <summary>A comparison's figures as CSV, unrounded.</summary>
internal sealed class ComparisonTables(Comparison comparison)
{
    public void SaveRuns(string path) => CsvFile.Write(
        path,
        [
            "algorithm", "hubs", "offered (bit/s)", "arrived (bit/s)", "delivered", "loss",
            "median delay (s)", "99% delay (s)", "reordered packets",
            "busiest link", "measured utilization", "predicted utilization", "lower bound",
            "transfers", "mean completion (s)", "99% completion (s)", "seed", "added delay (s)",
        ],
        from run in comparison.Runs
        let seen = run.Report.Total
        select new object?[]
        {
            run.Trial.Algorithm, run.Trial.Hubs, seen.Offered, seen.Arrived, seen.Delivered, seen.Loss,
            seen.MedianDelay, seen.Delay99, seen.Reordered,
            TrafficView.Name(run.Report.BusiestLink), run.Report.BusiestLink?.Utilization, run.Trial.Predicted, run.Trial.LowerBound,
            run.Report.Completion?.Transfers, run.Report.Completion?.Mean, run.Report.Completion?.P99, run.Seed, run.AddedDelay,
        });

    public void SaveRanges(string path) => CsvFile.Write(
        path,
        ["algorithm", "hubs", "measure", "runs", "mean", "least", "most"],
        from range in comparison.Ranges()
        select new object?[] { range.Algorithm, range.Hubs, range.Measure, range.Runs, range.Mean, range.Least, range.Most });

    public void SaveSeconds(string path) => SaveForEachRun(
        path,
        ["second", "offered (bit/s)", "arrived (bit/s)", "busiest link", "utilization"],
        run => run.Report.Timeline.Select(moment => new object?[]
        {
            moment.Second, moment.Offered, moment.Arrived, TrafficView.Name(moment.BusiestLink), moment.BusiestLink?.Utilization,
        }));

    public void SavePercentiles(string path) => SaveForEachRun(
        path,
        ["percentile", "delay (s)", "completion (s)"],
        run => ComparisonCharts.Percentiles.Select(percent => new object?[]
        {
            percent, run.Report.DelayQuantile(percent / 100), run.Report.Completion?.Quantile(percent / 100),
        }));

    public void SaveMatrices(string path) => SaveForEachRun(
        path,
        ["time", "offered (bit/s)", "arrived (bit/s)", "delivered", "utilization"],
        run => run.Report.Matrices!.Select(matrix => new object?[]
        {
            matrix.Time, matrix.Offered, matrix.Arrived, matrix.Delivered, matrix.BusiestUtilization,
        }));

    /// <summary>What each seed's runs sent.</summary>
    public void SaveFlows(string path) => CsvFile.Write(
        path,
        ["seed", "source", "destination", "flows", "rate of each (bit/s)", "frame size", "dscp"],
        from run in comparison.Runs.DistinctBy(run => run.Seed)
        from same in run.Workload.Flows.CountBy(flow => flow)
        let flow = same.Key
        let nodes = run.Workload.Plan.Nodes
        select new object?[] { run.Seed, nodes[flow.Source].Name, nodes[flow.Destination].Name, same.Value, flow.Rate, flow.FrameSize, flow.Dscp });

    private void SaveForEachRun(string path, string[] header, Func<ComparedRun, IEnumerable<object?[]>> rowsOf) => CsvFile.Write(
        path,
        ["algorithm", "hubs", "seed", .. header],
        comparison.Runs.SelectMany(run => rowsOf(run).Select(row => (object?[])[run.Trial.Algorithm, run.Trial.Hubs, run.Seed, .. row])));
}
