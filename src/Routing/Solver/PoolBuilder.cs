namespace NHubRouter.Routing;

/// <summary>Renews a <see cref="RoutePool"/> for new prices: routes in use stay, and those that have become cheap join them.</summary>
internal sealed class PoolBuilder(LegTable legs, int[] hubs, IReadOnlyList<Target> targets)
{
    private const int NewRoutesInRound = 3;

    // How much dearer than a demand's level a route may be, as a share of it: to join the pool, and to stay there.
    private const double Spare = 0.2;
    private const double Keep = 1;

    private readonly RouteFinder finder = new(legs, hubs, targets);
    private readonly int[] entryOfTarget = new int[targets.Count];
    private double[] prices = [];

    public void Reprice(double[] legPrices, LegDelays delays)
    {
        prices = legPrices;
        finder.Reset(legPrices, delays);
    }

    public void Build(SplitProblem problem, RoutePool old, RoutePool renewed, double[] legPrices, double blur, LegDelays delays)
    {
        Reprice(legPrices, delays);
        renewed.Clear();
        var leastBill = LeastBill(problem, Math.Max(problem.MostDemands / 10, problem.MostDemands - old.Count));
        foreach (var source in problem.Sources.Where(source => source.Profile.Hubs > 0))
        {
            var entries = old.EntriesOf(source.Node);
            for (var i = 0; i < entries.Length; i++)
            {
                entryOfTarget[entries[i].Target] = i + 1;
            }

            foreach (var demand in source.Demands)
            {
                var entry = entryOfTarget[demand.Target] - 1;
                if (entry < 0 && Bill(source, demand) <= leastBill)
                {
                    continue;
                }

                finder.Start(source, demand.Target);
                if (entry >= 0)
                {
                    KeepRoutes(old, entries[entry], blur);
                }

                // Routes somewhat dearer than the level come along, since prices will move before the next round.
                var level = RoutePool.Level(finder.Choice.Costs, blur);
                finder.Search(NewRoutesInRound, level * (1 + Spare));
                if (finder.Choice.Count > 1)
                {
                    renewed.Add(source, demand, targets[demand.Target].Node, finder.Choice);
                }
            }

            foreach (var entry in entries)
            {
                entryOfTarget[entry.Target] = 0;
            }
        }
    }

    /// <summary>How traffic that is too small to change the prices splits.</summary>
    public List<RouteShare> SplitByPrices(Source source, int target)
    {
        finder.Start(source, target);
        var choice = finder.Choice;
        finder.Search(RoutePool.MostRoutes, choice.Costs[0] + Tuning.Blur);
        var level = RoutePool.Level(choice.Costs, Tuning.Blur);
        var split = new List<RouteShare>();
        for (var route = 0; route < choice.Count; route++)
        {
            split.Add(new RouteShare(choice.HubsOf(route).ToArray(), Math.Max(0, level - choice.Costs[route]) / Tuning.Blur));
        }

        return split;
    }

    private void KeepRoutes(RoutePool old, in RoutePool.Entry entry, double blur)
    {
        Span<int> buffer = stackalloc int[RuleSettings.MaxHubs];
        var routes = old.RoutesOf(entry)[1..];
        foreach (ref readonly var route in routes)
        {
            if (route.Share > 0)
            {
                finder.Consider(old.HubsOf(route, buffer), double.PositiveInfinity);
            }
        }

        var limit = RoutePool.Level(finder.Choice.Costs, blur) * (1 + Keep);
        foreach (ref readonly var route in routes)
        {
            if (route.Share == 0 && finder.Choice.Count < RoutePool.MostRoutes - NewRoutesInRound)
            {
                finder.Consider(old.HubsOf(route, buffer), limit);
            }
        }
    }

    /// <summary>What a demand pays on its shortest path; zero if that is too little for any detour to win.</summary>
    private double Bill(Source source, TargetDemand demand)
    {
        var price = prices[legs.IndexOf(source.Node, targets[demand.Target].Node)];
        return price > Tuning.HubToll - Tuning.Blur ? price * demand.Rate : 0;
    }

    /// <summary>The bill that about so many demands exceed.</summary>
    private double LeastBill(SplitProblem problem, int most)
    {
        if (problem.Sources.Sum(source => (long)source.Demands.Length) <= most)
        {
            return 0;
        }

        // A positive number's upper bits rise with it, and make a histogram with four steps to each doubling.
        const int Shift = 50;
        var counts = new int[1 << (63 - Shift)];
        foreach (var source in problem.Sources.Where(source => source.Profile.Hubs > 0))
        {
            foreach (var demand in source.Demands)
            {
                counts[BitConverter.DoubleToInt64Bits(Math.Abs(Bill(source, demand))) >> Shift]++;
            }
        }

        var step = counts.Length;
        for (var taken = 0; step > 0 && taken < most; step--)
        {
            taken += counts[step - 1];
        }

        return BitConverter.Int64BitsToDouble((long)step << Shift);
    }
}
