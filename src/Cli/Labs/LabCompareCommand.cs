using System.CommandLine;
using NHubRouter.Cli.Planning;
using NHubRouter.Cli.Shell;
using NHubRouter.Lab.Namespaces;
using NHubRouter.Lab.Traffic;
using NHubRouter.Management.Configuration;

namespace NHubRouter.Cli.Labs;

/// <summary><c>nhub lab compare</c>: the same traffic under several algorithms.</summary>
internal static class LabCompareCommand
{
    public static Command Create()
    {
        var names = new Option<string[]>("--algorithms", "--algorithm")
        {
            Description = $"With commas between them, from {string.Join(", ", Trial.Names)} [default: shortest,adaptive]",
            HelpName = "NAMES",
        };
        var hubs = Options.Integer("--hubs", "The most hubs on a route [default: 1]", 1, SteeringConfig.MaxHubs);
        var command = new Command("compare", "Run the same traffic under several algorithms, beside the planner's predictions")
        {
            names,
            hubs,
        };
        var arguments = new TrafficArguments(command, usualWarmUp: 20);
        var folder = new OutputFolder(command);
        var choice = new LabChoice(command);
        return command.WithExamples(
            "nhub lab compare",
            "nhub lab compare --workload web --load 140% --algorithms shortest,adaptive,plan",
            "nhub lab compare rf3967.demands --algorithms shortest,exponential,adaptive,plan --out exodus").Runs(async invocation =>
        {
            var algorithms = Algorithms(invocation.Get(names));
            var lab = choice.Find(invocation);
            var workload = arguments.Read(invocation, lab.Plan);
            var routers = new Resteering(lab);
            var comparison = new Comparison(lab.Plan);
            folder.Prepare(invocation);
            try
            {
                foreach (var algorithm in algorithms)
                {
                    var trial = Trial.Of(workload, algorithm, invocation.Get(hubs) ?? 1, invocation.Cancellation);
                    await comparison.RunAsync(invocation, lab, routers, trial, workload);
                }
            }
            finally
            {
                await routers.RestoreAsync();
            }

            var table = folder.Table(invocation, $"{lab.Plan.Name}-compare");
            var chart = folder.Chart(invocation, $"{lab.Plan.Name}-compare");
            var completionChart = comparison.HasTransfers ? folder.Chart(invocation, $"{lab.Plan.Name}-completion") : null;
            var document = new
            {
                Version = 1,
                Lab = lab.Plan.Name,
                lab.Plan.Scale,
                Runs = comparison.ToJson(),
                Table = table,
                Chart = chart,
                CompletionChart = completionChart,
                Warnings = workload.Notes,
            };
            invocation.Write(document, () =>
            {
                invocation.WriteLine();
                comparison.WriteTable(invocation, TrafficView.Headings.Length);
            });
            comparison.SaveTable(table);
            comparison.SaveChart(chart, workload.Settings.WarmUp);
            if (completionChart is not null)
            {
                comparison.SaveCompletionChart(completionChart);
            }

            invocation.Note(completionChart is null ? $"Wrote {table} and {chart}" : $"Wrote {table}, {chart} and {completionChart}");
            return ExitCode.Done;
        });
    }

    private static List<string> Algorithms(string[] lists)
    {
        var names = lists.DefaultIfEmpty("shortest,adaptive")
            .SelectMany(list => list.ToLowerInvariant().Split(',', StringSplitOptions.TrimEntries))
            .ToList();
        if (names.Find(name => !Trial.Names.Contains(name)) is { } unknown)
        {
            var hint = Spelling.Suggest(unknown, Trial.Names);
            throw new InputException($"--algorithms takes {string.Join(", ", Trial.Names)}, not {InputText.Quote(unknown)}{hint}");
        }

        return names;
    }
}
