using System.Text.Json.Nodes;
using CsCheck;
using Google.OrTools.LinearSolver;
using NHubRouter.Planning.Bounds;
using NHubRouter.Planning.Experiments;
using NHubRouter.Planning.Files;
using NHubRouter.Planning.Plans;
using NHubRouter.Routing;

namespace NHubRouter.Planning.Tests;

public class PlannerTests
{
    private static readonly Planner BySteps = new() { Time = TimeSpan.MaxValue, Steps = 3000 };

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact]
    public void Bounds_and_plans_keep_their_order() => Gen.Int.Sample(
        seed =>
        {
            var problem = Samples.RandomProblem(new Random(seed));
            var plan = (BySteps with { Seed = seed }).Plan(problem, Cancellation);
            var (splittable, relaxed) = (FlowProgram.Splittable(problem, Cancellation).Value, FlowProgram.Relaxed(problem, Cancellation).Value);

            Assert.InRange(plan.MaxUtilization, plan.LowerBound, plan.ShortestPathUtilization);
            Assert.InRange(relaxed, splittable - 1e-6, plan.MaxUtilization + 1e-6);
            Assert.Equal(RelaxedOverAllRoutes(problem), relaxed, 1e-6);
            Assert.All(plan.Routes, hubs => Assert.True(hubs.Length <= problem.MaxHubs && hubs.All(problem.Hubs.Contains)));
        },
        iter: 400);

    [Fact]
    public void No_plan_at_all_beats_the_lower_bound() => Gen.Int.Sample(
        seed =>
        {
            var problem = Samples.RandomProblem(new Random(seed)) with { MaxHubs = 1 };
            var plans = problem.Demands.Aggregate(new List<int[][]> { Array.Empty<int[]>() }, (sofar, demand) =>
                [.. sofar.SelectMany(routes => RoutesOf(problem, demand).DefaultIfEmpty([]).Select(hubs => (int[][])[.. routes, hubs]))]);
            Assert.InRange(BySteps.Plan(problem, Cancellation).LowerBound, 0, plans.Min(routes => problem.Utilization(routes).Max()) + 1e-12);
        },
        iter: 300);

    [Theory]
    [InlineData(true, new[] { -1, 2 }, new[] { 1, -2, 3 })]
    [InlineData(false, new[] { 1 }, new[] { -1 })]
    [InlineData(true, new[] { 1, 2 }, new[] { -1, 2 }, new[] { -2, 3 }, new[] { -3, -1 })]
    [InlineData(false, new[] { 1, 2 }, new[] { -1, 2 }, new[] { 1, -2 }, new[] { -1, -2 })]
    public void The_construction_of_appendix_II_fits_exactly_when_its_formula_can_be_satisfied(bool satisfiable, params int[][] clauses)
    {
        // A variable's six nodes are its source, its destination, and the two ends of a link for each literal.
        const int Variables = 3;
        var (links, demands) = (new List<Link>(), new List<Demand>());
        for (var variable = 1; variable <= Variables; variable++)
        {
            Offer(6 * (variable - 1), [variable, -variable], clauses.Length);
            links.AddRange(new[] { variable, -variable }.Select(literal => new Link(Entry(literal), Entry(literal) + 1, 1, 1)));
        }

        foreach (var (i, clause) in clauses.Index())
        {
            Offer((6 * Variables) + (2 * i), clause, 1);
        }

        var network = new Network((6 * Variables) + (2 * clauses.Length), links, PathSplit.SinglePath);
        Assert.Equal(clauses.Length + (satisfiable ? 0 : 1), (BySteps with { Steps = 30_000 }).Plan(new Problem(network, demands, 1), Cancellation).MaxUtilization);

        static int Entry(int literal) => (6 * (Math.Abs(literal) - 1)) + (literal > 0 ? 2 : 4);

        void Offer(int source, int[] literals, double rate)
        {
            links.AddRange(literals.SelectMany(literal => new Link[] { new(source, Entry(literal), 1, 1), new(Entry(literal) + 1, source + 1, 1, 1) }));
            demands.Add(new Demand(source, source + 1, rate));
        }
    }

    [Fact]
    public void A_seed_and_a_step_count_repeat_a_plan()
    {
        var network = Waxman.Generate(30, 70, 3);
        var problem = new Problem(network, TrafficModels.Gravity(network, 3), 2);
        var timed = new Planner { Time = TimeSpan.FromMilliseconds(100), Seed = 5 }.Plan(problem, Cancellation);
        Assert.Equal(timed.Routes, (BySteps with { Steps = timed.Steps, Seed = 5 }).Plan(problem, Cancellation).Routes);
    }

    [Fact]
    public void Only_the_demands_that_need_a_hub_get_one_and_the_search_stops_at_the_bound()
    {
        var network = new Network(4, [new(0, 1, 1, 10), new(0, 2, 1, 10), new(2, 1, 1, 10), new(2, 3, 1, 10), new(3, 1, 1, 10)]);
        var plan = new Planner { Time = TimeSpan.MaxValue }.Plan(new Problem(network, [new(0, 1, 6), new(0, 1, 6), new(2, 3, 1)], 2), Cancellation);
        Assert.Equal((0.6, 1), (Math.Round(plan.MaxUtilization, 9), plan.Routes.Sum(hubs => hubs.Length)));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Rounding_lands_between_the_relaxed_optimum_and_theorem_4(int hubs)
    {
        var network = new Network(3, [new(0, 1, 1, 1000), new(0, 2, 1, 3000), new(2, 1, 1, 3000)]);
        var plan = (BySteps with { Algorithm = Planner.Rounding }).Plan(new Problem(network, [.. Enumerable.Repeat(new Demand(0, 1, 1), 2000)], hubs), Cancellation);
        Assert.Equal(0.5, plan.RelaxedBound!.Value, 1e-7);
        Assert.Equal(0.5 + (Math.Sqrt(1000 * Math.Log(3 / 0.05)) / 1000), plan.RoundingBound!.Value, 1e-7);
        Assert.InRange(plan.MaxUtilization, 0.5, plan.RoundingBound.Value);
    }

    [Fact]
    public void The_best_router_to_upgrade_is_the_one_on_the_widest_detour()
    {
        var network = new Network(4, [new(0, 1, 1, 10), new(0, 2, 1, 10), new(2, 1, 1, 10), new(0, 3, 1, 30), new(3, 1, 1, 30)]);
        var upgrades = HubAdvisor.Choose(new Problem(network, [.. Enumerable.Repeat(new Demand(0, 1, 1), 20)], 1), 2, 1, _ => { }, Cancellation);
        Assert.Equal([(3, 0.5), (2, 0.4)], upgrades.Select(upgrade => (upgrade.Node, Math.Round(upgrade.MaxUtilization, 9))));
    }

    [Theory]
    [InlineData("synth50_opt_hard", 400)]
    [InlineData("synth100_opt_hard", 30)]
    [InlineData("synth200_unary_hard", 12)]
    [InlineData("rf1221_real_hard", 60)]
    [InlineData("rf1239_real_hard", 6)]
    [InlineData("rf1755_real_hard", 100)]
    [InlineData("rf3257_real_hard", 30)]
    [InlineData("rf3967_real_hard", 30)]
    [InlineData("rf6461_real_hard", 30)]
    public void Public_instances_reach_their_targets(string instance, int sweeps)
    {
        var problem = Samples.Instance(instance);
        var plan = (BySteps with { Steps = (long)sweeps * problem.Demands.Count }).Plan(problem, Cancellation);
        Assert.Equal(Samples.Reference(instance, "shortest_path"), plan.ShortestPathUtilization, 1e-5);
        Assert.InRange(plan.MaxUtilization, plan.LowerBound, Samples.Reference(instance, "target"));
    }

    [Theory]
    [InlineData("synth50_opt_hard")]
    [InlineData("rf3967_real_hard")]
    public void Exact_bounds_match_another_solver(string instance)
    {
        var problem = Samples.Instance(instance);
        Assert.Equal(Samples.Reference(instance, "splittable_bound"), FlowProgram.Splittable(problem, Cancellation).Value, 1e-5);
        Assert.Equal(Samples.Reference(instance, "one_hub_bound"), FlowProgram.Relaxed(problem, Cancellation).Value, 1e-5);
    }

    [Theory]
    [InlineData("abilene")]
    [InlineData("geant")]
    [InlineData("germany50")]
    public void Link_loads_match_topohub(string name)
    {
        var path = TestFiles.Dataset($"topohub/{name}.json");
        var topology = TopologyFile.Read(path);
        var demands = topology.Demands!.Demands.SelectMany(demand => new[] { demand, new(demand.Destination, demand.Source, demand.Rate) });
        var loads = new Problem(topology.ToNetwork(), [.. demands], 0).Utilization();
        var expected = JsonNode.Parse(File.ReadAllText(path))!["edges"]!.AsArray().SelectMany(edge => new[] { (double)edge!["ecmp_fwd"]!["org"]!, (double)edge["ecmp_bwd"]!["org"]! });
        Assert.All(expected, (percent, link) => Assert.Equal(percent, 100 * loads[link] / loads.Max(), 0.0051));
    }

    [Fact]
    public void A_network_past_the_limit_is_refused()
    {
        var huge = new Topology("huge", "", [.. Enumerable.Range(0, Limits.PlannedNodes + 1).Select(node => new TopologyNode($"{node}", $"{node}"))], []);
        Assert.Contains("the limit for planning is 3,000", Assert.Throws<InputException>(() => Problem.NetworkOf(huge, PathSplit.Ecmp)).Message, StringComparison.Ordinal);
    }

    private static IEnumerable<int[]> RoutesOf(Problem problem, Demand demand) =>
        Enumerable.Range(0, problem.MaxHubs).Aggregate(new List<int[]> { Array.Empty<int>() }, (lists, _) => [[], .. lists.SelectMany(list => problem.Hubs.Select(hub => (int[])[hub, .. list]))])
            .Where(hubs => new RouteTracer(problem.Network).Trace(demand.Source, hubs, demand.Destination) is not null);

    /// <summary>Appendix III as printed, with a variable for every route.</summary>
    private static double RelaxedOverAllRoutes(Problem problem)
    {
        using var solver = Solver.CreateSolver("GLOP");
        var maximum = solver.MakeNumVar(0, double.PositiveInfinity, "");
        var rows = problem.Network.Links.Select(_ => solver.MakeConstraint(double.NegativeInfinity, 0)).ToList();
        rows.ForEach(row => row.SetCoefficient(maximum, -1));
        foreach (var demand in problem.Demands.Where(problem.IsRoutable))
        {
            var whole = solver.MakeConstraint(1, 1);
            foreach (var hubs in RoutesOf(problem, demand))
            {
                var weight = solver.MakeNumVar(0, 1, "");
                whole.SetCoefficient(weight, 1);
                foreach (var (link, share) in problem.Network.Trace(demand.Source, hubs, demand.Destination))
                {
                    rows[link].SetCoefficient(weight, share * demand.Rate / problem.Network.Links[link].Capacity);
                }
            }
        }

        solver.Minimize(maximum);
        Assert.Equal(Solver.ResultStatus.OPTIMAL, solver.Solve());
        return maximum.SolutionValue();
    }
}
