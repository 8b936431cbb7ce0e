using NHubRouter.Planning.Bounds;
using NHubRouter.Routing;

namespace NHubRouter.Planning.Plans;

/// <summary>A route, and the share of a demand that takes it.</summary>
public sealed record HubShare(int[] Hubs, double Share);

/// <summary>Plans demands that may split over hub routes, with the solver that the routers run.</summary>
internal static class SplitPlanner
{
    // A router pays a little of the maximum for fewer detours and calm. A plan goes on in steps toward the bound itself.
    private static readonly (double Softness, double TollWeight)[] Stages = [(Tuning.Softness, 1), (1.0 / 600, 0.2), (1.0 / 2400, 0.04)];

    // Smaller shares are the solver's rounding.
    private const double LeastShare = 1e-4;

    public static Plan Plan(Problem problem, CancellationToken cancellation)
    {
        var network = problem.Network;
        var legs = new LegTable(network);
        var delays = new LegDelays(network, legs, [.. network.Links.Select((_, link) => new LinkReport { Delay = problem.Delays?[link] })]);
        Target[] targets = [.. Enumerable.Range(0, network.NodeCount).Select(node => new Target(node))];
        var solver = new SplitSolver(network, legs, [.. problem.Hubs.Order()], targets);
        Demand[] demands = [.. problem.Demands.Where(problem.LoadsLinks)];
        var sources = SourcesOf(demands, problem.MaxHubs);
        var bound = new PriceBound(problem, demands, new HubPrices(problem));
        var before = problem.Utilization();
        var best = new Plan([.. problem.Demands.Select(_ => Array.Empty<int>())], before, before, 0, 0)
        {
            Shares = [.. problem.Demands.Select(_ => OnShortestPath())],
        };
        foreach (var (softness, tollWeight) in demands.Length > 0 ? Stages : [])
        {
            cancellation.ThrowIfCancellationRequested();
            var program = new SplitProblem([.. sources.Values], new double[before.Length]) { Softness = softness, TollWeight = tollWeight };
            solver.Solve(program, delays, isNear: false);
            bound.Try([.. solver.PriceShares().Select((price, link) => price * network.InverseCapacity[link])]);
            bound.TryCut(solver.Utilization, 4 * softness);
            bound.TryNodes();

            HubShare[][] shares = [.. problem.Demands.Select(demand => problem.LoadsLinks(demand) ? SharesOf(demand) : OnShortestPath())];
            var after = problem.Utilization(shares);
            if (Selector.Maximum(after) < best.MaxUtilization * (1 - 1e-9))
            {
                best = best with { Routes = Array.ConvertAll(shares, split => split[0].Hubs), After = after, Shares = shares };
            }
        }

        return best with { LowerBound = Math.Min(bound.Value, best.MaxUtilization) };

        HubShare[] SharesOf(Demand demand) => Tidy(solver.SplitOf(sources[demand.Source], demand.Destination));
    }

    private static HubShare[] OnShortestPath() => [new HubShare([], 1)];

    /// <summary>The largest share first, and all adding up to 1.</summary>
    private static HubShare[] Tidy(List<RouteShare> split)
    {
        var kept = split.FindAll(route => route.Share >= LeastShare);
        var sum = kept.Sum(route => route.Share);
        return [.. kept.OrderByDescending(route => route.Share).Select(route => new HubShare(route.Hubs, route.Share / sum))];
    }

    private static Dictionary<int, Source> SourcesOf(Demand[] demands, int maxHubs)
    {
        var profile = new IngressProfile { Hubs = maxHubs };
        var sources = new Dictionary<int, Source>();
        foreach (var own in demands.GroupBy(demand => demand.Source))
        {
            var merged = own.GroupBy(
                demand => demand.Destination, (exit, alike) => new TargetDemand(exit, alike.Sum(demand => demand.Rate)));
            sources[own.Key] = new Source(own.Key, profile, [.. merged]);
        }

        return sources;
    }
}
