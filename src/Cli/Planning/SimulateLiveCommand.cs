using System.CommandLine;
using NHubRouter.Cli.Shell;
using NHubRouter.Planning;
using NHubRouter.Planning.Live;
using NHubRouter.Planning.Plans;
using NHubRouter.Routing;

namespace NHubRouter.Cli.Planning;

/// <summary><c>nhub simulate live</c>: the router's own steering at every ingress, on virtual time.</summary>
internal sealed class SimulateLiveCommand
{
    private const int MostIntervals = 100_000;
    private const int IntervalsOfAPhase = 60;
    private const int UsualHold = 3;
    private const int MostPhasesListed = 12;

    private readonly ProblemArguments arguments;
    private readonly OutputFolder output;
    private readonly Option<string> algorithm = Options.Choice("--algorithm", "The rule that every ingress runs", Algorithms.Names);
    private readonly Option<int?> intervals =
        Options.Integer(
            "--intervals", $"How many load intervals to run [default: until {IntervalsOfAPhase} after the last event]", 1, MostIntervals);
    private readonly Option<int?> failAt = Options.Integer("--fail-at", "Fail the busiest link after so many intervals", 0, MostIntervals);
    private readonly Option<int?> changeAt = Options.Integer("--change-at", "Change the demands after so many intervals", 0, MostIntervals);
    private readonly Option<double?> changeBy =
        Options.Number("--change-by", "Multiply all demands by this at --change-at [default: each by its own 0.5 to 1.5]", 0.001, 1000);
    private readonly Option<double?> churn =
        Options.Number("--churn", "The share of flows that end and start anew in each interval [default: 0]", 0, 1);
    private readonly Option<double?> noise =
        Options.Number("--noise", "The error of a sample of a link's load; that of a flow's rate is five times this [default: 1%]", 0, 0.1);
    private readonly Option<int?> split =
        Options.Integer("--flows-per-demand", "Split each demand into so many equal flows [default: 1]", 1, 1000);
    private readonly Option<int?> hold =
        Options.Integer("--hold", $"How many intervals each matrix of a series lasts [default: {UsualHold}]", 1, MostIntervals);
    private readonly Option<string> workload =
        Options.Choice("--workload", "Lasting flows, or short transfers of heavy-tailed sizes", "steady", "web");
    private readonly Option<double?> notSteering =
        Options.Number("--not-steering", "The share of the routers that keep to shortest paths and flood no demands [default: 0]", 0, 1);
    private readonly Option<bool> tcp = new("--tcp") { Description = "Flows share what their route offers, up to their demand" };
    private readonly Option<int?> header =
        Options.Integer("--header-bytes", "What each hub adds to a packet of 1,000 bytes [default: 0]", 0, 1000);
    private readonly Option<TimeSpan?> loadInterval = Options.Duration("--load-interval", "[default: 5s]");
    private readonly Option<TimeSpan?> recheck = Options.Duration("--recheck", "[default: 10s]");
    private readonly Option<TimeSpan?> delay =
        Options.Duration("--flooding-delay", "The mean time for a report to reach an ingress [default: 100ms]");
    private readonly Option<double?> comfortable = Options.Number("--comfortable-load", "[default: 50%]", 0, 1);
    private readonly Option<double?> stretch =
        Options.Number("--max-stretch", "The most that a route may cost, as a multiple of the shortest path [default: no limit]", 1, 1e6);

    private SimulateLiveCommand(Command command)
    {
        arguments = new ProblemArguments(command);
        command.AddOptions(algorithm, intervals, failAt, changeAt, changeBy, hold, workload, churn, noise, split);
        command.AddOptions(notSteering, tcp, header, loadInterval, recheck, delay, comfortable, stretch);
        output = new OutputFolder(command);
    }

    public static Command Create()
    {
        var command = new Command("live", "Run the router's own steering at every ingress, on late and noisy loads");
        return command.Runs(new SimulateLiveCommand(command).Run).WithExamples(
            "nhub simulate live rf3967.graph rf3967.demands --fail-at 60 --change-at 120",
            "nhub simulate live Abilene.graphml --load 150% --flows-per-demand 4 --algorithm min-path-max",
            "nhub simulate live abilene.graph day.csv.gz --hold 3 --load 150% --flows-per-demand 16");
    }

    private void Run(Invocation invocation)
    {
        var series = arguments.ReadSeries(invocation);
        var given = series.Busiest;
        var (problem, matrices) = InBitsPerSecond(series);
        var scenario = ScenarioOf(invocation, given, matrices);
        Check(invocation, scenario, problem);
        output.Prepare(invocation);
        var result = invocation.WithProgress(
            "Simulating", progress => new LiveSimulation(problem, scenario).Run(given.NameOf, progress, invocation.Cancellation));
        string[] files = [output.Table(invocation, "live"), output.Chart(invocation, "live-utilization"), output.Chart(invocation, "live-moves")];
        var title = $"{given.Topology.Name}: {result.Flows:N0} flows, every ingress running {scenario.Steering.Algorithm}";
        result.SaveCsv(files[0]);
        result.SaveUtilizationChart(files[1], title, scenario.Steering.Algorithm);
        result.SaveMovesChart(files[2], title);
        if (invocation.WantsJson)
        {
            invocation.WriteJson(new
            {
                Version = 1,
                scenario.Steering.Algorithm,
                scenario.Steering.Hubs,
                given.Seed,
                result.Flows,
                given.Warnings,
                result.Phases,
                result.Intervals,
                Files = files,
            });
            return;
        }

        invocation.WriteLine(title);
        invocation.WriteLine();
        if (result.Phases.Count <= MostPhasesListed)
        {
            WritePhases(invocation, result.Phases);
        }
        else
        {
            WriteSummary(invocation, result.Phases);
        }

        invocation.WriteLine();
        invocation.WriteLine(
            $"Settled is the worst interval from the {LivePhase.Settling}th after an event, or the last one before the next.");
        invocation.WriteLine($"Wrote {string.Join(", ", files)}");
    }

    private static void WritePhases(Invocation invocation, IReadOnlyList<LivePhase> phases) => invocation.WriteTable(
        ["Event", ">At", ">Shortest", ">Bound", ">Peak", ">Settled", ">Over bound", ">In 5% from", ">Moving"],
        phases.Select(phase => new[]
        {
            phase.Event,
            $"{phase.Start}",
            Figures.FinePercent(phase.ShortestPathUtilization),
            Figures.FinePercent(phase.Bound),
            Figures.FinePercent(phase.Peak),
            Figures.FinePercent(phase.Settled),
            Figures.FinePercent(phase.OverBound),
            phase.WithinFivePercentFrom?.ToString(provider: null) ?? "never",
            Figures.FinePercent(phase.SettledMoves),
        }));

    private static void WriteSummary(Invocation invocation, IReadOnlyList<LivePhase> phases)
    {
        invocation.WriteTable(
            [$"Over {phases.Count:N0} phases", ">Median", ">95th percentile", ">Highest"],
            [
                Row("Shortest paths", phase => phase.ShortestPathUtilization),
                Row("Bound", phase => phase.Bound),
                Row("Settled", phase => phase.Settled),
                Row("Over bound", phase => phase.OverBound),
            ]);

        string[] Row(string name, Func<LivePhase, double> valueOf)
        {
            var values = phases.Select(valueOf).Order().ToList();
            var quantiles = new[] { 0.5, 0.95, 1 }.Select(share => values[(int)Math.Ceiling(share * values.Count) - 1]);
            return [name, .. quantiles.Select(Figures.FinePercent)];
        }
    }

    /// <summary>Byte counters are whole numbers, so capacities are scaled to where they count finely; utilizations do not change.</summary>
    private static (Problem First, List<IReadOnlyList<Demand>> Matrices) InBitsPerSecond(GivenSeries series)
    {
        var problem = series.Busiest.Problem;
        var network = problem.Network;
        var unit = 1e11 / network.Links.Select(link => link.Capacity).DefaultIfEmpty(1).Max();
        var links = network.Links.Select(link => link with { Capacity = link.Capacity * unit });
        var matrices = series.Matrices.Count == 1 ? series.Matrices : WithSameDemands(series.Matrices);
        List<IReadOnlyList<Demand>> scaled = [.. matrices.Select(matrix => (problem with { Demands = matrix }).Scaled(unit).Demands)];
        return (problem with { Network = new Network(network.NodeCount, links, network.Split), Demands = scaled[0] }, scaled);
    }

    /// <summary>Gives each matrix one demand for every pair that any of them has, in the same order, so that flows last.</summary>
    private static List<IReadOnlyList<Demand>> WithSameDemands(IReadOnlyList<IReadOnlyList<Demand>> matrices)
    {
        var pairs = matrices.SelectMany(matrix => matrix).Select(demand => (demand.Source, demand.Destination)).Distinct().ToList();
        if ((long)pairs.Count * matrices.Count > 10L * Limits.Demands)
        {
            throw new InputException(
                $"{matrices.Count:N0} matrices of {pairs.Count:N0} pairs are more than the limit of {10L * Limits.Demands:N0} rates");
        }

        return [.. matrices.Select(matrix =>
        {
            var rates = matrix.ToLookup(demand => (demand.Source, demand.Destination), demand => demand.Rate);
            return pairs.ConvertAll(pair => new Demand(pair.Source, pair.Destination, rates[pair].Sum()));
        })];
    }

    private LiveScenario ScenarioOf(Invocation invocation, GivenProblem given, List<IReadOnlyList<Demand>> matrices)
    {
        var usual = new LiveScenario();
        var headerBytes = invocation.Get(header) ?? 0;
        var isSeries = matrices.Count > 1 || invocation.Get(hold) is not null;
        var held = invocation.Get(hold) ?? UsualHold;
        var usualLength = isSeries ? (long)held * matrices.Count : LastEvent(invocation) + IntervalsOfAPhase;
        if (invocation.Get(intervals) is null && isSeries && usualLength > MostIntervals)
        {
            throw new InputException(
                $"{usualLength:N0} intervals are more than the limit of {MostIntervals:N0}; lower --hold, or give --intervals");
        }

        return new LiveScenario
        {
            Steering = new SteeringSettings
            {
                Algorithm = invocation.Get(algorithm),
                Hubs = given.Problem.MaxHubs,
                Seed = given.Seed,
                LoadInterval = invocation.Get(loadInterval) ?? usual.Steering.LoadInterval,
                Recheck = invocation.Get(recheck) ?? usual.Steering.Recheck,
                ComfortableLoad = invocation.Get(comfortable) ?? usual.Steering.ComfortableLoad,
                MaxStretch = invocation.Get(stretch) ?? usual.Steering.MaxStretch,
                HeaderBytes = hubs => hubs * headerBytes,
            },
            Intervals = invocation.Get(intervals) ?? (int)usualLength,
            Series = isSeries ? matrices : null,
            Hold = held,
            FailAt = invocation.Get(failAt),
            ChangeAt = invocation.Get(changeAt),
            ChangeBy = invocation.Get(changeBy),
            Churn = invocation.Get(churn) ?? usual.Churn,
            Noise = invocation.Get(noise) ?? usual.Noise,
            FloodingDelay = invocation.Get(delay) ?? usual.FloodingDelay,
            IsElastic = invocation.Get(tcp),
            FlowsPerDemand = invocation.Get(split) ?? usual.FlowsPerDemand,
            HasTransfers = invocation.Get(workload) == "web",
            NotSteering = invocation.Get(notSteering) ?? usual.NotSteering,
        };
    }

    private int LastEvent(Invocation invocation) => Math.Max(invocation.Get(failAt) ?? 0, invocation.Get(changeAt) ?? 0);

    private void Check(Invocation invocation, LiveScenario scenario, Problem problem)
    {
        var flows = (long)problem.Demands.Count * scenario.FlowsPerDemand;
        if (flows > Limits.Demands)
        {
            throw new InputException($"{flows:N0} flows are more than the limit of {Limits.Demands:N0}");
        }

        if (LastEvent(invocation) >= scenario.Intervals)
        {
            throw new InputException($"an event at {LastEvent(invocation)} needs more than {scenario.Intervals} intervals");
        }

        if (scenario is { ChangeBy: not null, ChangeAt: null })
        {
            throw new InputException("--change-by needs --change-at");
        }

        if (scenario.HasTransfers && (scenario.IsElastic || scenario.Churn > 0 || scenario.FlowsPerDemand > 1))
        {
            throw new InputException("--workload web makes its own flows, so it takes no --tcp, --churn or --flows-per-demand");
        }

        if (Math.Min(scenario.Steering.LoadInterval.TotalSeconds, scenario.Steering.Recheck.TotalSeconds) < 0.1)
        {
            throw new InputException("--load-interval and --recheck must be at least 100ms");
        }
    }
}
