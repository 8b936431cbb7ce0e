namespace NHubRouter.Routing;

/// <summary>How a flow's hubs are chosen.</summary>
public record RuleSettings
{
    /// <summary>The most that <see cref="Hubs"/> may be.</summary>
    public const int MaxHubs = 16;

    /// <summary>One of <see cref="Algorithms.Names"/>.</summary>
    public string Algorithm { get; init; } = Algorithms.Adaptive;

    /// <summary>N, the most hubs on a route.</summary>
    public int Hubs { get; init; } = 1;

    /// <summary>The most that a route may cost, as a multiple of the shortest path.</summary>
    public double MaxStretch { get; init; } = double.PositiveInfinity;

    /// <summary>The utilization up to which <c>adaptive</c> leaves flows on shortest paths.</summary>
    public double ComfortableLoad { get; init; } = 0.5;

    /// <summary>The base a of <c>exponential</c>, between 1 and 2.</summary>
    public double ExponentBase { get; init; } = 1.99;

    /// <summary>Equal seeds and inputs give equal choices. Give each router its own.</summary>
    public int Seed { get; init; } = 1;

    internal virtual void Validate()
    {
        Require(Algorithms.Names.Contains(Algorithm), $"The algorithm '{Algorithm}' is not one of {string.Join(", ", Algorithms.Names)}.");
        Require(Hubs is >= 0 and <= MaxHubs, $"The number of hubs must be from 0 to {MaxHubs}.");
        Require(MaxStretch >= 1, "The stretch limit must be at least 1.");
        Require(ComfortableLoad is >= 0 and <= 1, "The comfortable load must be from 0 to 1.");
        Require(ExponentBase is > 1 and < 2, "The base must lie between 1 and 2.");
    }

    private protected static void Require(bool holds, string message)
    {
        if (!holds)
        {
            throw new ArgumentException(message);
        }
    }
}
