namespace NHubRouter.Routing;

/// <summary>
/// Under the paper's rules, the routes of flows whose rate is not known. The small flows that follow these
/// weights are a load of their own, so the weights creep toward balance and never jump to the best route.
/// </summary>
internal sealed class PaperPlacements(SteeringSettings settings, Random random)
{
    private const int MostRoutes = 4;
    private const double Step = 0.25;
    private const double MostOnOneDetour = 0.75;

    private readonly Dictionary<long, (TimeSpan At, WeightedRoute[] Routes)> known = [];

    /// <summary>Hands the weight of routes that can no longer be used back to the shortest path.</summary>
    public void Repair(IngressRoutes routes)
    {
        foreach (var (destination, (at, weighted)) in known.ToArray())
        {
            if (routes.Reachable(destination) is not { } target)
            {
                known.Remove(destination);
                continue;
            }

            var usable = weighted.Skip(1).Where(route => routes.Resolve(route.Hubs, target) is not null).ToList();
            if (usable.Count < weighted.Length - 1)
            {
                known[destination] = (at, Placements.WithShortestPath(usable));
            }
        }
    }

    public WeightedRoute[] For(long destination, int target, IngressState ingress)
    {
        if (settings.Algorithm == Algorithms.Shortest)
        {
            return Placements.ShortestPath;
        }

        if (!known.TryGetValue(destination, out var entry))
        {
            entry.Routes = Placements.ShortestPath;
        }
        else if (ingress.Now - entry.At < settings.LoadInterval)
        {
            return entry.Routes;
        }

        var routes = ingress.Routes;
        var utilization = ingress.Loads.Utilization;
        var shortestPeak = routes.Peak(routes.ShortestPath(target), utilization, 0);
        var isComfortable = shortestPeak <= settings.ComfortableLoad;
        var weighted = settings.Algorithm switch
        {
            Algorithms.Random => Draw(target, routes, utilization),
            _ when isComfortable => Fade(entry.Routes, shortestPeak),
            _ => Shift(entry.Routes, target, routes, utilization),
        };
        if (weighted.Length == 1 && isComfortable)
        {
            // Not kept, so that the first sign of congestion is acted on at once.
            known.Remove(destination);
            return Placements.ShortestPath;
        }

        known[destination] = (ingress.Now, weighted);
        return weighted;
    }

    private int[] Choose(int target, IngressRoutes routes, double[] utilization, double rate) =>
        routes.SelectorFor(target).Choose(utilization, routes.Self, routes.ExitOf(target), rate, random)!;

    private WeightedRoute[] Draw(int target, IngressRoutes routes, double[] utilization)
    {
        var drawn = Enumerable.Range(0, MostRoutes).Select(_ => Choose(target, routes, utilization, 1)).Where(hubs => hubs.Length > 0);
        return Placements.WithShortestPath(drawn.Select(hubs => new WeightedRoute(routes.Graph.KeysOf(hubs), 1.0 / MostRoutes)));
    }

    /// <summary>Detours lose weight the faster, the further the shortest path is under the comfortable load.</summary>
    private WeightedRoute[] Fade(WeightedRoute[] weighted, double shortestPeak)
    {
        var room = 1 - (shortestPeak / Math.Max(settings.ComfortableLoad, 0.01));
        var kept = 1 - Math.Clamp(room, 0.05, 0.75);
        return Placements.WithShortestPath(weighted.Skip(1).Select(route => route with { Weight = route.Weight * kept }));
    }

    private WeightedRoute[] Shift(WeightedRoute[] weighted, int target, IngressRoutes routes, double[] utilization)
    {
        // A thousandth of the narrowest link stands for a small flow.
        var smallFlow = 0.001 / routes.ShortestPath(target).ToArray().Max(part => routes.Network.InverseCapacity[part.Link]);
        var hubs = Choose(target, routes, utilization, smallFlow);
        var keys = routes.Graph.KeysOf(hubs);
        var bestLinks = routes.Trace(hubs, target, 0);
        var shifted = weighted.ToList();
        var best = shifted.FindIndex(route => route.Hubs.SequenceEqual(keys));
        if (best < 0)
        {
            best = shifted.Count;
            shifted.Add(new WeightedRoute(keys, 0));
        }

        for (var i = 0; i < weighted.Length; i++)
        {
            var links = routes.Trace(routes.Resolve(weighted[i].Hubs, target)!, target, 0);
            var left = routes.Peak([.. links.Except(bestLinks)], utilization, 0);
            var joined = routes.Peak([.. bestLinks.Except(links)], utilization, 0);
            var room = best == 0 ? 1 : Math.Max(0, MostOnOneDetour - shifted[best].Weight);
            var amount = left > joined * 1.03 ? Math.Min(room, weighted[i].Weight * Step * (left - joined) / left) : 0;
            shifted[i] = shifted[i] with { Weight = shifted[i].Weight - amount };
            shifted[best] = shifted[best] with { Weight = shifted[best].Weight + amount };
        }

        return Placements.WithShortestPath(shifted.Skip(1).OrderByDescending(route => route.Weight).Take(MostRoutes));
    }
}
