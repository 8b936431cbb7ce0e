namespace NHubRouter.Routing;

/// <summary>
/// Gives the elephants whole routes. Every ingress does so for all of them, in the same order and from the same floods, so
/// two elephants do not run into the same room.
/// </summary>
internal sealed class ElephantPlanner(SteeringGraph graph)
{
    private const int Passes = 3;

    // A dive takes up to twenty solves.
    private const int MostNodesForDiving = 150;
    private const int MostBranchings = 6;

    // As shares of the maximum: what a new placement must gain, and what rounding one elephant may lose unquestioned.
    private const double LeastGain = 0.01;
    private const double HarmlessLoss = 0.005;

    // An elephant tries its present route first if that has at least this much less of its demand than the best route.
    private const double Loyalty = 0.2;

    private readonly FlowCosts costs = new(graph);

    /// <summary>Places all elephants afresh. It starts from no earlier solution.</summary>
    /// <param name="whole">The problem with the whole demands.</param>
    /// <param name="elephants">On their present routes.</param>
    /// <returns>The same elephants in the same order, on the routes that they should have.</returns>
    public IReadOnlyList<PlacedElephant> PlaceBoldly(SplitProblem whole, IReadOnlyList<PlacedElephant> elephants)
    {
        if (!elephants.Any(elephant => elephant.IsFree))
        {
            return elephants;
        }

        // First move those that gain by it even if no other traffic makes room.
        var solver = new SplitSolver(graph.Network, graph.Legs, graph.Hubs, graph.Targets);
        solver.Solve(PlacedElephant.Fix(whole, elephants), graph.Delays, isNear: false);
        PlacedElephant[] placed = [.. elephants];
        costs.Start(solver.Prices(), new double[graph.Reports.Count]);
        Improve(placed, solver);
        if (graph.Keys.Count > MostNodesForDiving || !elephants.Any(MayDive))
        {
            return placed;
        }

        if (!placed.SequenceEqual(elephants))
        {
            solver.Solve(PlacedElephant.Fix(whole, placed), graph.Delays, isNear: false);
        }

        return solver.Peak > whole.ComfortableLoad ? Dive(whole, placed, solver.Prices()) ?? placed : placed;
    }

    /// <summary>Makes only moves that gain whichever others are made: none takes room that another is only now leaving.</summary>
    /// <param name="solver">It has solved for the other traffic, with the elephants where they are.</param>
    /// <param name="elephants">On their present routes.</param>
    /// <returns>The same elephants in the same order, on the routes that they should have.</returns>
    public IReadOnlyList<PlacedElephant> PlaceCautiously(SplitSolver solver, IReadOnlyList<PlacedElephant> elephants)
    {
        costs.Start(solver.Prices(), new double[graph.Reports.Count]);
        var left = new HashSet<int>();
        return [.. elephants.Select(elephant => elephant.IsFree ? MoveIfSafe(elephant) : elephant)];

        PlacedElephant MoveIfSafe(PlacedElephant elephant)
        {
            costs.Add(elephant.Links, -elephant.Flow.Rate);
            var moved = PutDown(elephant, solver);
            if (moved.LinksApartFrom(elephant).Any(left.Contains))
            {
                costs.Add(moved.Links, -moved.Flow.Rate);
                costs.Add(elephant.Links, elephant.Flow.Rate);
                return elephant;
            }

            left.UnionWith(elephant.LinksApartFrom(moved));
            return moved;
        }
    }

    /// <summary>
    /// Places the elephants afresh, by diving: solves as if they could split, fixes the largest that does, solves again so
    /// that other traffic makes room, and so on. That finds the moves which pay only once others have yielded.
    /// </summary>
    /// <param name="whole">The problem with the whole demands.</param>
    /// <param name="elephants">On their present routes.</param>
    /// <param name="present">What the links carry with them there.</param>
    /// <returns>Null unless the new placement is clearly better.</returns>
    private PlacedElephant[]? Dive(SplitProblem whole, IReadOnlyList<PlacedElephant> elephants, LinkPrices present)
    {
        var dive = new Attempt(graph, whole, present);
        var toBeat = dive.Score(present.Loads) - (LeastGain * Selector.Maximum(present.Loads));
        List<PlacedElephant> fixedOnes = [.. elephants.Where(elephant => !MayDive(elephant))];
        List<PlacedElephant> loose = [.. elephants.Where(MayDive)];
        var score = dive.Solve(fixedOnes);
        for (var branching = 0; branching < MostBranchings && score < toBeat; branching++)
        {
            if (loose.Find(dive.Splits) is not { } largest)
            {
                break;
            }

            loose.Remove(largest);
            score = Branch(dive, largest, fixedOnes, score);
        }

        if (score >= toBeat)
        {
            return null;
        }

        var routes = fixedOnes.Concat(Round(loose, dive.Solver)).ToDictionary(elephant => elephant.Key);
        PlacedElephant[] placed = [.. elephants.Select(elephant => routes[elephant.Key])];
        Improve(placed, dive.Solver);
        return dive.Solve(placed) < toBeat ? placed : null;
    }

    private static bool MayDive(PlacedElephant elephant) => elephant is { IsFree: true, Flow.IsElastic: false };

    private static IEnumerable<int[]> PlannedRoutes(PlacedElephant elephant, SplitSolver solver) =>
        solver.SplitOf(elephant.Source, elephant.Flow.Target).Where(route => route.Share > 0).Select(route => route.Hubs);

    /// <summary>Fixes an elephant on the better of its two likeliest routes, and returns the score that leaves.</summary>
    private static double Branch(Attempt dive, PlacedElephant elephant, List<PlacedElephant> fixedOnes, double scoreBefore)
    {
        var likeliest = dive.Solver.SplitOf(elephant.Source, elephant.Flow.Target)
            .OrderByDescending(route => route.Share + (route.Hubs.SequenceEqual(elephant.Hubs) ? Loyalty : 0))
            .Select(route => elephant.On(route.Hubs))
            .ToList();
        var harmless = HarmlessLoss * dive.Solver.Peak;
        fixedOnes.Add(likeliest[0]);
        var first = dive.Solve(fixedOnes);
        if (first <= scoreBefore + harmless || likeliest.Count == 1)
        {
            return first;
        }

        fixedOnes[^1] = likeliest[1];
        var second = dive.Solve(fixedOnes);
        if (second < first - harmless)
        {
            return second;
        }

        fixedOnes[^1] = likeliest[0];
        return dive.Solve(fixedOnes);
    }

    /// <summary>Takes each elephant off the routes that the solver has split it over, and gives it the cheapest whole one.</summary>
    private List<PlacedElephant> Round(List<PlacedElephant> loose, SplitSolver solver)
    {
        costs.Start(solver.Prices(), new double[graph.Reports.Count]);
        var rounded = new List<PlacedElephant>();
        foreach (var elephant in loose)
        {
            foreach (var route in solver.SplitOf(elephant.Source, elephant.Flow.Target))
            {
                costs.Add(elephant.Flow.Trace(route.Hubs), -route.Share * elephant.Flow.Rate);
            }

            rounded.Add(PutDown(elephant, solver));
        }

        return rounded;
    }

    private void Improve(PlacedElephant[] placed, SplitSolver solver)
    {
        var hasChanged = true;
        for (var pass = 0; pass < Passes && hasChanged; pass++)
        {
            hasChanged = false;
            for (var i = 0; i < placed.Length; i++)
            {
                var elephant = placed[i];
                if (elephant.IsFree)
                {
                    costs.Add(elephant.Links, -elephant.Flow.Rate);
                    placed[i] = PutDown(elephant, solver);
                    hasChanged |= !ReferenceEquals(placed[i], elephant);
                }
            }
        }
    }

    private PlacedElephant PutDown(PlacedElephant lifted, SplitSolver solver)
    {
        var hubs = costs.Cheapest(lifted.Flow, lifted.Hubs, PlannedRoutes(lifted, solver));
        var placed = hubs.SequenceEqual(lifted.Hubs) ? lifted : lifted.On(hubs);
        costs.Add(placed.Links, placed.Flow.Rate);
        return placed;
    }

    /// <summary>One dive. It starts from no earlier solution, so ingresses with different pasts come to the same end.</summary>
    private sealed class Attempt(SteeringGraph graph, SplitProblem whole, LinkPrices yardstick)
    {
        private SplitProblem solved = new([], []);

        public SplitSolver Solver { get; } = new(graph.Network, graph.Legs, graph.Hubs, graph.Targets);

        /// <returns>The score with these elephants fixed, and all other traffic split.</returns>
        public double Solve(IReadOnlyList<PlacedElephant> fixedOnes)
        {
            solved = PlacedElephant.Fix(whole, fixedOnes);
            Solver.Solve(solved, graph.Delays, isNear: false);
            return Score(Solver.Utilization);
        }

        public double Score(double[] loads) => yardstick.Objective(loads, graph.Network);

        /// <summary>Whether an elephant is clearly more than any one route has of its demand.</summary>
        public bool Splits(PlacedElephant elephant)
        {
            var flow = elephant.Flow;
            var source = solved.Sources.First(source => source.Node == elephant.Source.Node);
            var demand = Array.Find(source.Demands, demand => demand.Target == flow.Target);
            var split = Solver.SplitOf(source, flow.Target);
            var misfit = flow.Rate - (demand.Rate * split.Max(route => route.Share));
            var impact = split.Where(route => route.Share > 0).Max(route => graph.HighestImpact(flow.Trace(route.Hubs)));
            return misfit * impact > LeastGain * Solver.Peak;
        }
    }
}
