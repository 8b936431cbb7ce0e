namespace NHubRouter.Routing;

/// <summary>
/// The solution that every ingress works out for all of them. It follows the flooded demands and the background, and
/// solves again at once after a large change, about once a load interval after small ones, and never without one.
/// </summary>
internal sealed class CommonSolution(SteeringSettings settings)
{
    // Changes of a link that matters, as shares of the maximum utilization.
    private const double LargeChange = 0.08;
    private const double SmallChange = 0.002;

    // The load intervals between two solves for small changes.
    private const double SolveInterval = 0.7;

    // How long after a large change a solution counts as settling.
    private const int SettlingIntervals = 3;

    private static readonly TimeSpan LeastPause = TimeSpan.FromMilliseconds(90);

    // A router's links are reported lost one by one, and each family's apart.
    private static readonly TimeSpan FailureTime = TimeSpan.FromSeconds(0.3);

    private SteeringGraph? graph;
    private SplitSolver? solver;
    private FloodedDemands demands = null!;
    private FloodedElephants elephants = null!;
    private ElephantRounds? rounds;
    private Background background = null!;
    private IReadOnlyList<Source> sources = [];
    private LegDelays? solvedDelays;

    // What the last solution makes of the latest demands.
    private double[] planned = [];
    private TimeSpan nextLook = TimeSpan.MinValue;
    private TimeSpan solvedAt;
    private TimeSpan settlingUntil;
    private TimeSpan failureUntil = TimeSpan.MinValue;
    private double crowd = 1;

    /// <summary>Whether several ingresses use it. It then takes their demands only as they are flooded.</summary>
    public bool IsShared { get; init; }

    public long Solves { get; private set; }

    /// <summary>The latest solution for the present graph, or null.</summary>
    public Solution? Latest { get; private set; }

    /// <summary>Takes a view, and returns its graph: the same object for as long as only reports and demands change.</summary>
    public SteeringGraph Accept(SteeringView view, TimeSpan now)
    {
        if (graph?.Describes(view) == true)
        {
            graph.Accept(view);
            return graph;
        }

        var renewed = new SteeringGraph(view);
        var oldLinks = graph is null ? null : renewed.LinksIn(graph);
        background = oldLinks is null ? new Background(view.Reports.Count, settings) : background.Renumbered(oldLinks);
        if (oldLinks?.Count(link => link >= 0) < graph?.Reports.Count)
        {
            failureUntil = now + FailureTime;
        }

        if (graph is not null && view.Demands is not null)
        {
            // Routers follow a new topology one after the other, and their links report that before this one knows the cause.
            background.Distrust(Enumerable.Range(0, view.Reports.Count), now);
        }

        demands = new FloodedDemands(renewed, settings.IsPreview);
        elephants = new FloodedElephants(renewed, settings);
        rounds = null;
        graph = renewed;
        solver = null;
        sources = [];
        Latest = null;
        nextLook = now;
        return graph;
    }

    /// <param name="view">The latest view.</param>
    /// <param name="own">The ingress's own demands.</param>
    /// <param name="ingress">The ingress.</param>
    public void Advance(SteeringView view, OwnDemands own, IngressState ingress)
    {
        var now = ingress.Now;
        if (graph is null || now < nextLook)
        {
            return;
        }

        nextLook = now + LeastPause;
        if (demands.Take(view, IsShared ? null : own) || elephants.IsAnyOverdue(now) || Latest is null)
        {
            var before = elephants.All;
            elephants.Take(view, IsShared ? null : own.ToFlood, demands.Sources, now);
            rounds = elephants.All.Count == 0 ? null : rounds ?? new ElephantRounds(graph, settings);
            rounds?.Take(view, IsShared ? null : own.ToFlood, now);
            if (Latest is null && now < failureUntil)
            {
                rounds?.Hurry();
            }

            NoteMoves(before, now);
            TakeDemands(graph, areFlooded: view.Demands is not null, now);
            nextLook += Effort(graph);
        }

        if (Solves == 0)
        {
            Start(graph, view, now);
        }

        // On a link that floods no load, the only background that is known is the ingress's own unsteerable flows.
        background.Learn(graph, demands.Variation, IsShared ? null : ingress.LoadsOf(flow => !flow.IsSteerable), now);
        var hasPlaced = PlaceElephants(view, now);
        var change = Change();
        var isUrgent = change > LargeChange + demands.Variation || demands.HaveLimitsChanged || HasNewElephant() || hasPlaced;
        var hasChanged = change > SmallChange || !ReferenceEquals(solvedDelays, graph.Delays);
        var isDue = hasChanged && now - solvedAt >= settings.LoadInterval * SolveInterval;
        if (isUrgent || isDue)
        {
            if (view.Demands is null)
            {
                FollowCrowd(graph, ingress.LoadsOf(flow => flow.IsSteerable));
            }

            settlingUntil = change > LargeChange + demands.Variation ? now + (SettlingIntervals * settings.LoadInterval) : settlingUntil;
            Solve(graph, hasPlaced, isNear: change < 2 * LargeChange, now);
            background.Explain(LoadsInForce(), now);
            nextLook += Effort(graph);
        }
    }

    public void Postpone(TimeSpan until)
    {
        if (Latest is not null && until > nextLook)
        {
            nextLook = until;
        }
    }

    /// <summary>How the latest solution splits an ingress's traffic to a target.</summary>
    public List<RouteShare> SplitOf(Source source, int target) => solver?.SplitOf(source, target) ?? [new RouteShare([], 1)];

    /// <summary>A pause that grows with the work of a solve, so that a large domain does not keep a core busy.</summary>
    private TimeSpan Effort(SteeringGraph known) =>
        TimeSpan.FromMicroseconds(demands.Count + (known.Keys.Count * (double)known.Reports.Count / 8));

    private bool HasNewElephant() => Latest is { } latest && elephants.All.Any(elephant => !latest.Elephants.Contains(elephant.Key));

    /// <summary>What the demands put on the links, if some ingresses follow the last solution and the others do not steer.</summary>
    private double[] Loads(Func<Source, bool> follows)
    {
        List<PlacedElephant> placed = [.. elephants.All.Where(elephant => follows(elephant.Source))];
        var loads = solver!.Loads(PlacedElephant.Without(sources, placed), follows);
        PlacedElephant.AddLoads(placed, loads);
        return loads;
    }

    private double[] LoadsInForce() => settings.IsPreview ? Loads(source => !source.Profile.IsPreview) : [.. planned];

    private void TakeDemands(SteeringGraph known, bool areFlooded, TimeSpan now)
    {
        solver ??= new SplitSolver(known.Network, known.Legs, known.Hubs, known.Targets);
        sources = Crowded();
        planned = Loads(_ => true);
        var inForce = LoadsInForce();
        if (Latest is null)
        {
            background.Explain(inForce, now);
            return;
        }

        if (areFlooded)
        {
            background.DistrustSurges(inForce, now);
        }

        background.ExplainDemands(inForce, known, now);
    }

    /// <summary>
    /// The first loads that a router hears are those of shortest paths, or, if it has joined a domain that is already
    /// steering, those of the solution. It takes them for whichever they are nearer to.
    /// </summary>
    private void Start(SteeringGraph known, SteeringView view, TimeSpan now)
    {
        var inForce = Loads(_ => false);
        if (view.Demands is not null)
        {
            solver!.Solve(PlacedElephant.Fix(ProblemOf(new double[inForce.Length]), elephants.All), known.Delays, isNear: false);
            planned = Loads(_ => true);
            var steered = LoadsInForce();
            inForce = Misfit(steered) < Misfit(inForce) ? steered : inForce;
        }

        background.Start(inForce, known);
        solvedAt = now;

        double Misfit(double[] loads) => loads.Select((load, link) => Math.Abs((known.ReportedUtilization(link) - load) ?? 0)).Sum();
    }

    /// <summary>How far the links that matter have moved since the last solve, as a share of the maximum.</summary>
    private double Change()
    {
        if (Latest is not { } latest)
        {
            return double.PositiveInfinity;
        }

        var matters = Math.Min(latest.Peak - (8 * latest.Prices.Softness), Tuning.OverloadLevel - (5 * Tuning.OverloadSoftness));
        var change = 0.0;
        for (var link = 0; link < planned.Length; link++)
        {
            var present = background.Utilization[link] + planned[link];
            if (Math.Max(present, latest.Expected[link]) > matters)
            {
                change = Math.Max(change, Math.Abs(present - latest.Expected[link]));
            }
        }

        return change / latest.Peak;
    }

    private SplitProblem ProblemOf(double[] unexplained) => new(sources, unexplained)
    {
        ComfortableLoad = settings.ComfortableLoad,
        Softness = Tuning.SoftnessFor(demands.Variation),
    };

    private void Solve(SteeringGraph known, bool hasPlacedElephants, bool isNear, TimeSpan now)
    {
        solver!.Solve(PlacedElephant.Fix(ProblemOf(background.Utilization), elephants.All), known.Delays, isNear);
        planned = Loads(_ => true);
        Latest = new Solution(solver.Prices(), WithBackground(Loads(_ => false)), [.. background.Learned])
        {
            Peak = solver.Peak,
            PriceShares = solver.PriceShares(),
            Elephants = elephants.All.Select(elephant => elephant.Key).ToHashSet(),
            Placed = hasPlacedElephants ? [.. elephants.All.Where(elephant => elephant.IsFree)] : [],
            IsSettling = now < settlingUntil,
            FollowsFailure = now < failureUntil,
            HasUnseenCrowd = crowd > 1.5,
        };
        Solves++;
        solvedAt = now;
        solvedDelays = known.Delays;
        demands.HaveLimitsChanged = false;
    }

    /// <returns>Whether a round was due.</returns>
    private bool PlaceElephants(SteeringView view, TimeSpan now)
    {
        if (rounds is null)
        {
            return false;
        }

        var lasting = background.Lasting();
        if (!rounds.IsDue(lasting, now))
        {
            return false;
        }

        var before = elephants.All;
        elephants.Move(rounds.Run(view, lasting, before, SolvePresent, now), now);
        NoteMoves(before, now);
        planned = Loads(_ => true);
        return true;

        SplitSolver SolvePresent()
        {
            var present = PlacedElephant.Fix(ProblemOf(background.Utilization), before);
            solver!.Solve(present, graph!.Delays, isNear: Change() < 2 * LargeChange);
            return solver;
        }
    }

    /// <summary>Each elephant moves at its own time, so for a while the reports of its links may show any mix of the moves.</summary>
    private void NoteMoves(IReadOnlyList<PlacedElephant> before, TimeSpan now)
    {
        var earlier = before.ToDictionary(elephant => elephant.Key);
        foreach (var elephant in elephants.All)
        {
            if (earlier.TryGetValue(elephant.Key, out var old) && !old.Hubs.SequenceEqual(elephant.Hubs))
            {
                background.Distrust(old.Links.Concat(elephant.Links).Select(part => part.Link), now);
            }
        }
    }

    private double[] WithBackground(double[] loads) => [.. loads.Select((load, link) => load + background.Utilization[link])];

    /// <summary>
    /// Where demands are not flooded, other ingresses answer the same loads unseen. If each moved enough to relieve a
    /// link alone, together they would move far too much. So each solves as if all traffic on its full links were its own.
    /// </summary>
    private void FollowCrowd(SteeringGraph known, double[]? trackedLoads)
    {
        var all = 0.0;
        var own = 0.0;
        var totals = WithBackground(planned);
        var highest = Selector.Maximum(totals);
        for (var link = 0; link < planned.Length; link++)
        {
            var weight = planned[link] * Math.Pow(Math.Max(0, totals[link]) / highest, 16);
            all += weight * totals[link];
            own += weight * Math.Max(planned[link] / crowd, trackedLoads?[link] ?? 0);
        }

        if (own > 0 && known.Reports.Any(report => report.Load is not null))
        {
            crowd = Math.Max(1, all / own);
            sources = Crowded();
            planned = Loads(_ => true);
            background.Rebase(LoadsInForce());
        }
    }

    private IReadOnlyList<Source> Crowded() => crowd == 1 ? demands.Sources : [.. demands.Sources.Select(Crowded)];

    private Source Crowded(Source source) =>
        source with { Demands = [.. source.Demands.Select(demand => demand with { Rate = demand.Rate * crowd })] };
}
