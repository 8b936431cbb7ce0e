using NHubRouter.Routing;

namespace NHubRouter.Planning.Files;

/// <summary>What each entry of a list of links stands for.</summary>
public enum LinkDirection
{
    /// <summary>One direction if every entry has its reverse, and otherwise both.</summary>
    Auto,
    OneWay,
    TwoWay,
}

/// <summary>What the user says about a topology file, to settle what it leaves open.</summary>
public sealed record TopologyOptions
{
    /// <summary>The attributes that can give a link's cost, in the order in which they are tried.</summary>
    public static readonly IReadOnlyList<string> CostAttributes = ["cost", "metric", "weight"];

    /// <summary>For links that have none; by default the median of the others, or 1 Gbit/s.</summary>
    public BitRate? MissingCapacity { get; init; }

    /// <summary>For capacities that name no unit.</summary>
    public BitRate? CapacityUnit { get; init; }

    /// <summary>One of <see cref="CostAttributes"/>; null for the first that the file has.</summary>
    public string? CostAttribute { get; init; }

    public LinkDirection Direction { get; init; }

    public char? DecimalMark { get; init; }
}
