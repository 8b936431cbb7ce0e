namespace NHubRouter.Routing;

/// <summary>Makes the lists of routes over which new flows are spread.</summary>
internal static class Placements
{
    private const double LeastWeight = 0.01;

    public static WeightedRoute[] ShortestPath { get; } = [new([], 1)];

    /// <summary>The shortest path with the weight that is left, and then the detours that have weight enough.</summary>
    public static WeightedRoute[] WithShortestPath(IEnumerable<WeightedRoute> detours)
    {
        var kept = detours.Where(route => route.Weight >= LeastWeight).ToList();
        return kept.Count == 0 ? ShortestPath : [new([], Math.Max(0, 1 - kept.Sum(route => route.Weight))), .. kept];
    }
}
