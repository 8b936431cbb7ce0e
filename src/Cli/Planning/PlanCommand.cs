using System.CommandLine;
using NHubRouter.Cli.Shell;
using NHubRouter.Planning.Failures;
using NHubRouter.Planning.Output;
using NHubRouter.Planning.Plans;
using NHubRouter.Routing;

namespace NHubRouter.Cli.Planning;

/// <summary><c>nhub plan</c>: what hubs would do for a network.</summary>
internal sealed class PlanCommand
{
    // Without --time or --steps, so that a network of a hundred links takes seconds.
    private static readonly TimeSpan TimeForEachFailure = TimeSpan.FromSeconds(0.2);

    private readonly ProblemArguments arguments;
    private readonly Option<string> algorithm = Options.Choice("--algorithm", "How to choose the hubs", Planner.Names);
    private readonly Option<TimeSpan?> time =
        Options.Duration("--time", "Stop the search after this long [default: 1s, or none with --steps]");
    private readonly Option<long?> steps = new("--steps")
    {
        Description = "Stop the search after so many steps; with the same seed, this repeats a run exactly",
        HelpName = "N",
    };
    private readonly Option<string> bound = Options.Choice(
        "--bound",
        "Prove the bound from link prices, or also solve the relaxed N-hub program, the splittable one, or both (exact)",
        "prices",
        "relaxed",
        "splittable",
        "exact");
    private readonly Option<bool> split = new("--split") { Description = "Let each demand split over hubs, as routers do with many flows" };
    private readonly Option<int?> bestHubs =
        Options.Integer("--best-hubs", "Name the best N routers to upgrade, and plan with only those as hubs", 1, 100);
    private readonly Option<bool> failures = new("--failures")
    {
        Description = "Also fail each link in turn: on shortest paths, with the plan kept, and planned anew",
    };
    private readonly Option<string?> draw = new("--draw")
    {
        Description = "Draw the network with its links colored by load, or with --failures their chart (.png or .svg)",
        HelpName = "FILE",
    };
    private readonly Option<string?> csv = new("--csv")
    {
        Description = "Write the routes as CSV, or with --failures those",
        HelpName = "FILE",
    };

    private PlanCommand(Command command)
    {
        arguments = new ProblemArguments(command);
        command.AddOptions(algorithm, time, steps, bound, split, bestHubs, failures, draw, csv);
    }

    public static Command Create()
    {
        var command = new Command("plan", "Choose hubs for every demand, and show what that gains");
        return command.Runs(new PlanCommand(command).Run).WithExamples(
            "nhub plan network.graphml demands.csv --hubs 1 --time 1s",
            "nhub plan Geant2012.gml --best-hubs 3 --draw geant.png",
            "nhub plan network.graphml demands.csv --failures --draw failures.png",
            "nhub plan rf3967.graph rf3967.demands --algorithm rounding --bound exact --json");
    }

    /// <summary>Null unless <c>--best-hubs</c> asks for them.</summary>
    private IReadOnlyList<Upgrade>? ChooseUpgrades(Invocation invocation, GivenProblem given)
    {
        if (invocation.Get(bestHubs) is not { } count)
        {
            return null;
        }

        if (given.Problem.MaxHubs == 0)
        {
            throw new InputException("--best-hubs needs --hubs 1 or more");
        }

        return invocation.WithProgress(
            "Trying routers as hubs",
            progress => HubAdvisor.Choose(given.Problem, count, given.Seed, progress, invocation.Cancellation));
    }

    private FailureReport StudyFailures(Invocation invocation, GivenProblem given, Problem problem, Plan plan, Planner planner)
    {
        var hasLimit = invocation.Get(time) is not null || invocation.Get(steps) is not null;
        var study = new FailureStudy(problem, plan, hasLimit ? planner : planner with { Time = TimeForEachFailure });
        var outcomes = invocation.WithProgress("Failing each link", progress => study.Run(progress, invocation.Cancellation));
        return new FailureReport(given, outcomes, new RepairCoverage(problem, invocation.Cancellation));
    }

    private void Run(Invocation invocation)
    {
        if (invocation.Get(steps) < 0)
        {
            throw new InputException("--steps cannot be negative");
        }

        if (invocation.Get(split) && invocation.Get(algorithm) is not (Planner.Optimize or Algorithms.Adaptive))
        {
            throw new InputException($"--split plans with the routers' own solver, not with {invocation.Get(algorithm)}; leave out --algorithm");
        }

        if (invocation.Get(draw) is { } name)
        {
            Canvas.CheckName(name);
        }

        var given = arguments.Read(invocation);
        var upgrades = ChooseUpgrades(invocation, given);
        var planner = new Planner
        {
            Algorithm = invocation.Get(algorithm),
            Time = invocation.Get(time) ?? (invocation.Get(steps) is null ? TimeSpan.FromSeconds(1) : TimeSpan.MaxValue),
            Steps = invocation.Get(steps) ?? long.MaxValue,
            Seed = given.Seed,
            Splits = invocation.Get(split),
            SolvesRelaxed = invocation.Get(bound) is "relaxed" or "exact",
            SolvesSplittable = invocation.Get(bound) is "splittable" or "exact",
        };
        var problem = upgrades is null ? given.Problem : given.Problem with { Hubs = [.. upgrades.Select(upgrade => upgrade.Node)] };
        var plan = planner.Plan(problem, invocation.Cancellation);
        if (plan.WasCutShort)
        {
            invocation.Warn("the search was still in its first round; a longer --time will give a better plan and a tighter bound");
        }

        var report = new PlanReport(given, planner.Algorithm, plan, upgrades)
        {
            Failures = invocation.Get(failures) ? StudyFailures(invocation, given, problem, plan, planner) : null,
        };
        report.Write(invocation);
        if (report.Failures is { } studied)
        {
            Save(invocation, studied.SaveTable, studied.SaveChart);
            return;
        }

        var title = $"{given.Topology.Name}: {planner.Algorithm} {Figures.FinePercent(plan.MaxUtilization)}, "
            + $"shortest paths {Figures.FinePercent(plan.ShortestPathUtilization)}";
        Save(invocation, report.SaveRoutes, picture => NetworkMap.Save(picture, title, given.Topology, given.Problem.Network, plan.After));
    }

    private void Save(Invocation invocation, Action<string> saveTable, Action<string> savePicture)
    {
        if (invocation.Get(csv) is { } table)
        {
            saveTable(table);
        }

        if (invocation.Get(draw) is { } picture)
        {
            savePicture(picture);
        }
    }
}
