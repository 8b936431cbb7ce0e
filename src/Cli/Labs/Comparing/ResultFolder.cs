using System.Text.Json;
using NHubRouter.Cli.Planning;
using NHubRouter.Cli.Shell;
using NHubRouter.Lab.Namespaces;
using NHubRouter.Planning.Output;

namespace NHubRouter.Cli.Labs.Comparing;

/// <summary>All that a comparison leaves: its inputs, figures, charts and report. Each name starts with the lab's.</summary>
internal sealed class ResultFolder(Invocation invocation, OutputFolder folder, RunningLab lab, Comparison comparison)
{
    public string Table => TablePath("compare");

    public string Chart => ChartPath("compare");

    public string? CompletionChart => comparison.HasTransfers ? ChartPath("completion") : null;

    public string? DelayChart => comparison.HasTransfers ? null : ChartPath("delay");

    public string Report => PathOf("report.html");

    private string Inputs => PathOf("inputs");

    /// <param name="document">The command's JSON.</param>
    /// <param name="demandsPath">The demand file, if one was named.</param>
    public void Save(object document, Provenance provenance, string? demandsPath)
    {
        var tables = new ComparisonTables(comparison);
        AtomicFile.WriteText(PathOf("compare.json"), Invocation.ToJson(document));
        tables.SaveRuns(Table);
        tables.SaveRanges(TablePath("ranges"));
        tables.SaveSeconds(TablePath("seconds"));
        tables.SavePercentiles(TablePath("percentiles"));
        if (comparison.Runs[0].Report.Matrices is not null)
        {
            tables.SaveMatrices(TablePath("matrices"));
        }

        tables.SaveFlows(Path.Combine(Inputs, "flows.csv"));
        SaveInputs(demandsPath);

        var charts = new ComparisonCharts(lab.Plan.Name, comparison);
        List<(LineChart Chart, string Path)> pictures =
            [(charts.BusiestLink(), Chart), CompletionChart is { } path ? (charts.Completion(), path) : (charts.Delay(), DelayChart!)];
        pictures.ForEach(picture => picture.Chart.Save(picture.Path));
        var page = new HtmlReport(lab.Plan, comparison, provenance).Write(pictures.Select(picture => (picture.Chart.Title, picture.Path)));
        AtomicFile.WriteText(Report, page);
    }

    private void SaveInputs(string? demandsPath)
    {
        AtomicFile.Write(Path.Combine(Inputs, "plan.json"), stream => JsonSerializer.Serialize(stream, lab.Plan, JsonSerializerOptions.Web));
        foreach (var router in lab.Plan.OwnRouters)
        {
            Copy(lab.ConfigOf(router), Path.Combine("routers", $"{router.HostName}.yaml"));
        }

        foreach (var source in Directory.Exists(lab.SourceFolder) ? Directory.GetFiles(lab.SourceFolder) : [])
        {
            Copy(source, Path.Combine("topology", Path.GetFileName(source)));
        }

        // A pipe has no length, and cannot be read again.
        var demandFiles = Directory.Exists(demandsPath) ? Directory.GetFiles(demandsPath) : [demandsPath ?? ""];
        foreach (var file in demandFiles.Where(file => File.Exists(file) && new FileInfo(file).Length > 0))
        {
            using var stream = File.OpenRead(file);
            if (stream.CanSeek)
            {
                AtomicFile.Write(Path.Combine(Inputs, "demands", Path.GetFileName(file)), stream.CopyTo);
            }
        }
    }

    private void Copy(string from, string to) => AtomicFile.WriteText(Path.Combine(Inputs, to), File.ReadAllText(from));

    private string PathOf(string name) => folder.PathOf(invocation, $"{lab.Plan.Name}-{name}");

    private string TablePath(string name) => PathOf($"{name}.csv");

    private string ChartPath(string name) => folder.Chart(invocation, $"{lab.Plan.Name}-{name}");
}
