namespace NHubRouter.Planning.Files.Topologies;

/// <summary>A link as a reader found it, before anything is assumed. What the file leaves out is null.</summary>
internal sealed record FileLink(int From, int To, bool IsTwoWay)
{
    public double? Cost { get; init; }

    /// <summary>The cost from <see cref="To"/>, if it is not <see cref="Cost"/>.</summary>
    public double? ReverseCost { get; init; }

    public double? Capacity { get; init; }

    /// <summary>Whether the reader chose the capacity, and has warned of it.</summary>
    public bool CapacityIsAssumed { get; init; }

    public double? DelayMs { get; init; }

    public double? LengthKm { get; init; }
}
