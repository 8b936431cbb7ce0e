namespace NHubRouter.Routing;

/// <summary>The elephants of all ingresses: where they are flooded to be, or where a solve has just sent them.</summary>
internal sealed class FloodedElephants(SteeringGraph graph, SteeringSettings settings)
{
    // Smaller ones stay parts of their demands, and their own ingresses pack them.
    private const int MostElephants = 256;

    // Elephants that make up this much of a demand are all of it, and the rest is an error of measurement.
    private const double WholeDemand = 0.8;

    private readonly Dictionary<(int Node, int Id), (int[] Hubs, TimeSpan At)> unconfirmed = [];
    private Dictionary<int, Heard> heard = [];

    /// <summary>The largest first, in an order that all ingresses share.</summary>
    public IReadOnlyList<PlacedElephant> All { get; private set; } = [];

    public bool IsAnyOverdue(TimeSpan now) => unconfirmed.Values.Any(move => now - move.At >= Floods.LatestConfirmation);

    /// <param name="view">With the others' reports, and perhaps the ingress's own as the others have heard it.</param>
    /// <param name="own">The ingress's own report, for a view that lacks it.</param>
    /// <param name="sources">The demands of the same reports.</param>
    /// <param name="now">The time.</param>
    public void Take(SteeringView view, DemandReport? own, IReadOnlyList<Source> sources, TimeSpan now)
    {
        var before = heard;
        heard = [];
        foreach (var source in sources)
        {
            var key = graph.Keys[source.Node];
            var report = view.Demands?.GetValueOrDefault(key) ?? (source.Node == view.Self ? own : null);
            var otherFamily = view.OtherFamilyDemands?.GetValueOrDefault(key);
            if (report?.Elephants.Count > 0 || otherFamily?.Elephants.Count > 0)
            {
                var known = before.GetValueOrDefault(source.Node);
                var routes = known?.Source.Profile == source.Profile
                    ? known.Routes
                    : new IngressRoutes(graph, source.Node, source.Profile, settings);
                heard[source.Node] = new Heard(source, routes, report?.Elephants, otherFamily?.Elephants);
            }
        }

        foreach (var (key, (_, at)) in unconfirmed)
        {
            var hasNews = heard.GetValueOrDefault(key.Node)?.ListOf(key.Id) != before.GetValueOrDefault(key.Node)?.ListOf(key.Id);
            if (now - at >= (hasNews ? Floods.SoonestConfirmation : Floods.LatestConfirmation))
            {
                unconfirmed.Remove(key);
            }
        }

        All = [.. heard.Values
            .SelectMany(Place)
            .OrderByDescending(elephant => elephant.FloodedRate)
            .ThenBy(elephant => elephant.Placed.Key)
            .Take(MostElephants)
            .Select(elephant => elephant.Placed)];
    }

    /// <summary>Takes new hubs for some elephants.</summary>
    public void Move(Dictionary<(int Node, int Id), int[]> moves, TimeSpan now)
    {
        foreach (var (key, hubs) in moves)
        {
            unconfirmed[key] = (hubs, now);
        }

        All = [.. All.Select(elephant => moves.TryGetValue(elephant.Key, out var hubs) ? elephant.On(hubs) : elephant)];
    }

    private IEnumerable<(PlacedElephant Placed, double FloodedRate)> Place(Heard ingress)
    {
        var otherFamily = Believed(ingress.OtherFamily).Select(elephant => elephant with { Id = ~elephant.Id });
        foreach (var toExit in Believed(ingress.Elephants).Concat(otherFamily).GroupBy(elephant => elephant.Exit))
        {
            var demand = Array.Find(ingress.Source.Demands, demand => demand.Target == graph.NodeOf(toExit.Key));
            var sum = toExit.Sum(elephant => elephant.Rate.BitsPerSecond);
            var scale = sum >= WholeDemand * demand.Rate ? demand.Rate / sum : 1;
            foreach (var elephant in demand.Rate > 0 ? toExit.AsEnumerable() : [])
            {
                yield return (Place(ingress, elephant, demand.Target, scale), elephant.Rate.BitsPerSecond);
            }
        }
    }

    private static IEnumerable<Elephant> Believed(IReadOnlyList<Elephant>? elephants) => (elephants ?? [])
        .Take(DemandReport.MaxElephants)
        .Where(elephant => elephant is { Id: >= 0, Rate.BitsPerSecond: > 0 and < 1e18, Hubs.Count: <= RuleSettings.MaxHubs })
        .DistinctBy(elephant => elephant.Id);

    private PlacedElephant Place(Heard ingress, Elephant elephant, int target, double scale)
    {
        var profile = ingress.Source.Profile;
        var flow = new FlowToPlace(ingress.Routes, target, scale * elephant.Rate.BitsPerSecond, 1 + profile.HeaderShare)
        {
            Reluctance = Tuning.ElephantReluctance,
            IsElastic = elephant.IsElastic,
        };
        var isMoving = unconfirmed.TryGetValue((ingress.Source.Node, elephant.Id), out var move);
        var hubs = isMoving ? move.Hubs : ingress.Routes.Resolve(elephant.Hubs, target);

        // One that has lost its route moves anyway.
        var isResting = hubs is not null && (elephant.IsResting || (isMoving && elephant.IsElastic));
        return new PlacedElephant(ingress.Source, elephant.Id, flow, profile.Hubs > 0 && !isResting).On(hubs ?? []);
    }

    private sealed record Heard(
        Source Source,
        IngressRoutes Routes,
        IReadOnlyList<Elephant>? Elephants,
        IReadOnlyList<Elephant>? OtherFamily)
    {
        public IReadOnlyList<Elephant>? ListOf(int id) => id >= 0 ? Elephants : OtherFamily;
    }
}
