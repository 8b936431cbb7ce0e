using Google.OrTools.LinearSolver;
using NHubRouter.Planning.Plans;
using NHubRouter.Routing;

namespace NHubRouter.Planning.Bounds;

/// <summary>
/// The paper's two linear programs, solved by column generation. Each pair of nodes starts on the route that
/// a short search gives it; a column shifts a share of the pair to another route. So only the pairs that
/// matter ever enter the program, and the |V|^N routes are never listed.
/// </summary>
internal sealed class FlowProgram
{
    private const double Gap = 1e-7;
    private const int ColumnsPerRound = 1500;

    private readonly Problem problem;
    private readonly Demand[] pairs;
    private readonly int[][] start;
    private readonly RoutePrices routes;
    private readonly RouteTracer tracer;
    private readonly Dictionary<int, (Constraint Row, List<(Variable Share, int[] Hubs)> Columns)> shifts = [];
    private readonly Dictionary<(int, int), List<(int[] Hubs, double Weight)>> weights = [];
    private readonly HashSet<(int, double)> known = [];
    private readonly IReadOnlySet<int> fixedSources;
    private readonly double scale;
    private double[] bestPrices;

    private FlowProgram(Problem whole, bool anyPath, IReadOnlySet<int> fixedSources, CancellationToken cancellation)
    {
        this.fixedSources = fixedSources;
        var byPair = whole.Demands.Where(whole.LoadsLinks).GroupBy(demand => (demand.Source, demand.Destination));
        pairs = [.. byPair.Select(flows => new Demand(flows.Key.Source, flows.Key.Destination, flows.Sum(flow => flow.Rate)))];
        problem = whole with { Demands = pairs };
        tracer = new RouteTracer(problem.Network);
        routes = anyPath ? new PathPrices(problem.Network) : new HubPrices(problem);
        var search = new Optimizer(problem, seed: 1);
        start = search.Run(TimeSpan.MaxValue, 3 * search.StepsOfOneRound, cancellation);
        start = [.. start.Select((hubs, pair) => fixedSources.Contains(pairs[pair].Source) ? [] : hubs)];
        Value = fixedSources.Count == 0 ? search.Maximum : Selector.Maximum(problem.Utilization(start));
        scale = Value;
        bestPrices = search.Bound.Prices;
        LowerBound = routes.LowerBound(bestPrices, pairs);
        if (LowerBound < Value * (1 - Gap))
        {
            Solve(cancellation);
        }
    }

    /// <summary>The least maximum utilization.</summary>
    public double Value { get; private set; }

    /// <summary>What the final prices prove without trusting the solver; within a millionth of <see cref="Value"/>.</summary>
    public double LowerBound { get; private set; }

    /// <summary>Appendix I, relative to capacities: demands may split over any paths.</summary>
    public static FlowProgram Splittable(Problem problem, CancellationToken cancellation)
    {
        var throughAnyNode = problem with { MaxHubs = 1, Hubs = [.. Enumerable.Range(0, problem.Network.NodeCount)] };
        return new FlowProgram(throughAnyNode, anyPath: true, new HashSet<int>(), cancellation);
    }

    /// <summary>Appendix III, relaxed: demands may split over routes of at most N hubs.</summary>
    public static FlowProgram Relaxed(Problem problem, CancellationToken cancellation) =>
        Relaxed(problem, new HashSet<int>(), cancellation);

    /// <summary>
    /// The same, but the demands of some sources keep their shortest paths. <see cref="LowerBound"/> does not know of that.
    /// </summary>
    public static FlowProgram Relaxed(Problem problem, IReadOnlySet<int> fixedSources, CancellationToken cancellation) =>
        new(problem, anyPath: false, fixedSources, cancellation);

    /// <summary>Draws each demand's hubs, independently, by their weights in the solution.</summary>
    internal int[][] Round(IReadOnlyList<Demand> demands, Random random)
    {
        var first = pairs.Index().ToDictionary(pair => (pair.Item.Source, pair.Item.Destination), pair => start[pair.Index]);
        return [.. demands.Select(demand =>
        {
            var ends = (demand.Source, demand.Destination);
            var lot = random.NextDouble();
            if (demand.Rate == 0)
            {
                return [];
            }

            foreach (var route in weights.GetValueOrDefault(ends) ?? [])
            {
                lot -= route.Weight;
                if (lot < 0)
                {
                    return route.Hubs;
                }
            }

            return first.GetValueOrDefault(ends, []);
        })];
    }

    private void Solve(CancellationToken cancellation)
    {
        using var solver = Solver.CreateSolver("GLOP");
        using var interrupt = cancellation.Register(() => solver.InterruptSolve());

        // Without presolve each round starts from the last basis.
        solver.SetSolverSpecificParametersAsString("use_preprocessing: false");
        var maximum = solver.MakeNumVar(0, double.PositiveInfinity, "");
        solver.Objective().SetCoefficient(maximum, 1);
        solver.Objective().SetMinimization();
        var rows = Array.ConvertAll(problem.Utilization(start), level => solver.MakeConstraint(double.NegativeInfinity, -level / scale));
        Array.ForEach(rows, row => row.SetCoefficient(maximum, -1));
        while (true)
        {
            var status = solver.Solve();
            cancellation.ThrowIfCancellationRequested();
            if (status != Solver.ResultStatus.OPTIMAL)
            {
                throw new InvalidOperationException($"the linear program could not be solved: {status}");
            }

            Value = maximum.SolutionValue() * scale;
            var duals = rows.Select((row, link) => Math.Max(0, -row.DualValue()) * problem.Network.InverseCapacity[link]).ToArray();
            var columns = Price(duals, Crowding(solver.ComputeConstraintActivities(), rows));
            if (columns.Count == 0)
            {
                break;
            }

            columns.ForEach(column => Add(solver, rows, column));
        }

        foreach (var (pair, (_, columns)) in shifts)
        {
            var ends = (pairs[pair].Source, pairs[pair].Destination);
            weights[ends] = columns.ConvertAll(column => (column.Hubs, column.Share.SolutionValue()));
        }
    }

    /// <summary>Prices that rise as a link nears the maximum. The duals leave most links free, and these settle the ties.</summary>
    private double[] Crowding(double[] activities, Constraint[] rows)
    {
        var crowding = rows.Select((row, link) =>
            Math.Exp(20 * (activities[link] - row.Ub()) * scale / Value) * problem.Network.InverseCapacity[link]);
        return Normalized([.. crowding]);
    }

    private double[] Normalized(double[] prices)
    {
        var worth = prices.Select((price, link) => price > 0 ? price * problem.Network.LinkArray[link].Capacity : 0).Sum();
        return Array.ConvertAll(prices, price => worth > 0 ? price / worth : 0);
    }

    /// <summary>The most promising new columns. Prices near the best so far are tried first, which damps the swings of the duals.</summary>
    private List<Column> Price(double[] duals, double[] crowding)
    {
        var paid = Enumerable.Range(0, pairs.Length).Select(pair =>
        {
            tracer.Clear();
            tracer.AddRoute(pairs[pair].Source, start[pair], pairs[pair].Destination, 1);
            return Cost(duals) + (shifts.TryGetValue(pair, out var shift) ? shift.Row.DualValue() * scale / pairs[pair].Rate : 0);
        }).ToArray();
        foreach (var (steady, crowded) in new[] { (0.7, 0.01), (0.0, 1e-4), (0.0, 0.0) })
        {
            var best = Normalized(bestPrices);
            var prices = duals.Select((dual, link) => ((1 - steady) * dual) + (steady * best[link]) + (crowded * crowding[link])).ToArray();
            var bound = routes.LowerBound(prices, pairs);
            if (bound > LowerBound)
            {
                LowerBound = bound;
                bestPrices = prices;
            }

            if (LowerBound >= Value * (1 - Gap))
            {
                break;
            }

            var gains = new List<(int Pair, double Gain)>();
            for (var pair = 0; pair < pairs.Length; pair++)
            {
                if (paid[pair] > 0 && !fixedSources.Contains(pairs[pair].Source))
                {
                    Trace(pair);
                    gains.Add((pair, Cost(duals) < paid[pair] * (1 - 1e-7) ? (paid[pair] - Cost(duals)) * pairs[pair].Rate : 0));
                }
            }

            gains.RemoveAll(entry => entry.Gain <= 1e-13 * Value);
            var columns = gains
                .OrderByDescending(entry => entry.Gain)
                .Select(entry => MakeColumn(entry.Pair))
                .Where(column => known.Add(column.Signature))
                .Take(ColumnsPerRound)
                .ToList();
            if (columns.Count > 0)
            {
                return columns;
            }
        }

        return [];
    }

    private Column MakeColumn(int pair)
    {
        var hubs = Trace(pair);
        tracer.AddRoute(pairs[pair].Source, start[pair], pairs[pair].Destination, -1);
        return new Column(pair, hubs, [.. tracer.Sum.ToArray().Where(part => Math.Abs(part.Share) > 1e-12)]);
    }

    private void Add(Solver solver, Constraint[] rows, Column column)
    {
        if (!shifts.TryGetValue(column.Pair, out var shift))
        {
            shift = (solver.MakeConstraint(double.NegativeInfinity, 1), []);
            shifts[column.Pair] = shift;
        }

        var share = solver.MakeNumVar(0, double.PositiveInfinity, "");
        shift.Row.SetCoefficient(share, 1);
        shift.Columns.Add((share, column.Hubs));
        foreach (var (link, change) in column.Change)
        {
            rows[link].SetCoefficient(share, change * pairs[column.Pair].Rate * problem.Network.InverseCapacity[link] / scale);
        }
    }

    private int[] Trace(int pair)
    {
        tracer.Clear();
        return routes.TraceCheapest(pairs[pair].Source, pairs[pair].Destination, tracer);
    }

    private double Cost(double[] prices)
    {
        var cost = 0.0;
        foreach (var (link, share) in tracer.Sum)
        {
            cost += prices[link] * share;
        }

        return cost;
    }

    private sealed record Column(int Pair, int[] Hubs, LinkShare[] Change)
    {
        /// <summary>Tells a column that rounding errors would offer again and again.</summary>
        public (int, double) Signature => (Pair, Change.Sum(part => part.Share * Math.Sin(part.Link + 1)));
    }
}
