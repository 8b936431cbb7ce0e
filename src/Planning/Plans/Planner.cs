using NHubRouter.Planning.Bounds;
using NHubRouter.Routing;

namespace NHubRouter.Planning.Plans;

/// <summary>Makes offline plans.</summary>
public sealed record Planner
{
    public const string Optimize = "optimize";
    public const string Rounding = "rounding";

    /// <summary>The ε of Theorem 4.</summary>
    public const double RoundingRisk = 0.05;

    public static IReadOnlyList<string> Names { get; } = [Optimize, Rounding, .. Algorithms.Names];

    /// <summary>One of <see cref="Names"/>. An online rule meets the demands in their order.</summary>
    public string Algorithm { get; init; } = Optimize;

    public TimeSpan Time { get; init; } = TimeSpan.FromSeconds(1);

    public long Steps { get; init; } = long.MaxValue;

    public int Seed { get; init; } = 1;

    public bool SolvesRelaxed { get; init; }

    public bool SolvesSplittable { get; init; }

    /// <summary>Demands may split over routes. The routers' own solver then plans, whatever the algorithm and its limits.</summary>
    public bool Splits { get; init; }

    public Plan Plan(Problem problem, CancellationToken cancellation)
    {
        var relaxed = SolvesRelaxed || Algorithm == Rounding ? FlowProgram.Relaxed(problem, cancellation) : null;
        var splittable = SolvesSplittable ? FlowProgram.Splittable(problem, cancellation) : null;

        if (Splits)
        {
            var split = SplitPlanner.Plan(problem, cancellation);
            var proved = Math.Max(split.LowerBound, Math.Max(relaxed?.LowerBound ?? 0, splittable?.LowerBound ?? 0));
            return split with
            {
                LowerBound = Math.Min(proved, split.MaxUtilization),
                RelaxedBound = relaxed?.Value,
                SplittableBound = splittable?.Value,
            };
        }

        // The other algorithms borrow a short search for its link prices, which prove the bound.
        var search = new Optimizer(problem, Seed);
        search.Bound.Accept(Math.Max(relaxed?.LowerBound ?? 0, splittable?.LowerBound ?? 0));
        var searched = search.Run(Time, Algorithm == Optimize ? Steps : search.StepsOfOneRound, cancellation);
        var routes = Algorithm switch
        {
            Optimize => searched,
            Rounding => relaxed!.Round(problem.Demands, new Random(Seed)),
            _ => RouteOnline(problem, cancellation),
        };
        if (Algorithm == Optimize)
        {
            Detours.Trim(problem, routes);
        }

        var before = problem.Utilization();
        var after = problem.Utilization(routes);
        if (Algorithm == Optimize && Selector.Maximum(after) >= Selector.Maximum(before) * (1 - 1e-12))
        {
            Array.Fill(routes, []);
            after = before;
        }

        // A bound that meets the plan may pass it in the last digit.
        var bound = search.Bound.Value;
        var reached = Math.Min(Selector.Maximum(after), Selector.Maximum(before));
        return new Plan(routes, before, after, bound < reached * (1 + 1e-9) ? Math.Min(bound, reached) : bound, search.Steps)
        {
            WasCutShort = Algorithm == Optimize && search.WasCutShort,
            RelaxedBound = relaxed?.Value,
            SplittableBound = splittable?.Value,
            RoundingBound = Algorithm == Rounding ? relaxed!.Value + RoundingSlack(problem) : null,
        };
    }

    /// <summary>Theorem 4: √(n·ln(|E|/ε)/2) · T_max / u_min.</summary>
    private static double RoundingSlack(Problem problem)
    {
        var flows = problem.Demands.Where(problem.LoadsLinks).ToList();
        var links = problem.Network.Links;
        if (flows.Count == 0)
        {
            return 0;
        }

        var deviation = Math.Sqrt(flows.Count * Math.Log(links.Count / RoundingRisk) / 2);
        return deviation * flows.Max(flow => flow.Rate) / links.Min(link => link.Capacity);
    }

    private int[][] RouteOnline(Problem problem, CancellationToken cancellation)
    {
        var settings = new RuleSettings { Algorithm = Algorithm, Hubs = problem.MaxHubs, Seed = Seed };
        var router = new OnlineRouter(problem.Network, settings, problem.Hubs);
        return [.. problem.Demands.Select(demand =>
        {
            cancellation.ThrowIfCancellationRequested();
            if (router.Choose(demand.Source, demand.Destination, demand.Rate) is not { } route)
            {
                return [];
            }

            router.Add(route);
            return route.Hubs.ToArray();
        })];
    }
}
