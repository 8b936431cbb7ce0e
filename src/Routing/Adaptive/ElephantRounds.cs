namespace NHubRouter.Routing;

/// <summary>Decides when the elephants are placed anew, and from what.</summary>
/// <remarks>
/// Unlike shares, whole routes do not change smoothly with the input: views that differ by a percent give other plans, and
/// parts of several plans fit badly together. So a bold round takes only what all ingresses have alike (the floods' larger
/// changes, and a coarse background), starts from no earlier solution, and waits until the floods have come to rest.
/// Views may still differ, so only a change in the traffic leads to a bold round. The other rounds make only moves that are safe alone.
/// </remarks>
internal sealed class ElephantRounds(SteeringGraph graph, SteeringSettings settings)
{
    // Background counts in steps of this utilization, from the second step on.
    private const double BackgroundStep = 0.03;

    // A report is news if it shows a move, or changes its ingress's demands or elephants by this share of its traffic.
    private const double LeastChange = 0.1;

    // A bold round takes many solves. Unless some elephant has this share of a link, cautious ones do about as well.
    private const double LeastBoldSize = 0.05;

    // A round waits for a gap in the news, but not for ever.
    private static readonly TimeSpan Gap = TimeSpan.FromSeconds(0.25);
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(2);

    // A bold round may have begun too soon for some, or before the background had changed too. So the next, if it comes soon, is bold too.
    private static readonly TimeSpan SecondTry = TimeSpan.FromSeconds(8);

    private readonly ElephantPlanner planner = new(graph);
    private readonly RouteTracer tracer = new(graph.Network);
    private Dictionary<long, DemandReport> reports = [];
    private Dictionary<long, DemandReport> otherFamilyReports = [];
    private double[] plannedBackground = new double[graph.Reports.Count];
    private bool hasTrafficChanged;
    private bool followsFailure;
    private TimeSpan secondTryUntil = TimeSpan.MinValue;
    private TimeSpan? owedSince;
    private TimeSpan latestNews;
    private TimeSpan notBefore = TimeSpan.MinValue;

    /// <summary>Follows the floods.</summary>
    /// <param name="view">The latest view.</param>
    /// <param name="own">The ingress's own report, for a view that lacks it.</param>
    /// <param name="now">The time.</param>
    public void Take(SteeringView view, DemandReport? own, TimeSpan now)
    {
        var flooded = view.Demands?.ToDictionary() ?? [];
        if (own is not null)
        {
            flooded.TryAdd(graph.Keys[view.Self], own);
        }

        reports = WithNews(reports, flooded, now);
        otherFamilyReports = WithNews(otherFamilyReports, view.OtherFamilyDemands?.ToDictionary() ?? [], now);
    }

    /// <summary>After a failure the round does not wait: it is the topology that has changed, and the floods are still as all know them.</summary>
    public void Hurry()
    {
        latestNews -= Gap;
        followsFailure = true;
    }

    public bool IsDue(double[] background, TimeSpan now)
    {
        if (Differ(background, plannedBackground))
        {
            owedSince ??= now;
        }

        var hasWaited = now - latestNews >= Gap || now - owedSince >= LongestWait;
        return owedSince is not null && hasWaited && now >= notBefore;
    }

    /// <param name="view">The latest view.</param>
    /// <param name="background">The ingress's estimate.</param>
    /// <param name="present">The elephants as the ingress knows them.</param>
    /// <param name="solvePresent">Brings the ingress's own solver up to date, with those elephants where they are.</param>
    /// <param name="now">The time.</param>
    /// <returns>The elephants that are to move, with their new hubs.</returns>
    public Dictionary<(int Node, int Id), int[]> Run(
        SteeringView view, double[] background, IReadOnlyList<PlacedElephant> present, Func<SplitSolver> solvePresent, TimeSpan now)
    {
        var moves = TakeBoldTurn(present, now)
            ? RunBoldly(view, background, now)
            : Moves(present, planner.PlaceCautiously(solvePresent(), present));
        owedSince = null;
        plannedBackground = [.. background];

        // The next round must know how this one came out.
        notBefore = now + (moves.Count > 0 ? Floods.Stragglers : Gap);
        return moves;
    }

    private static Dictionary<(int Node, int Id), int[]> Moves(IReadOnlyList<PlacedElephant> before, IReadOnlyList<PlacedElephant> after) =>
        after.Where((elephant, i) => !elephant.Hubs.SequenceEqual(before[i].Hubs))
            .ToDictionary(elephant => elephant.Key, elephant => elephant.Hubs);

    private static double Coarse(double load)
    {
        var steps = Math.Round(load / BackgroundStep);
        return Math.Abs(steps) < 2 ? 0 : steps * BackgroundStep;
    }

    private static bool Differ(double[] background, double[] earlier) =>
        background.Where((load, link) => Math.Abs(load - earlier[link]) > 2 * BackgroundStep).Any();

    private static bool ShowsNewTraffic(DemandReport latest, DemandReport known)
    {
        var leastChange = LeastChange * known.Demands.Sum(demand => demand.Rate.BitsPerSecond);
        return !latest.Profile.HasLimitsOf(known.Profile)
            || Change(latest.Demands, known.Demands, demand => (demand.Exit, demand.Rate)) > leastChange
            || Change(latest.Elephants, known.Elephants, elephant => (elephant.Id, elephant.Rate)) > leastChange;
    }

    /// <summary>The sum of the differences between rates with the same key.</summary>
    private static double Change<T>(IEnumerable<T> latest, IEnumerable<T> known, Func<T, (long Key, BitRate Rate)> describe)
    {
        var gains = latest.Select(describe).Select(item => (item.Key, Rate: item.Rate.BitsPerSecond));
        var losses = known.Select(describe).Select(item => (item.Key, Rate: -item.Rate.BitsPerSecond));
        return gains.Concat(losses).GroupBy(item => item.Key).Sum(same => Math.Abs(same.Sum(item => item.Rate)));
    }

    private static bool AnyElephant(DemandReport latest, DemandReport known, Func<Elephant, Elephant, bool> hasChanged) =>
        latest.Elephants.Any(elephant => known.Elephants.Any(same => same.Id == elephant.Id && hasChanged(elephant, same)));

    private Dictionary<(int Node, int Id), int[]> RunBoldly(SteeringView view, double[] background, TimeSpan now)
    {
        var common = view with { Demands = reports, OtherFamilyDemands = otherFamilyReports };
        var demands = new FloodedDemands(graph, settings.IsPreview);
        var elephants = new FloodedElephants(graph, settings);
        demands.Take(common, own: null);
        elephants.Take(common, own: null, demands.Sources, now);
        var whole = new SplitProblem(demands.Sources, Array.ConvertAll(background, Coarse))
        {
            ComfortableLoad = settings.ComfortableLoad,
            Softness = Tuning.SoftnessFor(demands.Variation),
        };
        return Moves(elephants.All, planner.PlaceBoldly(whole, elephants.All));
    }

    private bool TakeBoldTurn(IReadOnlyList<PlacedElephant> present, TimeSpan now)
    {
        var isBold = (hasTrafficChanged || now < secondTryUntil) && present.Any(IsWorthBoldRound);
        secondTryUntil = hasTrafficChanged ? now + SecondTry : TimeSpan.MinValue;
        hasTrafficChanged = false;
        followsFailure = false;
        return isBold;
    }

    // A small flow is an elephant only while its route has a narrow link. So moves make such elephants come and go, and if that
    // counted as new traffic, each bold round would cause the next.
    private bool CallsForBoldRound(long ingress, DemandReport latest, DemandReport known)
    {
        return ShowsNewTraffic(WithoutSmallElephants(latest), WithoutSmallElephants(known));

        DemandReport WithoutSmallElephants(DemandReport report) => report with { Elephants = [.. report.Elephants.Where(IsLarge)] };

        bool IsLarge(Elephant elephant) =>
            graph.NodeOf(ingress) is { } source
            && graph.NodeOf(elephant.Exit) is { } exit
            && tracer.Trace(source, [], exit) is { } shortestPath
            && elephant.Rate.BitsPerSecond * graph.HighestImpact(shortestPath) >= LeastBoldSize;
    }

    // Elastic elephants move only where there is plain room, and that takes no agreement.
    private bool IsWorthBoldRound(PlacedElephant elephant) =>
        !elephant.Flow.IsElastic && (followsFailure || elephant.Flow.Rate * graph.HighestImpact(elephant.Links) >= LeastBoldSize);

    /// <summary>The flooded reports, but the known one in place of each that is no news.</summary>
    private Dictionary<long, DemandReport> WithNews(
        Dictionary<long, DemandReport> known, Dictionary<long, DemandReport> flooded, TimeSpan now)
    {
        var hasNews = !known.Keys.All(flooded.ContainsKey);
        foreach (var (ingress, latest) in flooded.ToList())
        {
            var earlier = known.GetValueOrDefault(ingress);
            if (ReferenceEquals(latest, earlier))
            {
                continue;
            }

            var isNewTraffic = earlier is null || ShowsNewTraffic(latest, earlier);
            var showsMove = earlier is not null && AnyElephant(latest, earlier, (a, b) => !a.Hubs.SequenceEqual(b.Hubs));
            if (isNewTraffic || showsMove || AnyElephant(latest, earlier!, (a, b) => a.IsResting != b.IsResting))
            {
                hasNews = true;
                hasTrafficChanged |= isNewTraffic && (earlier is null || CallsForBoldRound(ingress, latest, earlier));
                notBefore = showsMove ? now + Floods.Stragglers : notBefore;
            }
            else
            {
                flooded[ingress] = earlier!;
            }
        }

        if (hasNews)
        {
            latestNews = now;
            owedSince ??= now;
        }

        return flooded;
    }
}
