namespace NHubRouter.Cli.Labs.Comparing;

/// <summary>A figure of a run that is given as a range where runs are repeated.</summary>
/// <param name="Name">For programs. Times are in seconds, and shares from 0 to 1.</param>
internal sealed record Measure(string Name, string Heading, Func<ComparedRun, double?> Of, Func<double?, string> Format)
{
    public static IReadOnlyList<Measure> All { get; } =
    [
        new("delivered", "Delivered", run => run.Report.Total.Delivered, share => $"{share * 100:0.00}%"),
        new("medianDelay", "Median delay", run => run.Report.Total.MedianDelay, Figures.Delay),
        new("delay99", "99% delay", run => run.Report.Total.Delay99, Figures.Delay),
        new("addedDelay", "Delay that hubs add", run => run.AddedDelay, Figures.Delay),
        new("meanCompletion", "Mean completion time", run => run.Report.Completion?.Mean, Figures.Delay),
        new("completion99", "99% completion time", run => run.Report.Completion?.P99, Figures.Delay),
        new("busiestUtilization", "Busiest link", run => run.Report.BusiestLink?.Utilization, Figures.Percent),
        new("predictedUtilization", "Predicted", run => run.Trial.Predicted, Figures.Percent),
    ];

    /// <summary>Null if none of the runs has it.</summary>
    public MeasuredRange? RangeOver(IEnumerable<ComparedRun> runs)
    {
        var trial = runs.First().Trial;
        var values = runs.Select(Of).OfType<double>().ToList();
        return values.Count == 0
            ? null
            : new MeasuredRange(trial.Algorithm, trial.Hubs, Name, values.Count, values.Average(), values.Min(), values.Max());
    }

    public string Describe(MeasuredRange? range) =>
        range is { Runs: > 1 } ? $"{Format(range.Mean)} ({Format(range.Least)} to {Format(range.Most)})" : Format(range?.Mean);
}
