using System.CommandLine;
using NHubRouter.Cli.Labs.Comparing;
using NHubRouter.Cli.Planning;
using NHubRouter.Cli.Shell;
using NHubRouter.Lab.Namespaces;
using NHubRouter.Lab.Traffic;
using NHubRouter.Management.Configuration;

namespace NHubRouter.Cli.Labs;

/// <summary><c>nhub lab compare</c>: the same traffic under several algorithms.</summary>
internal sealed class LabCompareCommand
{
    private readonly Option<string[]> names = new("--algorithms", "--algorithm")
    {
        Description = $"With commas between them, from {string.Join(", ", Trial.Names)} [default: shortest,adaptive]",
        HelpName = "NAMES",
    };
    private readonly Option<int?> hubs = Options.Integer("--hubs", "The most hubs on a route [default: 1]", 1, SteeringConfig.MaxHubs);
    private readonly Option<int?> repeat =
        Options.Integer("--repeat", "Run each algorithm so many times, with seeds that count up, and give ranges [default: 1]", 1, 1000);
    private readonly Command command = new("compare", "Run the same traffic under several algorithms, and write a report of it");
    private readonly TrafficArguments arguments;
    private readonly OutputFolder folder;
    private readonly LabChoice choice;

    private LabCompareCommand()
    {
        command.AddOptions(names, hubs, repeat);
        arguments = new(command, usualWarmUp: 20);
        folder = new(command);
        choice = new(command);
    }

    public static Command Create()
    {
        var compare = new LabCompareCommand();
        return compare.command.WithExamples(
            "nhub lab compare",
            "nhub lab compare --workload web --load 140% --algorithms shortest,adaptive,plan --repeat 5",
            "nhub lab compare day.csv --every 12 --hold 10s --load 130%",
            "nhub lab compare rf3967.demands --algorithms shortest,exponential,adaptive,plan --out exodus").Runs(compare.RunAsync);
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

    private static void WriteTables(Invocation invocation, Comparison comparison)
    {
        var runs = comparison.RunTable(TrafficView.Headings.Length);
        invocation.WriteLine();
        invocation.WriteTable(runs.Headings, runs.Rows);
        if (comparison.Runs.Count > comparison.Kinds.Count)
        {
            var ranges = comparison.RangeTable();
            invocation.WriteLine();
            invocation.WriteTable(ranges.Headings, ranges.Rows);
        }
    }

    private async Task<int> RunAsync(Invocation invocation)
    {
        var algorithms = Algorithms(invocation.Get(names));
        var lab = choice.Find(invocation);
        var workload = arguments.Read(invocation, lab.Plan);
        folder.Prepare(invocation);
        var provenance = await Provenance.OfAsync(lab, invocation.Words, invocation.Cancellation);
        var comparison = await CompareAsync(invocation, lab, workload, algorithms);
        var results = new ResultFolder(invocation, folder, lab, comparison);
        var document = new
        {
            Version = 1,
            Lab = lab.Plan.Name,
            lab.Plan.Scale,
            Provenance = provenance,
            workload.Settings.WarmUp,
            workload.Settings.Duration,
            Runs = comparison.ToJson(),
            Ranges = comparison.Ranges(),
            results.Table,
            results.Chart,
            results.CompletionChart,
            results.DelayChart,
            results.Report,
            Warnings = workload.Notes,
        };
        invocation.Write(document, () => WriteTables(invocation, comparison));
        results.Save(document, provenance, arguments.DemandsPath(invocation));
        invocation.Note($"Wrote {results.Report}, and beside it the inputs, CSV and charts");
        return ExitCode.Done;
    }

    // The algorithms take turns, so that a slow spell of the machine does not fall on one of them.
    private async Task<Comparison> CompareAsync(Invocation invocation, RunningLab lab, Workload first, List<string> algorithms)
    {
        var routers = new Resteering(lab);
        var comparison = new Comparison();
        try
        {
            for (var round = 0; round < (invocation.Get(repeat) ?? 1); round++)
            {
                var workload = Workload.Of(lab.Plan, first.Settings with { Seed = (first.Settings.Seed + round) & int.MaxValue });
                foreach (var algorithm in algorithms)
                {
                    var trial = Trial.Of(workload, algorithm, invocation.Get(hubs) ?? 1, invocation.Cancellation);
                    await comparison.RunAsync(invocation, lab, routers, trial, workload);
                }
            }
        }
        finally
        {
            await routers.RestoreAsync();
        }

        return comparison;
    }
}
