using NHubRouter.Cli.Shell;
using NHubRouter.Lab.Namespaces;
using NHubRouter.Lab.Plans;
using NHubRouter.Lab.Traffic;
using NHubRouter.Planning.Output;

namespace NHubRouter.Cli.Labs;

/// <summary>The same traffic under several kinds of steering: for people, programs, spreadsheets and the eye.</summary>
internal sealed class Comparison(LabPlan plan)
{
    private readonly List<(Trial Trial, TrafficReport Report)> runs = [];

    public IReadOnlyList<(Trial Trial, TrafficReport Report)> Runs => runs;

    public bool HasTransfers => runs.Exists(run => run.Report.Completion is not null);

    public static string Title(Trial trial) =>
        trial.Hubs == 0 ? "shortest paths" : $"{trial.Algorithm}, {trial.Hubs} hub{(trial.Hubs == 1 ? "" : "s")}";

    public async Task RunAsync(
        Invocation invocation, RunningLab lab, Resteering routers, Trial trial, Workload workload, Action<Moment>? watch = null)
    {
        var view = new TrafficView(invocation);
        view.Begin($"{Title(trial)}: the planner expects the busiest link at {Figures.Percent(trial.Predicted)}");
        runs.Add((trial, await trial.RunAsync(lab, routers, workload, view.Show + watch, invocation.Cancellation)));
        invocation.Warn(runs[^1].Report.Warnings);
    }

    public IEnumerable<object> ToJson() => runs.Select(run => new
    {
        run.Trial.Algorithm,
        run.Trial.Hubs,
        PredictedUtilization = run.Trial.Predicted,
        run.Trial.LowerBound,
        run.Report.BusiestLink,
        run.Report.Total,
        run.Report.Completion,
        run.Report.Classes,
        run.Report.Timeline,
        run.Report.Warnings,
    });

    /// <param name="details">How many of <see cref="TrafficView.Headings"/> to show.</param>
    public void WriteTable(Invocation invocation, int details) => invocation.WriteTable(
        ["", .. HasTransfers ? TrafficView.CompletionHeadings : TrafficView.Headings[..details], ">Busiest link", ">Predicted", ""],
        runs.Select(run => (string[])
        [
            Title(run.Trial),
            .. run.Report.Completion is { } times ? TrafficView.Cells(times) : TrafficView.Cells(run.Report.Total)[..details],
            Figures.Percent(run.Report.BusiestLink?.Utilization),
            Figures.Percent(run.Trial.Predicted),
            TrafficView.Name(run.Report.BusiestLink),
        ]));

    public void SaveTable(string path) => CsvFile.Write(
        path,
        [
            "algorithm", "hubs", "offered (bit/s)", "arrived (bit/s)", "delivered", "loss",
            "median delay (s)", "99% delay (s)", "reordered packets",
            "busiest link", "measured utilization", "predicted utilization", "lower bound",
            "transfers", "mean completion (s)", "99% completion (s)",
        ],
        from run in runs
        let seen = run.Report.Total
        select new object?[]
        {
            run.Trial.Algorithm, run.Trial.Hubs, seen.Offered, seen.Arrived, seen.Delivered, seen.Loss,
            seen.MedianDelay, seen.Delay99, seen.Reordered,
            TrafficView.Name(run.Report.BusiestLink), run.Report.BusiestLink?.Utilization, run.Trial.Predicted, run.Trial.LowerBound,
            run.Report.Completion?.Transfers, run.Report.Completion?.Mean, run.Report.Completion?.P99,
        });

    public void SaveCompletionChart(string path)
    {
        double[] percents = [.. Enumerable.Range(1, 99).Select(percent => (double)percent)];
        var lines = runs.Select(run =>
        {
            var milliseconds = Array.ConvertAll(percents, percent => 1000 * run.Report.Completion?.Quantile(percent / 100) ?? 0);
            return new Series(Title(run.Trial), percents, milliseconds);
        });
        new LineChart($"{plan.Name}: how long transfers took", "Percentile of the transfers", "Completion time, ms", [.. lines]).Save(path);
    }

    public void SaveChart(string path, int warmUp)
    {
        var measured = runs.Select(run =>
        {
            var known = run.Report.Timeline.Where(moment => moment.BusiestLink is not null).ToList();
            var seconds = known.ConvertAll(moment => (double)moment.Second);
            return new Series(Title(run.Trial), seconds, known.ConvertAll(moment => 100 * moment.BusiestLink!.Utilization));
        });
        var predicted = runs.Select((run, index) =>
        {
            var percent = 100 * run.Trial.Predicted;
            return new Series($"predicted for {run.Trial.Algorithm}", [1, run.Report.Timeline.Count], [percent, percent])
            {
                IsReference = true,
                ColorOf = index,
            };
        });
        var title = $"{plan.Name}: the busiest link, measured and predicted";
        var chart = new LineChart(title, "Seconds", "Offered load, % of capacity", [.. measured, .. predicted])
        {
            Events = warmUp > 0 ? [(warmUp, "measured from here")] : [],
        };
        chart.Save(path);
    }
}
