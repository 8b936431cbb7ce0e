namespace NHubRouter.Routing;

/// <summary>
/// Runs one of the paper's rules live: each flow in turn is given the route that the rule chooses on the estimated loads.
/// </summary>
internal sealed class PaperRule(SteeringSettings settings, Random random) : ISteeringRule
{
    private readonly PaperPlacements placements = new(settings, random);
    private IngressState ingress = null!;

    private IngressRoutes Routes => ingress.Routes;

    public Explanation Explain(int target, double rate)
    {
        var routes = ingress.Routes;
        var utilization = ingress.Loads.Utilization;

        // A selector remembers its doublings, so this one is its own.
        var selector = new Selector(routes.Network, [.. routes.Graph.Hubs.Where(hub => hub != routes.Self)], settings);
        selector.Search.Filter = route => routes.Allows(route, target);
        var hubs = selector.Choose(utilization, routes.Self, routes.ExitOf(target), rate, new Random(settings.Seed))!;
        var links = routes.Trace(hubs, target, 0);
        var shortest = routes.Trace([], target, 0);
        var peak = routes.Peak(links, utilization, rate);
        var busiest = routes.Busiest(shortest, utilization, rate);
        var why = hubs.Length > 0
            ? $"the shortest path has {busiest}; this route peaks at {SteeringGraph.Percent(peak)}"
            : $"{settings.Algorithm} finds nothing better than the shortest path: {busiest}";
        return new Explanation(routes.Graph.KeysOf(hubs), links, peak, routes.Peak(shortest, utilization, rate), why);
    }

    public void Reset(IngressState ingress)
    {
        this.ingress = ingress;
        placements.Repair(ingress.Routes);
    }

    public void Advance(SteeringView view)
    {
        // These rules keep nothing but the loads.
    }

    public void Reevaluate(List<TrackedFlow> flows)
    {
        // Links and legs to look at in one step, which bounds its time to a few milliseconds.
        const long WorkPerStep = 1_000_000;
        var size = (long)Routes.Network.NodeCount + Routes.Network.Links.Count;
        var workPerFlow = settings.Hubs > 1 ? (size * Routes.Network.NodeCount / 4) + 1 : size * 2;
        var searches = Math.Max(2, WorkPerStep / workPerFlow);
        var loads = ingress.Loads;
        foreach (var flow in flows)
        {
            searches--;
            if (searches >= 0 || flow.Links is null)
            {
                loads.Lift(flow);
                Reevaluate(flow, maySearch: searches >= 0);
                loads.PutDown(flow);
            }
        }
    }

    public IReadOnlyList<WeightedRoute> Placement(long destination, int target, SteeringView view) =>
        placements.For(destination, target, ingress);

    public string Reason(int target, int[] hubs) => hubs.Length == 0
        ? "shortest path"
        : $"the shortest path has {Routes.Busiest(Routes.Trace([], target, 0), ingress.Loads.Utilization, 0)}";

    private void Reevaluate(TrackedFlow flow, bool maySearch)
    {
        var isNew = flow.Due == TimeSpan.MinValue;
        var spread = isNew ? 0.5 + random.NextDouble() : 0.9 + (0.2 * random.NextDouble());
        flow.Due = ingress.Now + (settings.Recheck * spread);
        if (flow.Links is not { } current)
        {
            ingress.Moves.Add(ingress.Reroute(flow, maySearch ? Choose(flow) : [], "its hub is gone") with { IsUrgent = true });
            flow.Due = ingress.Now;
            return;
        }

        if (settings.Algorithm == Algorithms.Random && !isNew)
        {
            return;
        }

        var hubs = Choose(flow);
        if (hubs.SequenceEqual(flow.HubNodes))
        {
            return;
        }

        var utilization = ingress.Loads.Utilization;
        var links = Routes.Trace(hubs, flow.Target!.Value, flow.Measured.PacketBytes);
        var peak = SteeringGraph.Percent(Routes.Peak(links, utilization, flow.Rate));
        var why = hubs.Length == 0
            ? $"back to the shortest path, at {peak}"
            : $"{Routes.Busiest(current, utilization, flow.Rate)}; this route peaks at {peak}";
        ingress.Moves.Add(ingress.Reroute(flow, hubs, why));
        flow.Due = ingress.Now + (settings.Recheck * (1 + (0.2 * random.NextDouble())));
    }

    private int[] Choose(TrackedFlow flow)
    {
        var target = flow.Target!.Value;
        var growth = Routes.Growth(1, flow.Measured.PacketBytes);
        return Routes.SelectorFor(target).Choose(ingress.Loads.Utilization, Routes.Self, Routes.ExitOf(target), flow.Rate, random, growth)!;
    }
}
