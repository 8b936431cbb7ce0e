namespace NHubRouter.Routing;

/// <summary>
/// For each destination, the routes of flows whose rate is not known. The small flows that follow these
/// weights are a load of their own, so the weights creep toward balance and never jump to the best route.
/// </summary>
internal sealed class Placements(SteeringSettings settings, Random random)
{
    private const int MostRoutes = 4;
    private const double Step = 0.25;
    private const double MostOnOneDetour = 0.75;
    private const double LeastWeight = 0.01;

    private readonly Dictionary<long, (TimeSpan At, WeightedRoute[] Routes)> known = [];

    public static WeightedRoute[] ShortestPath { get; } = [new([], 1)];

    /// <summary>Hands the weight of routes that a new topology broke back to the shortest path.</summary>
    public void Repair(Terrain terrain)
    {
        foreach (var (destination, (at, routes)) in known.ToArray())
        {
            var whole = routes.Skip(1).Where(route => terrain.Trace(route.Hubs, destination, 0) is not null).ToList();
            if (terrain.Reachable(destination) is null)
            {
                known.Remove(destination);
            }
            else if (whole.Count < routes.Length - 1)
            {
                known[destination] = (at, WithShortestPath(whole));
            }
        }
    }

    public WeightedRoute[] For(long destination, Terrain terrain, LoadEstimate loads, TimeSpan now)
    {
        if (settings.Algorithm == Algorithms.Shortest || terrain.Reachable(destination) is not { } node)
        {
            return ShortestPath;
        }

        if (!known.TryGetValue(destination, out var entry))
        {
            entry.Routes = ShortestPath;
        }
        else if (now - entry.At < settings.LoadInterval)
        {
            return entry.Routes;
        }

        var routes = settings.Algorithm == Algorithms.Random ? Draw(node, terrain, loads) : Shift(entry.Routes, destination, node, terrain, loads);
        if (routes.Length == 1 && terrain.Selector.Peak(terrain.Legs.To(node), loads.Utilization, 0) <= settings.ComfortableLoad)
        {
            // Not kept, so that the first sign of congestion is acted on at once.
            known.Remove(destination);
            return ShortestPath;
        }

        known[destination] = (now, routes);
        return routes;
    }

    private static WeightedRoute[] WithShortestPath(List<WeightedRoute> detours) =>
        detours.Count == 0 ? ShortestPath : [new([], Math.Max(0, 1 - detours.Sum(route => route.Weight))), .. detours];

    private WeightedRoute[] Draw(int node, Terrain terrain, LoadEstimate loads) =>
        WithShortestPath([.. Enumerable.Range(0, MostRoutes)
            .Select(_ => new WeightedRoute(terrain.KeysOf(terrain.Selector.Choose(loads.Utilization, terrain.Self, node, 1, random)!), 1.0 / MostRoutes))
            .Where(route => route.Hubs.Count > 0)]);

    private WeightedRoute[] Shift(WeightedRoute[] routes, long destination, int node, Terrain terrain, LoadEstimate loads)
    {
        var (selector, utilization) = (terrain.Selector, loads.Utilization);
        var direct = selector.Peak(terrain.Legs.To(node), utilization, 0);
        if (direct <= settings.ComfortableLoad)
        {
            var kept = 1 - Math.Clamp(1 - (direct / Math.Max(settings.ComfortableLoad, 0.01)), 0.05, 0.75);
            return WithShortestPath([.. routes.Skip(1).Select(route => route with { Weight = route.Weight * kept }).Where(route => route.Weight >= LeastWeight)]);
        }

        // A thousandth of the narrowest link stands for a small flow.
        var probe = 0.001 / terrain.Legs.To(node).ToArray().Max(part => terrain.Network.InverseCapacity[part.Link]);
        var hubs = selector.Choose(utilization, terrain.Self, node, probe, random)!;
        var (keys, best) = (terrain.KeysOf(hubs), terrain.Trace(hubs, node, 0));
        var shifted = routes.ToList();
        var target = shifted.FindIndex(route => route.Hubs.SequenceEqual(keys));
        if (target < 0)
        {
            target = shifted.Count;
            shifted.Add(new WeightedRoute(keys, 0));
        }

        for (var i = 0; i < routes.Length; i++)
        {
            var links = terrain.Trace(routes[i].Hubs, destination, 0)!;
            var (from, to) = (selector.Peak([.. links.Except(best)], utilization, 0), selector.Peak([.. best.Except(links)], utilization, 0));
            var room = target == 0 ? 1 : Math.Max(0, MostOnOneDetour - shifted[target].Weight);
            var amount = from > to * 1.03 ? Math.Min(room, routes[i].Weight * Step * (from - to) / from) : 0;
            shifted[i] = shifted[i] with { Weight = shifted[i].Weight - amount };
            shifted[target] = shifted[target] with { Weight = shifted[target].Weight + amount };
        }

        return WithShortestPath([.. shifted.Skip(1).Where(route => route.Weight >= LeastWeight).OrderByDescending(route => route.Weight).Take(MostRoutes)]);
    }
}
