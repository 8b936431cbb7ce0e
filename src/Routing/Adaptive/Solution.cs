namespace NHubRouter.Routing;

/// <summary>What one solve has decided, and what it expects of each link.</summary>
/// <param name="Prices">The loads if every ingress applies its row, and their prices.</param>
/// <param name="OnShortestPaths">Each link's utilization if none does.</param>
/// <param name="Learned"><see cref="Background.Learned"/> at that time.</param>
internal sealed record Solution(LinkPrices Prices, double[] OnShortestPaths, double[] Learned)
{
    public double[] Expected => Prices.Loads;

    /// <summary>The highest expected utilization, or the comfortable load if that is higher.</summary>
    public double Peak { get; init; }

    /// <summary>For each link, its share of all prices.</summary>
    public required double[] PriceShares { get; init; }

    /// <summary>The elephants that it has placed, by their ingress's node and their number there.</summary>
    public required IReadOnlySet<(int Node, int Id)> Elephants { get; init; }

    /// <summary>
    /// If it follows a round, the elephants that may move, on the routes that the round has given them. Those that it has
    /// left alone are among them: one that has moved since it was flooded must go back to where the others count on it.
    /// </summary>
    public required IReadOnlyList<PlacedElephant> Placed { get; init; }

    /// <summary>Whether it follows soon after a large change.</summary>
    public bool IsSettling { get; init; }

    /// <summary>Whether links have only just been lost, so that others may be overloaded until the flows move.</summary>
    public bool FollowsFailure { get; init; }

    /// <summary>Whether other ingresses, whose demands are not flooded, answer the same loads.</summary>
    public bool HasUnseenCrowd { get; init; }
}
