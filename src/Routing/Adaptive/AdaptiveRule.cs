namespace NHubRouter.Routing;

/// <summary>
/// Every ingress solves the same program for the flooded demands (<see cref="CommonSolution"/>) and applies only its own
/// row: new and light flows by hash, heavy ones by packing (<see cref="FlowPacker"/>). docs/steering.md explains it.
/// </summary>
internal sealed class AdaptiveRule(SteeringSettings settings, CommonSolution solution, OwnDemands demands, Random random) : ISteeringRule
{
    // A placement is renewed when a share has changed by this much.
    private const double PlacementResolution = 0.005;

    private readonly Dictionary<long, WeightedRoute[]> placements = [];
    private readonly Dictionary<int, PlacedElephant> elephantMoves = [];
    private readonly ulong hashKey = (ulong)random.NextInt64();
    private IngressState ingress = null!;
    private FlowPacker packer = null!;
    private OwnRow row = null!;
    private Solution? followed;

    private IngressRoutes Routes => ingress.Routes;

    private AdaptiveReasons Reasons => new(ingress, settings, followed, row);

    public void Reset(IngressState ingress)
    {
        if (!ReferenceEquals(ingress, this.ingress))
        {
            this.ingress = ingress;
            packer = new FlowPacker(ingress, settings);
            followed = null;
        }

        row = new OwnRow(Routes, solution, demands.Profile);
    }

    public void Advance(SteeringView view)
    {
        solution.Advance(view, demands, ingress);
        if (solution.Latest is not { } latest || ReferenceEquals(latest, followed))
        {
            return;
        }

        followed = latest;
        row = new OwnRow(Routes, solution, demands.Profile);
        packer.Follow(latest);
        elephantMoves.Clear();
        foreach (var elephant in latest.Placed.Where(elephant => elephant.Source.Node == Routes.Self))
        {
            elephantMoves[elephant.Id] = elephant;
        }

        foreach (var flow in ingress.Flows.Where(flow => flow.IsSteerable && flow.Due > ingress.Now))
        {
            flow.Due = ingress.Now;
        }
    }

    public void Reevaluate(List<TrackedFlow> flows)
    {
        // A flow whose route is broken starts again from the shortest path, and is packed with the others.
        var broken = flows.Where(flow => flow.Links is null)
            .ToDictionary(flow => flow, flow => ingress.Reroute(flow, [], "its hub is gone"));
        foreach (var flow in broken.Keys)
        {
            flow.MovedAt = null;
        }

        foreach (var (flow, hubs) in NewRoutes(flows))
        {
            var move = ingress.Reroute(flow, hubs, Reasons.ForMove(flow.Target!.Value, hubs));
            if (broken.ContainsKey(flow))
            {
                broken[flow] = move;
            }
            else
            {
                // A failure has reordered these flows' packets or is about to drop some, so they need not wait for a pause.
                ingress.Moves.Add(move with { IsUrgent = followed!.FollowsFailure && !flow.Measured.IsElastic });
            }
        }

        ingress.Moves.InsertRange(0, broken.Values.Select(move => move with { IsUrgent = true }));
    }

    public IReadOnlyList<WeightedRoute> Placement(long destination, int target, SteeringView view)
    {
        if (view.Demands is null && demands.Expect(destination))
        {
            demands.Advance(ingress, isFlooded: false);
        }

        Advance(view);
        var detours = row.SplitOf(target).Skip(1).Select(route => new WeightedRoute(ingress.Graph.KeysOf(route.Hubs), route.Share));
        var latest = Placements.WithShortestPath(detours);
        if (latest.Length == 1)
        {
            placements.Remove(destination);
            return latest;
        }

        if (!placements.TryGetValue(destination, out var known) || !IsAlike(known, latest))
        {
            placements[destination] = latest;
        }

        return placements[destination];
    }

    public Explanation Explain(int target, double rate) => Reasons.Explain(target, rate);

    public string Reason(int target, int[] hubs) => Reasons.ForRoute(target, hubs);

    public SteeringOutlook? Outlook() => ingress is null ? null : Reasons.Outlook(demands.ByDestination?.Demands ?? []);

    private List<(TrackedFlow Flow, int[] Hubs)> NewRoutes(List<TrackedFlow> flows)
    {
        if (followed is null)
        {
            return [];
        }

        var routes = followed.HasUnseenCrowd ? Hash(flows) : packer.Pack(flows, row);
        foreach (var flow in flows)
        {
            if (flow.Elephant is { Id: var id } && elephantMoves.Remove(id, out var elephant) && CanFollow(flow, elephant))
            {
                routes.Add((flow, elephant.Hubs));
            }
        }

        return routes;
    }

    private bool CanFollow(TrackedFlow flow, PlacedElephant elephant) =>
        flow.Target == elephant.Flow.Target
        && !flow.HubNodes.SequenceEqual(elephant.Hubs)
        && !flow.IsResting(ingress.Now, settings)
        && elephant.Hubs.Length <= settings.Hubs
        && (elephant.Hubs.Length == 0 || Routes.Allows(elephant.Hubs, elephant.Flow.Target));

    /// <summary>
    /// Ingresses that cannot see one another would all round their rows the same way, and so herd. There, heavy flows too
    /// go by weighted rendezvous hashing.
    /// </summary>
    private List<(TrackedFlow Flow, int[] Hubs)> Hash(List<TrackedFlow> flows)
    {
        const double Stickiness = 1.5;
        var routes = new List<(TrackedFlow Flow, int[] Hubs)>();
        foreach (var flow in flows.Where(flow => flow.HasLasted(ingress.Now) && !flow.IsResting(ingress.Now, settings)))
        {
            flow.Due = ingress.Now + settings.Recheck;
            var hubs = row.SplitOf(flow.Target!.Value).MaxBy(ScoreOf)!.Hubs;
            if (!hubs.SequenceEqual(flow.HubNodes))
            {
                routes.Add((flow, hubs));
            }

            double ScoreOf(PlannedRoute route)
            {
                var weight = route.Share * (route.Hubs.SequenceEqual(flow.HubNodes) ? Stickiness : 1);
                return Rendezvous.Score(hashKey + (ulong)flow.Id, Rendezvous.KeyOf(ingress.Graph.KeysOf(route.Hubs)), weight);
            }
        }

        return routes;
    }

    private static bool IsAlike(WeightedRoute[] known, WeightedRoute[] latest) =>
        known.Length == latest.Length && latest.All(route => known.Any(other => IsAlike(other, route)));

    private static bool IsAlike(WeightedRoute known, WeightedRoute latest) =>
        known.Hubs.SequenceEqual(latest.Hubs) && Math.Abs(known.Weight - latest.Weight) < PlacementResolution;
}
