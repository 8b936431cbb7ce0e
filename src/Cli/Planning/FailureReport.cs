using NHubRouter.Cli.Shell;
using NHubRouter.Planning.Failures;
using NHubRouter.Planning.Output;

namespace NHubRouter.Cli.Planning;

/// <summary>What <c>--failures</c> adds to a plan: for people, for programs, for spreadsheets and as a chart.</summary>
internal sealed class FailureReport(GivenProblem given, IReadOnlyList<LinkFailure> failures, RepairCoverage coverage)
{
    private const int ListedFailures = 15;
    private const int ListedUnprotected = 10;

    private List<LinkFailure> WorstFirst => [.. failures.OrderByDescending(failure => failure.ShortestPaths)];

    public IEnumerable<object> FailuresAsJson() => failures.Select(failure => new
    {
        Source = given.NameOf(failure.Link.From),
        Destination = given.NameOf(failure.Link.To),
        ShortestPathUtilization = failure.ShortestPaths,
        KeptUtilization = failure.PlanKept,
        ReplannedUtilization = failure.PlannedAnew,
        failure.LowerBound,
        failure.CutOffShare,
    });

    public object RepairsAsJson() => new
    {
        coverage.ByHubs,
        coverage.AvoidingNeighbor,
        coverage.CutOff,
        Unprotected = coverage.Unprotected.Select(gap => new
        {
            Router = given.NameOf(gap.Link.From),
            NextHop = given.NameOf(gap.Link.To),
            Destination = given.NameOf(gap.Destination),
            gap.HubsNeeded,
        }),
    };

    public void WriteText(Invocation invocation)
    {
        invocation.WriteLine();
        invocation.WriteColumns(
            WorstFirst.Take(ListedFailures),
            ("Failed link", failure => $"{given.NameOf(failure.Link.From)} – {given.NameOf(failure.Link.To)}"),
            (">Shortest paths", failure => Figures.FinePercent(failure.ShortestPaths)),
            (">Plan kept", failure => Figures.FinePercent(failure.PlanKept)),
            (">Planned anew", failure => Figures.FinePercent(failure.PlannedAnew)),
            (">Lower bound", failure => Figures.FinePercent(failure.LowerBound)),
            (">Traffic cut off", failure => failure.CutOffShare > 0 ? Figures.FinePercent(failure.CutOffShare) : ""));
        if (failures.Count > ListedFailures)
        {
            invocation.WriteLine($"and {failures.Count - ListedFailures:N0} more; --json and --csv list all");
        }

        invocation.WriteLine();
        invocation.WriteLine($"Of {failures.Count:N0} failures, these overload a link: {Overloads(failure => failure.ShortestPaths)} on shortest "
            + $"paths, {Overloads(failure => failure.PlanKept)} with the plan kept, {Overloads(failure => failure.PlannedAnew)} planned anew. "
            + $"{failures.Count(failure => failure.CutOffShare > 0):N0} cut traffic off.");
        WriteRepairs(invocation);
    }

    public void SaveTable(string path) => CsvFile.Write(
        path,
        ["source", "destination", "shortest paths", "plan kept", "planned anew", "lower bound", "share cut off"],
        failures.Select(RowOf));

    public void SaveChart(string path)
    {
        var sorted = WorstFirst;
        double[] ranks = [.. Enumerable.Range(1, sorted.Count).Select(rank => (double)rank)];
        Series[] lines =
        [
            Line("Shortest paths", failure => failure.ShortestPaths),
            Line("Plan kept", failure => failure.PlanKept),
            Line("Planned anew", failure => failure.PlannedAnew),
            Line("Lower bound", failure => failure.LowerBound) with { IsReference = true },
        ];
        var title = $"{given.Topology.Name}: the busiest link after each failure";
        new LineChart(title, "Failed link, the worst on shortest paths first", "Maximum utilization, %", lines).Save(path);

        Series Line(string name, Func<LinkFailure, double> figure) => new(name, ranks, sorted.ConvertAll(failure => 100 * figure(failure)));
    }

    private string Overloads(Func<LinkFailure, double> figure) => $"{failures.Count(failure => figure(failure) > 1 + 1e-9):N0}";

    private object?[] RowOf(LinkFailure failure) =>
    [
        given.NameOf(failure.Link.From),
        given.NameOf(failure.Link.To),
        failure.ShortestPaths,
        failure.PlanKept,
        failure.PlannedAnew,
        failure.LowerBound,
        failure.CutOffShare,
    ];

    private void WriteRepairs(Invocation invocation)
    {
        var repaired = coverage.ByHubs.Sum();
        var gaps = coverage.Unprotected;
        invocation.WriteLine($"Repairs: {repaired:N0} of the {repaired + gaps.Count:N0} next hops whose destination survives; "
            + $"{coverage.ByHubs[0]:N0} need no hub, {coverage.ByHubs[1]:N0} one, and {coverage.ByHubs[2]:N0} two.");
        if (gaps.Count == 0)
        {
            return;
        }

        invocation.WriteLine();
        invocation.WriteColumns(
            gaps.Take(ListedUnprotected),
            ("No repair at", gap => given.NameOf(gap.Link.From)),
            ("Next hop", gap => given.NameOf(gap.Link.To)),
            ("Destination", gap => given.NameOf(gap.Destination)),
            ("Why", gap => gap.HubsNeeded is { } needed ? $"it takes {needed} hubs" : "too few routers are hubs"));
        if (gaps.Count > ListedUnprotected)
        {
            invocation.WriteLine($"and {gaps.Count - ListedUnprotected:N0} more; --json lists all");
        }
    }
}
