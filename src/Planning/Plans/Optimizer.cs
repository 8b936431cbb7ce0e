using System.Diagnostics;
using NHubRouter.Planning.Bounds;
using NHubRouter.Routing;

namespace NHubRouter.Planning.Plans;

/// <summary>
/// The <c>optimize</c> search. It sweeps over the demands, largest first, and moves each to a route that
/// lowers a soft maximum, which gets steeper with each sweep; then it shakes the loads and starts a slower
/// round. The clock only ever stops it, so a seed and a number of steps (demands looked at) repeat a run.
/// </summary>
internal sealed class Optimizer
{
    private const double LastSteepness = 3e5;

    // Past this only the last digits change, so the steepness may rise fast.
    private const double PolishingSteepness = 1000;
    private const double BoundTolerance = 1e-6;

    // So many of the largest demands get an exact search; link prices alone mislead for them.
    private readonly int largeDemands;
    private readonly Problem problem;
    private readonly int[] original;
    private readonly Demand[] demands;
    private readonly int[][] routes;
    private readonly int[][] best;
    private readonly HubPrices table;
    private readonly SoftMaximum loads;
    private readonly RouteTracer tracer;
    private readonly RouteSearch oneHubSearch;
    private readonly RouteSearch fullSearch;
    private readonly Random random;
    private readonly double[] meanPrices;
    private readonly int[] candidate;
    private Func<bool> isOutOfTime = () => false;
    private long stepLimit;
    private bool stopped;
    private long trials;
    private long refreshAt;
    private double negligible;

    public Optimizer(Problem problem, int seed)
    {
        this.problem = problem;
        largeDemands = problem.Network.NodeCount <= 400 ? 256 : 32;
        original = [.. Enumerable.Range(0, problem.Demands.Count).Where(i => problem.LoadsLinks(problem.Demands[i]))];
        Array.Sort(Array.ConvertAll(original, i => -problem.Demands[i].Rate), original);
        demands = Array.ConvertAll(original, i => problem.Demands[i]);
        routes = Array.ConvertAll(original, _ => Array.Empty<int>());
        best = [.. routes];
        table = new HubPrices(problem);
        loads = new SoftMaximum(problem.Network, problem.Utilization());
        tracer = new RouteTracer(problem.Network);
        oneHubSearch = new RouteSearch(problem.Network, [.. problem.Hubs], 1, double.PositiveInfinity);
        fullSearch = new RouteSearch(problem.Network, [.. problem.Hubs], problem.MaxHubs, double.PositiveInfinity);
        random = new Random(seed);
        meanPrices = new double[loads.Prices.Length];
        candidate = new int[table.MaxHubs];
        Bound = new PriceBound(problem, demands, table);
        Maximum = loads.Maximum;
    }

    public PriceBound Bound { get; }

    /// <summary>The maximum utilization of the best plan so far.</summary>
    public double Maximum { get; private set; }

    public long Steps { get; private set; }

    /// <summary>The steps of about one round.</summary>
    public long StepsOfOneRound => 16L * demands.Length;

    /// <summary>Whether the search ran out of time or steps in its first round, when more would still gain much.</summary>
    public bool WasCutShort { get; private set; }

    public bool MeetsBound => Maximum <= Bound.Value * (1 + BoundTolerance);

    /// <summary>Searches, and returns the hubs of each of the problem's demands.</summary>
    public int[][] Run(TimeSpan time, long steps, CancellationToken cancellation)
    {
        var clock = Stopwatch.StartNew();
        stepLimit = steps;
        isOutOfTime = () =>
        {
            cancellation.ThrowIfCancellationRequested();
            return clock.Elapsed >= time;
        };
        if (demands.Length > 0)
        {
            Array.ForEach(demands[..Math.Min(demands.Length, 4)], demand => Bound.TryAlone(demand, fullSearch));
            Bound.TryCut(loads.Utilization, 1e-9);
            Bound.TryNodes();
        }

        for (var round = 0; !stopped && !MeetsBound; round++)
        {
            // One hub does most of the work at a fraction of the cost, so the first round uses no more.
            table.MaxHubs = Math.Min(round == 0 ? 1 : problem.MaxHubs, candidate.Length);
            RunRound(round);
        }

        var all = new int[problem.Demands.Count][];
        Array.Fill(all, []);
        for (var i = 0; i < best.Length; i++)
        {
            all[original[i]] = best[i];
        }

        return all;
    }

    private void RunRound(int round)
    {
        var growth = round == 0 ? 1.6 : 1 + (0.6 / Math.Min(round + 1, 6));
        var steepness = round == 0 ? 4 : 4 * Math.Pow(32, random.NextDouble());
        for (var sweep = 0; steepness < LastSteepness && !stopped && !MeetsBound; sweep++)
        {
            // Few demands are a lumpy load, and need a hard shake to leave a local optimum.
            var shake = 0.0;
            if (round > 0 && sweep <= 1)
            {
                shake = demands.Length < largeDemands ? steepness * random.NextDouble() : 2;
            }

            loads.Reshape(steepness, shake, random);
            Sweep();
            if (loads.Maximum < Maximum * (1 - 1e-12))
            {
                Maximum = loads.Maximum;
                routes.CopyTo(best, 0);
            }

            if (!stopped && sweep % 3 == 2)
            {
                Bound.Try(meanPrices);
                Bound.TryCut(loads.Utilization, 2 / steepness);
                Array.Clear(meanPrices);
            }

            steepness *= steepness < PolishingSteepness ? growth : 3;
        }

        if (stopped && round == 0)
        {
            Bound.Try(meanPrices);
            Bound.Try(loads.Prices);
            Bound.TryCut(loads.Utilization, 0.01);
            WasCutShort = steepness < PolishingSteepness && !MeetsBound;
        }
    }

    private void Sweep()
    {
        refreshAt = 0;
        for (var i = 0; i < demands.Length; i++, Steps++)
        {
            if (Steps >= stepLimit || ((i % 64 == 0 || i < largeDemands) && isOutOfTime()))
            {
                stopped = true;
                return;
            }

            if (table.Work + (trials * 100) >= refreshAt)
            {
                Refresh();
            }

            Improve(i);
        }
    }

    /// <summary>Prices the legs anew. It is put off until the search has worked as long as this takes.</summary>
    private void Refresh()
    {
        var before = table.Work;
        loads.FollowMaximum();
        table.Update(loads.Prices);
        refreshAt = table.Work + (trials * 100) + ((table.Work - before) * (table.MaxHubs > 1 ? 1 + (problem.Hubs.Count / 8) : 1));
        var worth = 0.0;
        for (var link = 0; link < meanPrices.Length; link++)
        {
            worth += loads.Prices[link] > 0 ? loads.Prices[link] * problem.Network.LinkArray[link].Capacity : 0;
        }

        for (var link = 0; link < meanPrices.Length; link++)
        {
            meanPrices[link] += loads.Prices[link] / worth;
        }

        negligible = 1e-4 * worth * Maximum / demands.Length;
    }

    private void Improve(int i)
    {
        var (source, destination, rate) = demands[i];
        var price = table.Of(source, routes[i], destination);
        if (price * rate < negligible)
        {
            return;
        }

        // By convexity, a move that does not pay at today's prices cannot lower the soft maximum.
        var cheapest = table.Cheapest(source, destination);
        if (cheapest > price * 0.995)
        {
            return;
        }

        if (i < largeDemands)
        {
            SearchExactly(i);
        }
        else if (!TryMove(i, cheapest + (0.02 * (price - cheapest))))
        {
            TryMove(i, cheapest + ((price - cheapest) * random.NextDouble() * 0.9));
        }
    }

    private bool TryMove(int i, double priceLimit)
    {
        trials++;
        var (source, destination, rate) = demands[i];
        var hubs = candidate.AsSpan(0, table.Within(source, destination, priceLimit, random.Next(), candidate));
        tracer.Clear();
        tracer.AddRoute(source, hubs, destination, rate);
        tracer.AddRoute(source, routes[i], destination, -rate);
        if (!loads.IsLoweredBy(tracer.Sum))
        {
            return false;
        }

        loads.Apply(tracer.Sum);
        routes[i] = hubs.ToArray();
        return true;
    }

    private void SearchExactly(int i)
    {
        var (source, destination, rate) = demands[i];
        trials += 1 + (loads.Prices.Length / 25);
        Load(-rate);
        routes[i] = (table.MaxHubs == 1 ? oneHubSearch : fullSearch).Find(loads.For(rate), source, destination) ?? routes[i];
        Load(rate);

        void Load(double amount)
        {
            tracer.Clear();
            tracer.AddRoute(source, routes[i], destination, amount);
            loads.Apply(tracer.Sum);
        }
    }
}
