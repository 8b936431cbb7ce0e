using NHubRouter.Planning.Experiments;
using NHubRouter.Planning.Failures;
using NHubRouter.Planning.Plans;
using NHubRouter.Routing;

namespace NHubRouter.Daemon.Tests;

/// <summary>A dozen routers with the timers as shipped, whose demands would load shortest paths to 130%.</summary>
public sealed class SteeringAfterFailureTests
{
    private const int Routers = 12, Links = 21, Payload = 1200;
    private const double Capacity = 20e6;

    // Headers add 5% to what passes a hub, and the planner does not count them.
    private const double MostAbsorbed = 0.95;

    [Theory]
    [InlineData(1, 0.04)]
    [InlineData(1, 0.3)]
    [InlineData(10, 0.3)]
    public void When_the_worst_link_that_hubs_can_absorb_fails_nearly_all_is_delivered_over_the_next_four_seconds(int seed, double flowShare)
    {
        var delivered = Deliver(seed, flowShare);
        TestContext.Current.TestOutputHelper?.WriteLine($"{delivered:P3} delivered");
        Assert.InRange(delivered, 0.998, 1);
    }

    /// <param name="seed">Picks the chords of the ring, and the demands.</param>
    /// <param name="flowShare">The largest flow, as a share of a link.</param>
    private static double Deliver(int seed, double flowShare)
    {
        var problem = MakeProblem(seed);
        var planner = new Planner { Splits = true };
        var plan = planner.Plan(problem, CancellationToken.None);
        var worst = new FailureStudy(problem, plan, planner).Run(_ => { }, CancellationToken.None)
            .Where(failure => failure.PlannedAnew <= MostAbsorbed)
            .MaxBy(failure => failure.PlanKept)!;

        var network = new VirtualNetwork(seed);
        for (var i = 0; i < Routers; i++)
        {
            network.AddRouter().HasShippedTimers = true;
        }

        var cables = problem.Network.Links.Where((_, index) => index % 2 == 0).ToDictionary(
            link => link,
            link => network.Connect(network.Routers[link.From], network.Routers[link.To], extra: $"capacity: {Capacity}bit/s, shape: true"));
        var hosts = network.Routers.ConvertAll(network.AddHost);
        network.Start(3);
        var flows = problem.Demands.SelectMany(demand => Offer(hosts[demand.Source], hosts[demand.Destination], demand.Rate, flowShare)).ToList();

        List<long> arrived = [];
        hosts.ForEach(host => host.OnPacket = packet => arrived.Add(BitConverter.ToInt64(packet, packet.Length - sizeof(long))));
        network.Run(6);

        cables[worst.Link].SetCarrier(false);
        var failedAt = network.Now.Ticks;
        var sentBefore = flows.Sum(flow => flow.Sent);
        network.Run(4);
        flows.ForEach(flow => flow.IsStopped = true);
        network.Run(0.5);
        return (double)arrived.Count(sentAt => sentAt > failedAt) / (flows.Sum(flow => flow.Sent) - sentBefore);
    }

    private static IEnumerable<SteadyFlow> Offer(VirtualHost from, VirtualHost to, double rate, double flowShare)
    {
        var count = (int)Math.Ceiling(rate / (flowShare * Capacity));
        return Enumerable.Range(1000, count)
            .Select(port => from.Stream(from.To(to) with { SourcePort = port, Payload = new byte[Payload] }, rate / count));
    }

    private static Problem MakeProblem(int seed)
    {
        var random = new Random(seed);
        var pairs = Enumerable.Range(0, Routers).Select(node => (From: node, To: (node + 1) % Routers)).ToList();
        while (pairs.Count < Links)
        {
            var from = random.Next(Routers);
            var to = random.Next(Routers);
            if (from != to && !pairs.Contains((from, to)) && !pairs.Contains((to, from)))
            {
                pairs.Add((from, to));
            }
        }

        var links = pairs.SelectMany(pair => new Link[] { new(pair.From, pair.To, 10, Capacity), new(pair.To, pair.From, 10, Capacity) });
        var network = new Network(Routers, links);
        var aQuarterOfPairs = TrafficModels.Gravity(network, seed).Where(_ => random.Next(4) == 0);
        var problem = new Problem(network, [.. aQuarterOfPairs], MaxHubs: 1);
        return problem.Scaled(1.3 / problem.Utilization().Max());
    }
}
