using NHubRouter.Planning.Bounds;

namespace NHubRouter.Planning.Plans;

/// <summary>A router to upgrade, and the maximum utilization that a short search reaches with it and those before it.</summary>
public sealed record Upgrade(int Node, double MaxUtilization);

/// <summary>Names the routers that are most worth making hubs. It is greedy, so the set is good but not proved best.</summary>
public static class HubAdvisor
{
    // Link prices rank all routers; only the first few are tried with a search.
    private const int Shortlist = 6;
    private const double RankingSteepness = 12;

    public static IReadOnlyList<Upgrade> Choose(
        Problem problem, int count, int seed, Action<double> progress, CancellationToken cancellation)
    {
        var chosen = new List<Upgrade>();
        var table = new HubPrices(problem);
        var demands = problem.Demands.Where(problem.LoadsLinks).ToList();
        var utilization = problem.Utilization();
        while (demands.Count > 0 && chosen.Count < Math.Min(count, problem.Hubs.Count))
        {
            var hubs = chosen.ConvertAll(upgrade => upgrade.Node);
            var loads = new SoftMaximum(problem.Network, utilization);
            loads.Reshape(RankingSteepness);
            table.Update(loads.Prices);
            var paid = demands.ConvertAll(demand => hubs
                .Select(hub => table.Of(demand.Source, [hub], demand.Destination))
                .Append(table.Of(demand.Source, [], demand.Destination))
                .Min());
            var trials = problem.Hubs.Except(hubs).OrderByDescending(Saving).Take(Shortlist).Select(hub =>
            {
                var trial = problem with { Hubs = [.. hubs, hub] };
                var search = new Optimizer(trial, seed);
                var routes = search.Run(TimeSpan.MaxValue, search.StepsOfOneRound * Math.Min(problem.MaxHubs, 2), cancellation);
                return (Upgrade: new Upgrade(hub, search.Maximum), Utilization: trial.Utilization(routes));
            });
            (var next, utilization) = trials.MinBy(trial => trial.Upgrade.MaxUtilization);
            chosen.Add(next);
            progress((double)chosen.Count / count);

            double Saving(int hub)
            {
                var saving = 0.0;
                var route = new[] { hub };
                for (var i = 0; i < demands.Count; i++)
                {
                    saving += demands[i].Rate * Math.Max(0, paid[i] - table.Of(demands[i].Source, route, demands[i].Destination));
                }

                return saving;
            }
        }

        return chosen;
    }
}
