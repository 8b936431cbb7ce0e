using NHubRouter.Cli.Shell;
using NHubRouter.Lab.Namespaces;
using NHubRouter.Lab.Traffic;
using NHubRouter.Management.Api;

namespace NHubRouter.Cli.Labs.Comparing;

/// <summary>One workload under one kind of steering.</summary>
/// <param name="AddedDelay">What hubs added to the mean delay at the run's end, by the ingresses' own account, in seconds.</param>
internal sealed record ComparedRun(Trial Trial, Workload Workload, TrafficReport Report, double? AddedDelay)
{
    public string Title => Comparison.Title(Trial);

    public int Seed => Workload.Settings.Seed;
}

/// <summary>A measure over the runs of one kind of steering.</summary>
internal sealed record MeasuredRange(string Algorithm, int Hubs, string Measure, int Runs, double Mean, double Least, double Most);

/// <summary>The same traffic under several kinds of steering.</summary>
internal sealed class Comparison
{
    private readonly List<ComparedRun> runs = [];

    public IReadOnlyList<ComparedRun> Runs => runs;

    /// <summary>The runs of each kind of steering, under its title.</summary>
    public List<IGrouping<string, ComparedRun>> Kinds => [.. runs.GroupBy(run => run.Title)];

    public bool HasTransfers => runs.Exists(run => run.Report.Completion is not null);

    /// <summary>Those that some run has.</summary>
    public IEnumerable<Measure> Measures => Measure.All.Where(measure => runs.Exists(run => measure.Of(run) is not null));

    public static string Title(Trial trial) =>
        trial.Hubs == 0 ? "shortest paths" : $"{trial.Algorithm}, {trial.Hubs} hub{(trial.Hubs == 1 ? "" : "s")}";

    public async Task RunAsync(
        Invocation invocation, RunningLab lab, Resteering routers, Trial trial, Workload workload, Action<Moment>? watch = null)
    {
        var view = new TrafficView(invocation);
        view.Begin($"{Title(trial)}: the planner expects the busiest link at {Figures.Percent(trial.Predicted)}");
        var report = await trial.RunAsync(lab, routers, workload, view.Show + watch, invocation.Cancellation);
        runs.Add(new ComparedRun(trial, workload, report, await AddedDelayAsync(lab, workload, invocation.Cancellation)));
        invocation.Warn(report.Warnings);
    }

    public IEnumerable<object> ToJson() => runs.Select(run => new
    {
        run.Trial.Algorithm,
        run.Trial.Hubs,
        run.Seed,
        PredictedUtilization = run.Trial.Predicted,
        run.Trial.LowerBound,
        run.AddedDelay,
        run.Report.BusiestLink,
        run.Report.Total,
        run.Report.Completion,
        run.Report.Classes,
        run.Report.Matrices,
        run.Report.Timeline,
        run.Report.Warnings,
    });

    public IEnumerable<MeasuredRange> Ranges() =>
        Kinds.SelectMany(kind => Measures.Select(measure => measure.RangeOver(kind))).OfType<MeasuredRange>();

    /// <summary>A row for each measure, and a column for each kind of steering.</summary>
    public (string[] Headings, IEnumerable<string[]> Rows) RangeTable() => (
        ["", .. Kinds.Select(kind => $">{kind.Key}")],
        Measures.Select(measure => (string[])[measure.Heading, .. Kinds.Select(kind => measure.Describe(measure.RangeOver(kind)))]));

    /// <summary>A row for each run.</summary>
    /// <param name="details">How many of <see cref="TrafficView.Headings"/> to show.</param>
    public (string[] Headings, IEnumerable<string[]> Rows) RunTable(int details) => (
        ["", .. HasTransfers ? TrafficView.CompletionHeadings : TrafficView.Headings[..details], ">Hubs add", ">Busiest link", ">Predicted", ""],
        runs.Select(run => (string[])
        [
            runs.Exists(other => other.Seed != run.Seed) ? $"{run.Title}, seed {run.Seed}" : run.Title,
            .. run.Report.Completion is { } times ? TrafficView.Cells(times) : TrafficView.Cells(run.Report.Total)[..details],
            Figures.Delay(run.AddedDelay),
            Figures.Percent(run.Report.BusiestLink?.Utilization),
            Figures.Percent(run.Trial.Predicted),
            TrafficView.Name(run.Report.BusiestLink),
        ]));

    // Each ingress gives the mean over its own traffic, so each counts by its share of the offered rate.
    private static async Task<double?> AddedDelayAsync(RunningLab lab, Workload workload, CancellationToken cancel)
    {
        var rates = workload.Flows.ToLookup(
            flow => lab.Plan.RouterOf(lab.Plan.Nodes[flow.Source]).Index,
            flow => flow.Rate * (flow.Levels?[^1] ?? 1));
        try
        {
            var added = await Task.WhenAll(lab.Plan.OwnRouters.Where(router => rates.Contains(router.Index)).Select(async router =>
            {
                var steering = await lab.AskAsync(router, client => client.SteeringAsync(limit: 1, cancel));
                return rates[router.Index].Sum() * steering.AddedDelayMs / 1000;
            }));
            return rates.Sum(router => router.Sum()) is > 0 and var total ? added.Sum() / total : null;
        }
        catch (RouterException)
        {
            return null;
        }
    }
}
