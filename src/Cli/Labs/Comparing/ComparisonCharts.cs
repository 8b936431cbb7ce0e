using NHubRouter.Planning.Output;

namespace NHubRouter.Cli.Labs.Comparing;

/// <summary>A comparison's charts. A line is the mean of one kind of steering's runs, and the band around it is their range.</summary>
internal sealed class ComparisonCharts(string lab, Comparison comparison)
{
    public static IReadOnlyList<double> Percentiles { get; } = [.. Enumerable.Range(1, 99).Select(percent => (double)percent)];

    private IEnumerable<double> Seconds => comparison.Runs[0].Report.Timeline.Select(moment => (double)moment.Second);

    public LineChart BusiestLink()
    {
        var measured = Lines(Seconds, (run, second) => 100 * run.Report.Timeline[(int)second - 1].BusiestLink?.Utilization);
        var predicted = comparison.Kinds.Select((kind, index) =>
        {
            var percent = 100 * kind.Average(run => run.Trial.Predicted);
            return new Series($"predicted for {kind.First().Trial.Algorithm}", [1, Seconds.Last()], [percent, percent])
            {
                IsReference = true,
                ColorOf = index,
            };
        });
        var title = $"{lab}: the busiest link, measured and predicted";
        var warmUp = comparison.Runs[0].Workload.Settings.WarmUp;
        return new LineChart(title, "Seconds", "Offered load, % of capacity", [.. measured, .. predicted])
        {
            Events = warmUp > 0 ? [(warmUp, "measured from here")] : [],
        };
    }

    public LineChart Delay() => new(
        $"{lab}: the delay of the packets that arrived",
        "Percentile of the packets",
        "One-way delay, ms",
        Lines(Percentiles, (run, percent) => 1000 * run.Report.DelayQuantile(percent / 100)));

    public LineChart Completion() => new(
        $"{lab}: how long transfers took",
        "Percentile of the transfers",
        "Completion time, ms",
        Lines(Percentiles, (run, percent) => 1000 * run.Report.Completion?.Quantile(percent / 100)));

    private List<Series> Lines(IEnumerable<double> places, Func<ComparedRun, double, double?> valueAt) => comparison.Kinds.ConvertAll(kind =>
    {
        var points = places
            .Select(x => (X: x, Values: kind.Select(run => valueAt(run, x)).OfType<double>().ToList()))
            .Where(point => point.Values.Count > 0)
            .ToList();
        return new Series(kind.Key, points.ConvertAll(point => point.X), points.ConvertAll(point => point.Values.Average()))
        {
            Spread = kind.Count() > 1 ? (points.ConvertAll(point => point.Values.Min()), points.ConvertAll(point => point.Values.Max())) : null,
        };
    });
}
