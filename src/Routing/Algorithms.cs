namespace NHubRouter.Routing;

/// <summary>The names of the online rules. The paper's rules behave as printed.</summary>
public static class Algorithms
{
    /// <summary>No hub.</summary>
    public const string Shortest = "shortest";

    /// <summary>N random hubs (RAND).</summary>
    public const string Random = "random";

    /// <summary>The least rise in a sum of exponential link weights (Algorithm 1).</summary>
    public const string Exponential = "exponential";

    /// <summary>The least maximum in the whole network; the shortest route among ties (Algorithm 2).</summary>
    public const string MinNetworkMax = "min-network-max";

    /// <summary>The least maximum along the route (Algorithm 3); the shortest route among ties.</summary>
    public const string MinPathMax = "min-path-max";

    /// <summary>
    /// The shortest path while it is comfortable, else the least congestion. Live ingresses split the flooded demands by one common
    /// solution.
    /// </summary>
    public const string Adaptive = "adaptive";

    /// <summary>Every name.</summary>
    public static IReadOnlyList<string> Names { get; } = [Adaptive, Shortest, Random, Exponential, MinNetworkMax, MinPathMax];
}
