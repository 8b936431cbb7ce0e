namespace NHubRouter.Routing;

/// <summary>The routes of one ingress in one graph: which of them it may use, and the links that they cross.</summary>
/// <param name="graph">The graph.</param>
/// <param name="self">The ingress's node.</param>
/// <param name="limits">The routes that it may use.</param>
/// <param name="settings">This router's settings, for the paper's rules and the size of headers.</param>
internal sealed class IngressRoutes(SteeringGraph graph, int self, IngressProfile limits, SteeringSettings settings)
{
    private readonly RouteTracer tracer = new(graph.Network);

    public SteeringGraph Graph { get; } = graph;

    public Network Network => Graph.Network;

    public int Self { get; } = self;

    public int MaxHubs => limits.Hubs;

    public bool AreFlowsHashed => settings.AreFlowsHashed;

    public LegsFrom Legs => field ??= Network.From(Self);

    private Selector Selector => field ??= new Selector(Network, [.. Graph.Hubs.Where(hub => hub != Self)], settings);

    /// <summary>The target with this key, if the ingress can reach it.</summary>
    public int? Reachable(long key) =>
        Graph.TargetOf(key) is { } target && Legs.Distance[ExitOf(target)] != Network.Unreachable ? target : null;

    public int ExitOf(int target) => Graph.Targets[target].Node;

    public ReadOnlySpan<LinkShare> ShortestPath(int target) => Legs.To(ExitOf(target));

    /// <summary>The paper's rules, limited to the routes that may lead to a target.</summary>
    public Selector SelectorFor(int target)
    {
        Selector.Search.Filter = hubs => Allows(hubs, target);
        return Selector;
    }

    /// <summary>Whether a detour ends at the target's exit, keeps to the limits, and stays off the avoided links.</summary>
    public bool Allows(ReadOnlySpan<int> hubs, int target) =>
        Graph.Targets[target].MayFollow(hubs[^1]) && Graph.Delays.Allow(limits, Self, hubs, ExitOf(target));

    /// <summary>How much later packets arrive through the hubs than on the shortest path, on average over tied paths.</summary>
    public TimeSpan AddedDelay(ReadOnlySpan<int> hubs, int target)
    {
        var seconds = Graph.Delays.Along(TraceBriefly(hubs, target, 1)) - Graph.Delays.Along(ShortestPath(target));
        return TimeSpan.FromSeconds(seconds);
    }

    /// <summary>What headers multiply a flow's rate by.</summary>
    public double Growth(int hubCount, double packetBytes) =>
        hubCount > 0 && packetBytes >= 1 ? 1 + (settings.HeaderBytes(hubCount) / packetBytes) : 1;

    /// <summary>The links of a route whose legs all have paths.</summary>
    public LinkShare[] Trace(ReadOnlySpan<int> hubs, int target, double packetBytes) =>
        tracer.Trace(Self, hubs, ExitOf(target), Growth(hubs.Length, packetBytes))!;

    /// <summary>The links of such a route, good until the next trace.</summary>
    public ReadOnlySpan<LinkShare> TraceBriefly(ReadOnlySpan<int> hubs, int target, double growth)
    {
        tracer.Clear();
        tracer.AddRoute(Self, hubs, ExitOf(target), 1, growth);
        return tracer.Sum;
    }

    /// <summary>A route's hubs as nodes; null if a part of it is gone or, unless it is pinned, if it is no longer allowed.</summary>
    public int[]? Resolve(IReadOnlyList<long> keys, int target, bool isPinned = false)
    {
        var hubs = new int[keys.Count];
        for (var i = 0; i < hubs.Length; i++)
        {
            if (Graph.NodeOf(keys[i]) is not { } hub || !(isPinned || Graph.IsHub(hub)))
            {
                return null;
            }

            hubs[i] = hub;
        }

        var isUsable = hubs.Length == 0 || (tracer.HasPath(Self, hubs, ExitOf(target)) && (isPinned || Allows(hubs, target)));
        return isUsable ? hubs : null;
    }

    /// <summary>The highest utilization along a route once <paramref name="rate"/> is added to it.</summary>
    public double Peak(ReadOnlySpan<LinkShare> route, double[] utilization, double rate) => Selector.Peak(route, utilization, rate);

    /// <summary>Equal for routes over the same links, however nodes and links are numbered; never zero.</summary>
    public long Fingerprint(LinkShare[] route)
    {
        var sum = 0UL;
        foreach (var (link, _) in route)
        {
            var (from, to) = Graph.EndsOf(link);
            var mixed = (((ulong)from * 0x9E3779B97F4A7C15) + (ulong)to) * 0xBF58476D1CE4E5B9;
            sum += mixed ^ (mixed >> 29);
        }

        return (long)sum | 1;
    }

    /// <summary>Names the fullest link of a route, once <paramref name="rate"/> is added to it.</summary>
    public string Busiest(LinkShare[] route, double[] utilization, double rate)
    {
        if (route.Length == 0)
        {
            return "no link is used";
        }

        var fullest = route.MaxBy(part => Peak([part], utilization, rate));
        return $"{Graph.NameOfLink(fullest.Link)} at {SteeringGraph.Percent(Peak([fullest], utilization, rate))}";
    }
}
