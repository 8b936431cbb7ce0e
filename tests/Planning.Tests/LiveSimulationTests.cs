using NHubRouter.Planning.Bounds;
using NHubRouter.Planning.Experiments;
using NHubRouter.Planning.Live;
using NHubRouter.Planning.Plans;
using NHubRouter.Routing;

namespace NHubRouter.Planning.Tests;

public class LiveSimulationTests
{
    private static readonly Network ThreeWays = new(5, Enumerable.Range(2, 3).SelectMany(middle => new Link[] { new(0, middle, middle == 2 ? 10 : 15, 40e6), new(middle, 1, 10, 40e6) }));

    public static TheoryData<int> Seeds => [1, 2, 3, 4, 5, 6];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void A_lone_ingress_fills_three_ways_within_four_seconds_whether_or_not_links_report(int seed)
    {
        foreach (var silent in new Func<Link, bool>[] { _ => false, link => link.From != 0, _ => true })
        {
            var result = Run(TwelveFlows(8e6), Lab(seed) with { IsSilent = silent }, out _);
            Assert.All(result.Intervals.Skip(3), at => Assert.InRange(at.Delivered, 0.99, 1.001));
            Assert.InRange(result.Intervals.Skip(8).Sum(at => at.Moves), 0, 0);
        }
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Tcp_flows_end_up_on_all_three_ways_and_stay_there(int seed)
    {
        foreach (var silent in new[] { false, true })
        {
            var result = Run(TwelveFlows(1e9), Lab(seed) with { IsElastic = true, IsSilent = _ => silent }, out var utilization);
            Assert.All([0, 2, 4], link => Assert.InRange(utilization[link], 0.95, 1.1));
            Assert.Equal(0, result.Intervals.Skip(8).Sum(at => at.Moves));
        }
    }

    [Fact]
    [Trait("Run", "long")]
    public void A_dozen_routers_at_150_percent_deliver_everything_within_30_seconds_and_near_the_bound()
    {
        var results = Enumerable.Range(1, 24).AsParallel().AsOrdered().Select(seed => Run(DozenRouters(seed), Lab(seed), out _)).ToList();
        Assert.All(results.SelectMany(result => result.Intervals.Skip(24)), at => Assert.InRange(at.Delivered, 0.995, 1.001));
        Assert.All(results, result => Assert.InRange(result.Intervals.Skip(24).Max(at => at.MaxUtilization) / result.Phases[0].Bound, 1, 1.15));
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Flows_return_to_shortest_paths_and_flooding_stops_when_congestion_ends(int seed)
    {
        var result = Run(DozenRouters(seed), Lab(seed) with { ChangeAt = 25, ChangeBy = 0.25 }, out _);
        Assert.InRange(result.Intervals[24].Detoured, 0.02, 0.6);
        Assert.All(result.Intervals.Skip(45), at => Assert.Equal((0, 0), (at.Detoured, at.Moves)));
        Assert.InRange(result.Intervals.Skip(50).Sum(at => at.Reports), 0, 2);
    }

    [Fact]
    public void Steering_holds_while_flows_come_and_go()
    {
        var result = Run(DozenRouters(1), Lab(1) with { Churn = 0.05 }, out _);
        Assert.InRange(result.Intervals.Skip(24).Average(at => at.MaxUtilization), 0, result.Phases[0].Bound * 1.2);
        Assert.All(result.Intervals, at => Assert.InRange(at.MaxUtilization, result.Phases[0].Bound, double.MaxValue));
    }

    [Fact]
    [Trait("Run", "soak")]
    public void Exodus_settles_at_the_start_after_a_failure_and_after_a_change()
    {
        var result = Run(Samples.Instance("rf3967_real_hard"), new LiveScenario { FailAt = 35, ChangeAt = 70, Intervals = 105 }, out _);
        Assert.Equal(Samples.Reference("rf3967_real_hard", "one_hub_bound"), result.Phases[0].Bound, 1e-5);
        Assert.Equal(3, result.Phases.Count);
        Assert.All(result.Phases, phase =>
        {
            Assert.InRange(phase.Settled, phase.Bound, phase.Bound * 1.05);
            Assert.InRange(phase.Peak, 0, phase.ShortestPathUtilization * (1 + 1e-9));
            Assert.InRange(phase.SettledMoves, 0, 0.005);
        });
    }

    private static LiveScenario Lab(int seed) => new()
    {
        Steering = new SteeringSettings { Recheck = TimeSpan.FromSeconds(2), LoadInterval = TimeSpan.FromSeconds(1.2), HeaderBytes = _ => 64, Seed = seed },
        PacketBytes = 1200,
    };

    private static Problem TwelveFlows(double rate) => new(ThreeWays, [.. Enumerable.Repeat(new Demand(0, 1, rate), 12)], 1);

    /// <summary>264 flows that load shortest paths to 150%, on a network where one hub can about halve that.</summary>
    private static Problem DozenRouters(int seed) => Enumerable.Range(100 * seed, 100).Select(shape =>
    {
        var network = new Network(12, Waxman.Generate(12, 22, shape).Links.Select(link => link with { Capacity = 40e6 }), PathSplit.SinglePath);
        var problem = new Problem(network, [.. TrafficModels.Gravity(network, shape).SelectMany(demand => new[] { demand, demand })], 1);
        return problem.Scaled(1.5 / problem.Utilization().Max());
    }).First(problem => FlowProgram.Relaxed(problem, TestContext.Current.CancellationToken).Value is > 0.65 and < 0.8);

    private static LiveResult Run(Problem problem, LiveScenario scenario, out IReadOnlyList<double> utilization)
    {
        var simulation = new LiveSimulation(problem, scenario);
        var result = simulation.Run(node => $"{node}", _ => { }, TestContext.Current.CancellationToken);
        utilization = simulation.Utilization;
        return result;
    }
}
