using System.Net;
using NHubRouter.Cli.Shell;
using NHubRouter.Lab.Plans;
using NHubRouter.Lab.Traffic;

namespace NHubRouter.Cli.Labs.Comparing;

/// <summary>A comparison as one page that loads nothing and runs nothing. All text reaches it through <see cref="Element"/>.</summary>
internal sealed class HtmlReport(LabPlan plan, Comparison comparison, Provenance provenance)
{
    private const string Head = """
        <!doctype html>
        <html lang="en">
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
        <style>
        body { max-width: 60rem; margin: 2rem auto; padding: 0 1rem; font: 15px/1.5 system-ui, sans-serif; color: #1c2330; }
        h2 { margin-top: 2rem; }
        table { display: block; overflow-x: auto; border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
        th, td { padding: .25rem .7rem .25rem 0; border-bottom: 1px solid #d8dde6; text-align: left; }
        .figure { text-align: right; white-space: nowrap; }
        img { max-width: 100%; }
        </style>
        """;

    private Workload FirstWorkload => comparison.Runs[0].Workload;

    /// <param name="charts">The files of the charts, which are copied into the page.</param>
    public string Write(IEnumerable<(string Title, string Path)> charts)
    {
        var title = $"{plan.Name}: {string.Join(" against ", comparison.Kinds.Select(kind => kind.Key))}";
        var warnings = plan.Notes.Concat(comparison.Runs.SelectMany(WarningsOf)).Distinct().ToList();
        string[] parts =
        [
            Head,
            Element("title", title),
            Element("h1", title),
            Element("p", Method()),
            Table("ranges", comparison.RangeTable()),
            .. charts.Select(chart => Picture(chart.Title, chart.Path)),
            .. FirstWorkload.Settings.Series is null ? [] : Section("Each matrix", Table("matrices", MatrixTable())),
            .. Section("Each run", Table("runs", comparison.RunTable(TrafficView.Headings.Length))),
            .. warnings.Count == 0 ? [] : Section("Warnings", string.Concat(warnings.Select(warning => Element("p", warning)))),
            .. Section("What ran it", Table("provenance", ProvenanceTable())),
            .. Section("Links", Table("links", LinkTable())),
            "</html>\n",
        ];
        return string.Join('\n', parts);
    }

    private static string Element(string tag, string text, bool isFigure = false) =>
        $"<{tag}{(isFigure ? " class=\"figure\"" : "")}>{WebUtility.HtmlEncode(Invocation.Printable(text))}</{tag}>";

    private static string[] Section(string heading, string content) => [Element("h2", heading), content];

    // A heading that starts with '>' is a column of figures, as on the terminal.
    private static string Table(string id, (string[] Headings, IEnumerable<string[]> Rows) table)
    {
        var rows = table.Rows.Select(cells => Row("td", cells)).Prepend(Row("th", table.Headings.Select(heading => heading.TrimStart('>'))));
        return $"<table id=\"{id}\">\n{string.Join('\n', rows)}\n</table>";

        string Row(string tag, IEnumerable<string> cells) =>
            $"<tr>{string.Concat(cells.Zip(table.Headings, (cell, heading) => Element(tag, cell, heading.StartsWith('>'))))}</tr>";
    }

    private static string Picture(string title, string path)
    {
        var type = Path.GetExtension(path) == ".svg" ? "image/svg+xml" : "image/png";
        return $"<p><img alt=\"{WebUtility.HtmlEncode(title)}\" src=\"data:{type};base64,{Convert.ToBase64String(File.ReadAllBytes(path))}\"></p>";
    }

    private static IEnumerable<string> WarningsOf(ComparedRun run) =>
        run.Workload.Notes.Concat(run.Report.Warnings.Select(warning => $"{run.Title}, seed {run.Seed}: {warning}"));

    private string Method()
    {
        var settings = FirstWorkload.Settings;
        var repeats = comparison.Kinds[0].Count();
        var series = settings.Series is { } given
            ? $" It played {given.Series.Matrices.Count} matrices for {given.Hold} s each; rates and predictions are those of their mean."
            : "";
        var ranges = repeats > 1 ? $" Figures and lines are means of {repeats} runs; brackets and bands give the least and the most." : "";
        return $"{plan.Routers.Count()} routers carried {TrafficView.Describe(FirstWorkload)}. "
            + $"Each run measured for {settings.Duration} s after {settings.WarmUp} s of warm-up.{series}{ranges}";
    }

    private (string[], IEnumerable<string[]>) MatrixTable()
    {
        var kinds = comparison.Kinds;
        return (
            ["Time", .. kinds.SelectMany(kind => new[] { $">Delivered: {kind.Key}", $">Busiest link: {kind.Key}" })],
            FirstWorkload.Settings.Series!.Series.Times.Select((time, index) => (string[])[time, .. kinds.SelectMany(kind => Cells(kind, index))]));

        static string[] Cells(IEnumerable<ComparedRun> runs, int index) =>
        [
            Figures.Percent(runs.Average(run => run.Report.Matrices![index].Delivered)),
            Figures.Percent(runs.Average(run => run.Report.Matrices![index].BusiestUtilization)),
        ];
    }

    private (string[], IEnumerable<string[]>) ProvenanceTable() => (
        ["What", "Value"],
        [
            ["Command", $"nhub {string.Join(' ', provenance.Command)}"],
            ["Seeds", string.Join(", ", comparison.Runs.Select(run => run.Seed).Distinct())],
            ["Started", $"{provenance.Started:u}"],
            ["Versions", $"nhub {provenance.Nhub}, nhubd {string.Join(" and ", provenance.Nhubd)}"],
            ["System", $"{provenance.System}, Linux {provenance.Kernel}{(provenance.InUserNamespace ? ", in a user namespace" : "")}"],
            ["Processor", $"{provenance.Processor}, {provenance.Cores} cores"],
            ["Scale of capacities and demands", $"{plan.Scale}"],
        ]);

    private (string[], IEnumerable<string[]>) LinkTable() => (
        ["From", "To", ">Capacity", ">Cost", ">Delay", ">Jitter", ">Loss"],
        plan.CoreLinks.Select(link => new[]
        {
            link.From.Name,
            plan.Nodes[link.Port.Peer].Name,
            Figures.Rate(link.Port.Capacity),
            $"{link.Port.Cost}",
            Figures.Delay(link.Port.Quality.Delay.TotalSeconds),
            Figures.Delay(link.Port.Quality.Jitter.TotalSeconds),
            $"{100 * link.Port.Quality.Loss:0.####}%",
        }));
}
