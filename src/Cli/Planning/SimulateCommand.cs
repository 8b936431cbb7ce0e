using System.CommandLine;
using NHubRouter.Cli.Shell;
using NHubRouter.Planning;
using NHubRouter.Planning.Experiments;
using NHubRouter.Planning.Files;

namespace NHubRouter.Cli.Planning;

/// <summary><c>nhub simulate</c>: the experiments of the paper's Section V, one by one or all together.</summary>
internal sealed class SimulateCommand
{
    private readonly OutputFolder output;
    private readonly Option<int?> seed = Options.Seed();
    private readonly Option<int?> seeds = Options.Integer("--seeds", "How many seeds to run [default: 10]", 1, 10_000);
    private readonly Option<int?> flows = Options.Integer("--flows", "How many flows to route [default: 1000]", 5, 1_000_000);
    private readonly Option<double?> zipf = Options.Number("--zipf", "The Zipf exponent of sources and destinations [default: 1]", 0, 3);
    private readonly Option<double?> exponentBase =
        Options.Number("--base", "The base a of the exponential rule [default: 1.99]", 1.001, 1.999);

    private SimulateCommand(Command command)
    {
        command.AddOptions(seed, seeds, flows, zipf, exponentBase);
        output = new OutputFolder(command);
    }

    public static Command Create()
    {
        var exodus = Experiment.Paper.Single(experiment => experiment.Name == Experiment.Exodus);
        var generated = Experiment.Paper.Where(experiment => experiment != exodus).ToList();
        var simulate = new Command("simulate", "Redo the paper's experiments, or simulate a network of live routers");

        var exodusFile = new Option<string?>("--exodus")
        {
            Description = "The topology of Exodus; without it, that experiment is left out",
            HelpName = "FILE",
        };
        var paper = new Command("paper", "Every experiment of the paper's Section V") { exodusFile };
        simulate.Add(Subcommand(paper, "--exodus rf3967.graph --out results", invocation =>
        {
            if (invocation.Get(exodusFile) is not { } path)
            {
                invocation.Warn("Exodus is left out; name its topology with --exodus FILE");
                return generated;
            }

            var topology = TopologyFile.Read(path);
            invocation.Warn(topology.Warnings);
            return [.. Experiment.Paper.Select(experiment => experiment == exodus ? exodus with { Topology = topology } : experiment)];
        }));

        foreach (var experiment in generated)
        {
            var compared = experiment.CountsAdmissions
                ? "flows admitted until 100 rejections in a row"
                : string.Join(", ", experiment.Schemes.Select(scheme => scheme.Algorithm).Distinct());
            var description = $"{experiment.Title}: {experiment.Routers} routers, {experiment.Links} links; {compared}";
            simulate.Add(Subcommand(new Command(experiment.Name, description), "--seeds 20", _ => [experiment]));
        }

        var onFile = new Command(exodus.Name, $"{exodus.Title}: Zipf flows on Exodus, or on any topology file");
        var file = new TopologyArguments(onFile);
        simulate.Add(Subcommand(onFile, "rf3967.graph", invocation => [exodus with { Topology = file.Read(invocation) }]));

        var routers = Options.Integer("--routers", "[default: 50]", 2, 1000);
        var links = Options.Integer("--links", "Two-way links [default: twice the routers]", 1, Limits.PlannedLinks / 2);
        var hubs = Options.Integer("--hubs", "The most hubs on a route [default: 1]", 0, Routing.RuleSettings.MaxHubs);
        var custom = new Command(Experiment.Custom, "Every rule on a Waxman network of your own size") { routers, links, hubs };
        simulate.Add(Subcommand(custom, "--routers 100 --links 400", invocation =>
        {
            var size = invocation.Get(routers) ?? 50;
            var usualLinks = Math.Min(2 * size, size * (size - 1) / 2);
            return [Experiment.OnWaxman(size, invocation.Get(links) ?? usualLinks, invocation.Get(hubs) ?? 1)];
        }));

        simulate.Add(SimulateLiveCommand.Create());
        return simulate.WithExamples(
            "nhub simulate paper --exodus rf3967.graph",
            "nhub simulate dense --seeds 20",
            "nhub simulate live network.graph network.demands");
    }

    private static Command Subcommand(Command command, string example, Func<Invocation, IReadOnlyList<Experiment>> experiments)
    {
        var shared = new SimulateCommand(command);
        return command.Runs(invocation => shared.Run(invocation, experiments(invocation))).WithExamples(
            $"nhub simulate {command.Name} {example}");
    }

    private static void WriteText(Invocation invocation, ExperimentResult result, string[] files)
    {
        var format = result.Experiment.CountsAdmissions ? "N0" : "0.000";
        var end = result.Experiment.CountsAdmissions ? "links filled to 100%" : $"{result.Experiment.Flows:N0} flows";
        invocation.WriteLine($"{result.Title}; {result.Values.Length} seeds, {end}");
        invocation.WriteColumns(
            result.Summary,
            ("Scheme", row => row.Scheme),
            ($">{result.Quantity}", row => row.Value.Mean.ToString(format, null)),
            (">Gain", row => Figures.FinePercent(row.Gain.Mean)),
            (">Least", row => Figures.FinePercent(row.Gain.Least)),
            (">Greatest", row => Figures.FinePercent(row.Gain.Greatest)));
        invocation.WriteLine($"Wrote {string.Join(" and ", files)}");
        invocation.WriteLine();
    }

    private void Run(Invocation invocation, IReadOnlyList<Experiment> experiments)
    {
        output.Prepare(invocation);
        var done = new List<object>();
        foreach (var usual in experiments)
        {
            var experiment = usual with
            {
                Flows = invocation.Get(flows) ?? usual.Flows,
                ZipfExponent = invocation.Get(zipf) ?? usual.ZipfExponent,
                ExponentBase = invocation.Get(exponentBase) ?? usual.ExponentBase,
            };
            var result = invocation.WithProgress(
                $"Running {experiment.Name}",
                progress => experiment.Run(invocation.Get(seed) ?? 1, invocation.Get(seeds) ?? 10, progress, invocation.Cancellation));
            string[] files = [output.Table(invocation, experiment.Name), output.Chart(invocation, experiment.Name)];
            result.SaveCsv(files[0]);
            result.SaveChart(files[1]);
            done.Add(new
            {
                experiment.Name,
                result.Title,
                result.Quantity,
                result.FirstSeed,
                Seeds = result.Values.Length,
                Schemes = result.Summary,
                Files = files,
            });
            if (!invocation.WantsJson)
            {
                WriteText(invocation, result, files);
            }
        }

        if (invocation.WantsJson)
        {
            invocation.WriteJson(new { Version = 1, Experiments = done });
        }
    }
}
