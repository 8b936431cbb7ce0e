using CsCheck;

namespace NHubRouter.Routing.Tests;

public class OnlineRouterTests
{
    [Theory]
    [InlineData(Algorithms.Exponential)]
    [InlineData(Algorithms.MinNetworkMax)]
    [InlineData(Algorithms.MinPathMax)]
    [InlineData(Algorithms.Adaptive)]
    public void Each_rule_does_as_well_as_brute_force(string algorithm) => Gen.Int.Sample(
        seed =>
        {
            var random = new Random(seed);
            var network = Graphs.Random(random, (PathSplit)random.Next(2));
            int[] hubs = [.. Enumerable.Range(0, network.NodeCount).Where(_ => random.Next(4) > 0)];
            var settings = new RuleSettings { Algorithm = algorithm, Hubs = random.Next(4), MaxStretch = random.Next(3) == 0 ? 2 : double.PositiveInfinity };
            var router = new OnlineRouter(network, settings, hubs);
            for (var flow = 0; flow < 8; flow++)
            {
                var (source, destination, rate) = (random.Next(network.NodeCount), random.Next(network.NodeCount), 0.5 + (4 * random.NextDouble()));
                var route = router.Choose(source, destination, rate);
                Assert.Equal(Graphs.Shares(network, [source, destination]) is null, route is null);
                if (route is not null && source != destination)
                {
                    CompareWithAllRoutes(network, router, settings, hubs, route);
                    router.Add(route);
                }
            }
        },
        iter: 150);

    [Theory]
    [InlineData(Algorithms.MinNetworkMax, 3)]
    [InlineData(Algorithms.MinPathMax, 2)]
    public void The_papers_three_links_tell_algorithm_2_from_algorithm_3(string algorithm, int way)
    {
        // Section IV: loads of 1, 4 and 6, and a new flow of 2. Here the second way is the shortest.
        var network = new Network(5, Enumerable.Range(2, 3).SelectMany(middle => new Link[] { new(0, middle, middle == 3 ? 1 : 2, 1), new(middle, 1, 1, 1) }));
        var router = new OnlineRouter(network, new RuleSettings { Algorithm = algorithm });
        router.Add(new Route(0, 1, 1, [2]));
        router.Add(new Route(0, 1, 4, [3]));
        router.Add(new Route(0, 1, 6, [4]));

        var route = router.Choose(0, 1, 2)!;
        router.Add(route);

        Assert.Equal(way, network.Links[network.Trace(0, route.Hubs, 1)[0].Link].To);
        Assert.Equal(6, router.MaxUtilization);
    }

    [Fact]
    public void Lambda_doubles_when_the_maximum_passes_lambda_times_log_of_the_nodes()
    {
        var router = new OnlineRouter(new Network(4, [new(0, 1, 1, 10)]), new RuleSettings { Algorithm = Algorithms.Exponential });
        var lambdas = Enumerable.Range(0, 6).Select(_ =>
        {
            router.Add(router.Choose(0, 1, 10)!);
            return router.Selector.Exponential.Lambda;
        });
        Assert.Equal([1, 1, 1, 2, 2, 4], lambdas);
    }

    [Fact]
    public void Random_draws_every_allowed_hub_and_repeats_for_a_seed()
    {
        Assert.Equal(Draw(), Draw());
        Assert.Equal([3, 4], Draw().Distinct().Order());

        static List<int> Draw()
        {
            var router = new OnlineRouter(Graphs.ThreeWays(), new RuleSettings { Algorithm = Algorithms.Random, Seed = 7 }, [0, 1, 3, 4]);
            return [.. Enumerable.Range(0, 40).Select(_ => router.Choose(0, 1, 1)!.Hubs.Single())];
        }
    }

    [Fact]
    public void A_flow_that_ends_gives_its_load_back()
    {
        var router = new OnlineRouter(Graphs.ThreeWays(), new RuleSettings());
        var first = router.Choose(0, 1, 30e6)!;
        router.Add(first);
        Assert.NotEmpty(router.Choose(0, 1, 10e6)!.Hubs);

        router.Remove(first);

        Assert.Equal(0, router.MaxUtilization);
        Assert.Empty(router.Choose(0, 1, 10e6)!.Hubs);
    }

    private static void CompareWithAllRoutes(Network network, OnlineRouter router, RuleSettings settings, int[] hubs, Route route)
    {
        var shortest = Graphs.Distance(network, route.Source, route.Destination);
        var all = Graphs.HubLists(hubs, settings.Hubs).Select(SharesOf).OfType<double[]>()
            .Where(shares => double.IsInfinity(settings.MaxStretch) || Length(shares) <= (shortest * settings.MaxStretch) + 1e-9).ToList();
        var chosen = SharesOf([.. route.Hubs])!;
        Assert.Subset(hubs.ToHashSet(), route.Hubs.ToHashSet());
        Assert.InRange(route.Hubs.Count, 0, settings.Hubs);
        if (settings.Hubs == 0 || hubs.Length == 0 || (settings.Algorithm == Algorithms.Adaptive && Changes(SharesOf([])!).All(link => link.After <= settings.ComfortableLoad)))
        {
            Assert.Empty(route.Hubs);
            return;
        }

        var best = all.Min(Cost);
        Assert.Equal(best, Cost(chosen), (1e-6 * best) + 1e-12);
        if (settings.Algorithm is Algorithms.MinNetworkMax or Algorithms.MinPathMax)
        {
            Assert.Equal(all.Where(shares => Cost(shares) <= best * (1 + 1e-12)).Min(Length), Length(chosen), 1e-6);
        }

        double[]? SharesOf(int[] via) => Graphs.Shares(network, [route.Source, .. via, route.Destination]);

        double Length(double[] shares) => shares.Select((share, link) => share * network.Links[link].Cost).Sum();

        IEnumerable<(double Before, double After, double Capacity)> Changes(double[] shares) =>
            from link in Enumerable.Range(0, shares.Length)
            where shares[link] > 0 && double.IsFinite(network.Links[link].Capacity)
            select (router.Utilization[link], router.Utilization[link] + (shares[link] * route.Rate / network.Links[link].Capacity), network.Links[link].Capacity);

        double Cost(double[] shares) => settings.Algorithm switch
        {
            Algorithms.Exponential => Changes(shares).Sum(link => Weight(link.After) - Weight(link.Before)),
            Algorithms.Adaptive => Changes(shares).Sum(link => link.Capacity * (Congestion(link.After) - Congestion(link.Before))),
            _ => Changes(shares).Select(link => link.After).Append(settings.Algorithm == Algorithms.MinNetworkMax ? router.MaxUtilization : 0).Max(),
        };

        double Weight(double level) => Math.Pow(settings.ExponentBase, level / router.Selector.Exponential.Lambda);

        double Congestion(double level) => level + (Math.Pow(level / settings.ComfortableLoad, CongestionCost.Power) * settings.ComfortableLoad / CongestionCost.Power);
    }
}
