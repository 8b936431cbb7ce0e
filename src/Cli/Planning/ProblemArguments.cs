using System.CommandLine;
using NHubRouter.Cli.Shell;
using NHubRouter.Planning;
using NHubRouter.Planning.Experiments;
using NHubRouter.Planning.Files;
using NHubRouter.Planning.Plans;
using NHubRouter.Routing;

namespace NHubRouter.Cli.Planning;

/// <summary>The arguments that <c>plan</c> and <c>simulate live</c> share: the network, the demands and the hubs.</summary>
internal sealed class ProblemArguments
{
    private const int ZipfFlowsPerNode = 20;

    /// <summary>A busiest link that is this many times over or under its capacity points to a mistaken unit.</summary>
    private const double ImplausibleFactor = 200;

    private readonly TopologyArguments topologyFile;
    private readonly Argument<string?> demandFile = new("DEMANDS")
    {
        Description = "CSV (a list or a matrix), REPETITA, SNDlib or JSON, with one matrix or a series [default: the topology's own, or made up]",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Option<int?> hubs = Options.Integer("--hubs", "The most hubs on a route [default: 1]", 0, RuleSettings.MaxHubs);
    private readonly Option<string[]> hubRouters = new("--hub-router")
    {
        Description = "A router that may be a hub; repeat it for more [default: all]",
        HelpName = "NAME",
    };
    private readonly Option<bool> singlePath = new("--single-path") { Description = "One shortest path for each pair, instead of ECMP" };
    private readonly Option<string> traffic = Options.Choice("--traffic", "The demands to make up when there are none", "gravity", "zipf");
    private readonly Option<double?> load =
        Options.Number("--load", "Scale the demands so that shortest paths reach this utilization, such as 150%", 1e-6, 1000);
    private readonly Option<bool> bothWays = new("--both-ways")
    {
        Description = "Also send each demand from its destination to its source",
    };
    private readonly DemandReading reading;
    private readonly Option<int?> seed = Options.Seed();

    public ProblemArguments(Command command)
    {
        topologyFile = new TopologyArguments(command);
        command.Add(demandFile);
        command.AddOptions(hubs, hubRouters, singlePath, traffic, load, bothWays, seed);
        reading = new(command);
    }

    /// <summary>The problem with one matrix. A series needs <c>--at</c>.</summary>
    public GivenProblem Read(Invocation invocation) => Read(invocation, takesSeries: false).Busiest;

    /// <summary>The problem with every matrix of a series; <c>--load</c> scales all alike, by the busiest.</summary>
    public GivenSeries ReadSeries(Invocation invocation) => Read(invocation, takesSeries: true);

    private static DemandSet WithReverses(DemandSet matrix)
    {
        var reverses = matrix.Demands.Select(demand => new Demand(demand.Destination, demand.Source, demand.Rate));
        return matrix with { Demands = [.. matrix.Demands, .. reverses] };
    }

    private static Demand[] Scaled(DemandSet matrix, double factor) =>
        [.. matrix.Demands.Select(demand => demand with { Rate = demand.Rate * factor })];

    private static DemandSet MakeUp(string model, Network network, int seed) => model == "zipf"
        ? new DemandSet([.. TrafficModels.Zipf(network, seed).Take(ZipfFlowsPerNode * network.NodeCount)])
        : new DemandSet(TrafficModels.Gravity(network, seed));

    private static IEnumerable<string> Doubts(Topology topology, Problem problem, double? utilization)
    {
        if (utilization is > ImplausibleFactor or (> 0 and < 1 / (5 * ImplausibleFactor)))
        {
            yield return $"shortest paths load the busiest link to {utilization:G3} times its capacity, so the rates and the capacities may be in "
                + "different units; --rate-unit and --capacity-unit name them";
        }

        var cutOff = problem.Demands.Where(demand => !problem.IsRoutable(demand)).ToList();
        if (cutOff is [var first, ..])
        {
            var ends = $"{topology.Nodes[first.Source].Name} → {topology.Nodes[first.Destination].Name}";
            yield return $"{cutOff.Count:N0} demands cannot be routed, since no path joins their ends; the first is {ends}";
        }
    }

    private GivenSeries Read(Invocation invocation, bool takesSeries)
    {
        var topology = topologyFile.Read(invocation, takesSpareArgument: invocation.Get(demandFile) is null);
        var network = Problem.NetworkOf(topology, invocation.Get(singlePath) ? PathSplit.SinglePath : PathSplit.Ecmp);
        var empty = new Problem(network, [], invocation.Get(hubs) ?? 1);
        empty = empty with { Hubs = HubsOf(invocation, topology) ?? empty.Hubs, Delays = topology.LinkDelays() };

        var runSeed = invocation.Get(seed) ?? 1;
        var warnings = new List<string>();
        var given = ReadDemands(invocation, topology, takesSeries, warnings);
        var model = given is null ? invocation.Get(traffic) : null;
        var series = given ?? DemandSeries.Of(MakeUp(model!, network, runSeed));
        var matrices = invocation.Get(bothWays) ? [.. series.Matrices.Select(WithReverses)] : series.Matrices;

        var toCapacityUnit = matrices[0].ScaleFor(topology);
        var (busiest, reached) = matrices.Select(matrix => (Matrix: matrix, Peak: PeakOf(matrix))).MaxBy(entry => entry.Peak);
        var wanted = invocation.Get(load) ?? (model is null ? null : 1);
        var toLoad = wanted is not null && reached > 0 ? wanted.Value / reached : 1;
        var problem = empty with { Demands = Scaled(busiest, toCapacityUnit * toLoad) };
        if (model is not null)
        {
            var isSample = model == "gravity" && busiest.Demands.Count >= TrafficModels.MostGravityPairs;
            var sample = isSample ? " on a random sample of the pairs" : "";
            warnings.Add($"no demands were given; made {busiest.Demands.Count:N0} {model} demands{sample} (seed {runSeed}), "
                + $"scaled so that shortest paths reach {Figures.FinePercent(wanted!.Value)}");
        }

        warnings.AddRange(Doubts(topology, problem, wanted is null ? reached : null));
        invocation.Warn(warnings);
        var inOwnUnit = busiest with { Demands = Scaled(busiest, toLoad) };
        var atBusiest = new GivenProblem(topology, inOwnUnit, model, problem, runSeed, [.. topology.Warnings, .. warnings]);
        return new GivenSeries(atBusiest, [.. matrices.Select(matrix => Scaled(matrix, toCapacityUnit * toLoad))], series.Times);

        double PeakOf(DemandSet matrix) => (empty with { Demands = Scaled(matrix, toCapacityUnit) }).Utilization().DefaultIfEmpty(0).Max();
    }

    /// <summary>Null if there are none, and they have to be made up.</summary>
    private DemandSeries? ReadDemands(Invocation invocation, Topology topology, bool takesSeries, List<string> warnings)
    {
        var path = invocation.Get(demandFile) ?? topologyFile.SpareArgument(invocation);
        if (reading.ReadSeries(invocation, path, topology) is not { } series)
        {
            return reading.Own(invocation, topology) is { } own ? DemandSeries.Of(own) : null;
        }

        warnings.AddRange(series.Warnings);
        if (topology.Demands is not null)
        {
            warnings.Add($"the demands in {path} replace those in the topology");
        }

        return takesSeries ? series : DemandSeries.Of(series.At(null, path!));
    }

    private IReadOnlyList<int>? HubsOf(Invocation invocation, Topology topology)
    {
        var names = new NodeNames(topology.Nodes);
        return invocation.Get(hubRouters) is { Length: > 0 } given
            ? [.. given.Select(name => names.Find(name) ?? throw new InputException($"--hub-router: {names.Unknown(name)}")).Distinct()]
            : topology.Hubs;
    }
}
