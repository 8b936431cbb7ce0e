using NHubRouter.Planning.Bounds;
using NHubRouter.Planning.Plans;
using NHubRouter.Routing;

namespace NHubRouter.Planning.Experiments;

/// <summary>An online rule with its N, or the splittable optimum.</summary>
public sealed record Scheme(string Algorithm, int Hubs = 1)
{
    public const string Splittable = "splittable bound";

    public string Name => Hubs == 1 ? Algorithm : $"{Algorithm}, N = {Hubs}";
}

/// <summary>One experiment of the paper's Section V. Its network is Waxman unless a topology is given.</summary>
public sealed record Experiment(string Name, string Title, int Routers, int Links, IReadOnlyList<Scheme> Schemes)
{
    public const string Exodus = "exodus";
    public const string Custom = "waxman";

    private const int Points = 5;
    private const int RejectionsInARow = 100;

    private static readonly Scheme[] Rules =
        [new(Algorithms.Shortest), new(Algorithms.Exponential), new(Algorithms.MinNetworkMax), new(Algorithms.MinPathMax)];
    private static readonly Scheme[] RulesAndBound = [.. Rules, new(Scheme.Splittable)];
    private static readonly Scheme[] RandomRule = [.. Rules[..2], new(Algorithms.Random)];

    public static IReadOnlyList<Experiment> Paper { get; } =
    [
        new("sparse", "Figure 4a", 50, 100, RulesAndBound),
        new("dense", "Figure 4b", 50, 250, RulesAndBound),
        new("small", "Figure 5", 10, 20, RulesAndBound),
        new("hubs", "Figure 6", 50, 250, [.. Rules[..2], new(Algorithms.Exponential, 2), new(Algorithms.Exponential, 3)]),
        new("random-small", "Figure 7a", 10, 30, RandomRule),
        new("random-large", "Figure 7b", 200, 4000, RandomRule),
        new(Exodus, "Figure 8", 0, 0, RulesAndBound),
        new("admission", "Figure 9", 50, 250, Rules) { CountsAdmissions = true },
    ];

    /// <summary>Counts the flows admitted under each limit of utilization, instead of the maximum after so many flows.</summary>
    public bool CountsAdmissions { get; init; }

    public Topology? Topology { get; init; }

    public int Flows { get; init; } = 1000;

    public double ZipfExponent { get; init; } = 1;

    public double ExponentBase { get; init; } = new RuleSettings().ExponentBase;

    public IReadOnlyList<double> Xs => Enumerable.Range(1, Points)
        .Select(point => CountsAdmissions ? (double)point / Points : Math.Ceiling((double)Flows * point / Points))
        .ToList();

    /// <summary>Every rule and the bound on a Waxman network of any size.</summary>
    public static Experiment OnWaxman(int routers, int links, int hubs)
    {
        var withHubs = Rules[1..].Append(new Scheme(Algorithms.Random)).Select(scheme => scheme with { Hubs = hubs });
        return new Experiment(Custom, "Waxman", routers, links, [Rules[0], .. withHubs, new Scheme(Scheme.Splittable)]);
    }

    /// <summary>Runs so many seeds, from <paramref name="firstSeed"/> up. Each seed has its own network and flows.</summary>
    public ExperimentResult Run(int firstSeed, int seeds, Action<double> progress, CancellationToken cancellation)
    {
        var values = new double[seeds][][];
        var given = Topology is null ? null : Problem.NetworkOf(Topology, PathSplit.SinglePath);
        var done = 0;
        var parallel = new ParallelOptions { CancellationToken = cancellation, MaxDegreeOfParallelism = Environment.ProcessorCount };
        Parallel.For(0, seeds, parallel, run =>
        {
            var seed = unchecked(firstSeed + run);
            var network = given ?? Waxman.Generate(Routers, Links, seed);

            // A flow is on average 1 Mbit/s on Waxman's 10 to 1,024: about a 500th of the mean capacity.
            var unit = given is null ? 1 : given.Links.Select(link => link.Capacity).DefaultIfEmpty(1).Average() / 500;
            var flows = TrafficModels.Zipf(network, unchecked((seed * 7919) + 104_729), ZipfExponent).Select(flow =>
            {
                cancellation.ThrowIfCancellationRequested();
                return flow with { Rate = flow.Rate * unit };
            });
            values[run] = [.. Schemes.Select(scheme =>
            {
                var measured = Measure(scheme, network, flows, seed, cancellation);
                progress((double)Interlocked.Increment(ref done) / (seeds * Schemes.Count));
                return measured;
            })];
        });
        return new ExperimentResult(this, firstSeed, values);
    }

    private double[] Measure(Scheme scheme, Network network, IEnumerable<Demand> flows, int seed, CancellationToken cancellation)
    {
        if (scheme.Algorithm == Scheme.Splittable)
        {
            var problems = Xs.Select(count => new Problem(network, [.. flows.Take((int)count)], 1));
            return [.. problems.Select(problem => FlowProgram.Splittable(problem, cancellation).Value)];
        }

        var settings = new RuleSettings { Algorithm = scheme.Algorithm, Hubs = scheme.Hubs, Seed = seed, ExponentBase = ExponentBase };
        if (CountsAdmissions)
        {
            return [.. Xs.Select(limit => (double)Admit(new OnlineRouter(network, settings), flows, limit))];
        }

        var router = new OnlineRouter(network, settings);
        var routed = 0;
        using var next = flows.GetEnumerator();
        return [.. Xs.Select(count =>
        {
            for (; routed < count && next.MoveNext(); routed++)
            {
                router.Add(router.Choose(next.Current.Source, next.Current.Destination, next.Current.Rate)!);
            }

            return router.MaxUtilization;
        })];
    }

    private static int Admit(OnlineRouter router, IEnumerable<Demand> flows, double limit)
    {
        var admitted = 0;
        var rejected = 0;
        foreach (var flow in flows.TakeWhile(_ => rejected < RejectionsInARow))
        {
            var route = router.Choose(flow.Source, flow.Destination, flow.Rate)!;
            router.Add(route);
            if (router.MaxUtilization <= limit)
            {
                admitted = admitted + 1;
                rejected = 0;
            }
            else
            {
                router.Remove(route);
                rejected++;
            }
        }

        return admitted;
    }
}
