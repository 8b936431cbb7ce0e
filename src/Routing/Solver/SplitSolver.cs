namespace NHubRouter.Routing;

/// <summary>
/// Splits every demand over routes so that the maximum utilization is about as low as hubs can make it. The answer is
/// unique and changes smoothly with the input, so routers whose views differ a little still agree.
/// </summary>
/// <remarks>
/// It takes turns: for the present prices, find the routes that demands want (column generation); for those routes,
/// find the right prices (<see cref="DualProgram"/>). Each solve starts from the one before. One thread at a time.
/// </remarks>
internal sealed class SplitSolver
{
    // A solve ends when the gap between primal and dual is this share of the softness.
    private const double Tolerance = 0.04;
    private const int StepsInRound = 30;
    private const int MostRounds = 8;
    private const int RoundsOfSoftStage = 2;
    private const double SoftestStage = 0.1;

    private readonly Network network;
    private readonly LegTable legs;
    private readonly IReadOnlyList<Target> targets;
    private readonly PoolBuilder builder;
    private readonly DualProgram dual;
    private readonly Lbfgs search;
    private readonly double[] legRates;
    private readonly double[] scales;
    private readonly int[] entryOfTarget;
    private RoutePool pool;
    private RoutePool sparePool;
    private SplitProblem solved = new([], []);
    private bool hasPrices;

    /// <param name="network">The network.</param>
    /// <param name="legs">Its legs.</param>
    /// <param name="hubs">The nodes that may be hubs, in an order that all routers share.</param>
    /// <param name="targets">Where demands may go.</param>
    public SplitSolver(Network network, LegTable legs, int[] hubs, IReadOnlyList<Target> targets)
    {
        this.network = network;
        this.legs = legs;
        this.targets = targets;
        builder = new PoolBuilder(legs, hubs, targets);
        dual = new DualProgram(network, legs);
        search = new Lbfgs(dual.Unknowns.Length);
        legRates = legs.NewTable();
        scales = new double[dual.Unknowns.Length];
        entryOfTarget = new int[targets.Count];
        pool = new RoutePool(legs);
        sparePool = new RoutePool(legs);
    }

    /// <summary>The highest utilization of the last solution, or the comfortable load if that is higher.</summary>
    public double Peak { get; private set; }

    /// <summary>The mean price of a bit in the last solution.</summary>
    public double BitPrice { get; private set; }

    /// <summary>Each link's utilization in the last solution, background included.</summary>
    public double[] Utilization { get; private set; } = [];

    /// <summary>For each link, its share of all prices in the last solution.</summary>
    public double[] PriceShares() => hasPrices ? dual.PriceShares() : new double[network.LinkArray.Length];

    /// <summary>The last solution's loads with their prices.</summary>
    public LinkPrices Prices() => new(Utilization, solved.ComfortableLoad, solved.Softness * Peak, BitPrice)
    {
        DualLevels = hasPrices ? dual.Levels() : null,
    };

    /// <param name="problem">The demands and the background.</param>
    /// <param name="delays">The delays of the legs.</param>
    /// <param name="isNear">The problem is near the last one, so the last prices are a good start.</param>
    public void Solve(SplitProblem problem, LegDelays delays, bool isNear)
    {
        var shortest = Loads(problem.Sources, _ => false);
        Add(shortest, problem.Background);
        var highest = Selector.Maximum(shortest);
        var traffic = Traffic(problem, shortest);
        solved = problem;
        Utilization = shortest;
        if (highest <= problem.ComfortableLoad || !problem.Sources.Any(source => source.Profile.Hubs > 0))
        {
            pool.Clear();
            hasPrices = false;
            SetPeak(problem, highest, traffic);
            return;
        }

        if (hasPrices && isNear && RunStage(problem, delays, traffic, widening: 1, MostRounds))
        {
            return;
        }

        // Soft stages first: they converge from anywhere, and each ends near the answer of the next.
        var widening = Math.Max(1, SoftestStage / problem.Softness);
        var start = Loads(problem.Sources, _ => true);
        Add(start, problem.Background);
        SetPeak(problem, Math.Min(highest, Selector.Maximum(start)), traffic);
        dual.Terms = TermsOf(problem, 2 * widening);
        dual.StartFrom(shortest);
        hasPrices = true;
        for (; widening > 1.5; widening /= 4)
        {
            RunStage(problem, delays, traffic, widening, RoundsOfSoftStage);
        }

        RunStage(problem, delays, traffic, widening: 1, MostRounds);
    }

    /// <summary>Each link's utilization from these demands alone.</summary>
    /// <param name="sources">The demands, which need not be those that were solved for.</param>
    /// <param name="follows">Whether an ingress follows the last solution, and not its shortest paths.</param>
    public double[] Loads(IReadOnlyList<Source> sources, Func<Source, bool> follows) => Loads(sources, follows, countsPooled: true);

    /// <summary>How the last solution splits a source's traffic to a target, or would split it if it had any.</summary>
    public List<RouteShare> SplitOf(Source source, int target)
    {
        Span<int> buffer = stackalloc int[RuleSettings.MaxHubs];
        foreach (ref readonly var entry in pool.EntriesOf(source.Node))
        {
            if (entry.Target != target)
            {
                continue;
            }

            var split = new List<RouteShare>();
            foreach (ref readonly var route in pool.RoutesOf(entry))
            {
                split.Add(new RouteShare(pool.HubsOf(route, buffer).ToArray(), route.Share));
            }

            return split;
        }

        return hasPrices ? builder.SplitByPrices(source, target) : [new RouteShare([], 1)];
    }

    private static void Add(double[] loads, double[] more)
    {
        for (var link = 0; link < loads.Length; link++)
        {
            loads[link] += more[link];
        }
    }

    /// <summary>
    /// The traffic that tolls are relative to: all demands, and at least what the fullest link carries, so that a few
    /// ingresses among routers of other makes still find it worth relieving.
    /// </summary>
    private double Traffic(SplitProblem problem, double[] loads)
    {
        var total = problem.FixedTraffic;
        foreach (var source in problem.Sources)
        {
            foreach (var demand in source.Demands)
            {
                total += demand.Rate;
            }
        }

        var fullest = Array.IndexOf(loads, Selector.Maximum(loads));
        var isLimited = fullest >= 0 && network.InverseCapacity[fullest] > 0;
        return Math.Max(total, isLimited ? loads[fullest] / network.InverseCapacity[fullest] : 0);
    }

    private void SetPeak(SplitProblem problem, double highest, double traffic)
    {
        Peak = Math.Max(highest, Math.Max(problem.ComfortableLoad, Tuning.LeastPeak));
        BitPrice = traffic > 0 ? problem.TollWeight * Peak / traffic : 0;
    }

    private DualTerms TermsOf(SplitProblem problem, double widening)
    {
        var softness = problem.Softness * widening * Peak;
        var blur = Tuning.Blur * Math.Pow(widening, 0.75);
        return new DualTerms(problem.ComfortableLoad, softness, blur, BitPrice, Tuning.OverloadToll);
    }

    /// <returns>Whether it converged.</returns>
    private bool RunStage(SplitProblem problem, LegDelays delays, double traffic, double widening, int rounds)
    {
        dual.Terms = TermsOf(problem, widening);
        var tolerance = Tolerance * dual.Terms.Softness;
        var isSettled = false;
        var slope = new double[scales.Length];
        for (var round = 0; round < rounds && !isSettled; round++)
        {
            dual.PriceAllLegs();
            builder.Build(problem, pool, sparePool, dual.LegPrices, dual.Terms.Blur, delays);
            (pool, sparePool) = (sparePool, pool);
            var fixedLoads = Loads(problem.Sources, _ => true, countsPooled: false);
            Add(fixedLoads, problem.Background);

            // The pool now has every route that these prices call for, so this gap is the whole program's.
            Evaluate(dual.Unknowns, slope);
            isSettled = dual.Gap() <= 2 * tolerance;
            if (dual.Gap() > tolerance)
            {
                dual.Prepare(scales);
                search.Maximize(Evaluate, dual.Unknowns, scales, StepsInRound, () => dual.Gap() <= tolerance);
            }

            double Evaluate(double[] point, double[] gradient) => dual.Evaluate(point, gradient, pool, fixedLoads, legRates);
        }

        var hasConverged = dual.Gap() <= 4 * tolerance;
        dual.PriceAllLegs();
        builder.Reprice(dual.LegPrices, delays);
        Utilization = [.. dual.Loads];
        SetPeak(problem, Selector.Maximum(Utilization), traffic);
        return hasConverged;
    }

    private double[] Loads(IReadOnlyList<Source> sources, Func<Source, bool> follows, bool countsPooled)
    {
        var isLegEnd = (bool[])pool.IsLegEnd.Clone();
        foreach (var source in sources)
        {
            var entries = follows(source) ? pool.EntriesOf(source.Node) : [];
            for (var i = 0; i < entries.Length; i++)
            {
                entryOfTarget[entries[i].Target] = i + 1;
            }

            foreach (var (target, rate) in source.Demands)
            {
                if (entryOfTarget[target] == 0)
                {
                    legRates[legs.IndexOf(source.Node, targets[target].Node)] += rate;
                    isLegEnd[targets[target].Node] = true;
                }
                else if (countsPooled)
                {
                    var entry = entries[entryOfTarget[target] - 1];
                    foreach (ref readonly var route in pool.RoutesOf(entry))
                    {
                        pool.Send(route, rate, entry.Growth, legRates);
                    }
                }
            }

            foreach (var entry in entries)
            {
                entryOfTarget[entry.Target] = 0;
            }
        }

        var loads = new double[network.LinkArray.Length];
        for (var to = 0; to < legs.NodeCount; to++)
        {
            if (isLegEnd[to])
            {
                legs.Spread(to, legs.Row(legRates, to), loads);
            }
        }

        for (var link = 0; link < loads.Length; link++)
        {
            loads[link] *= network.InverseCapacity[link];
        }

        return loads;
    }
}
