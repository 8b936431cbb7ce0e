using NHubRouter.Routing;

namespace NHubRouter.Planning.Files;

/// <summary>What each row of a table of demands stands for.</summary>
public enum TableRows
{
    /// <summary>Whatever the table shows; one that leaves it open is refused.</summary>
    Auto,

    /// <summary>One demand: its source, destination and rate.</summary>
    Demands,

    /// <summary>A source, in a matrix.</summary>
    Sources,

    /// <summary>A destination, in a matrix.</summary>
    Destinations,
}

/// <summary>What the user says about a demand file, to settle what it leaves open.</summary>
public sealed record DemandOptions
{
    /// <summary>The <see cref="TimeColumn"/> that makes all rows one matrix.</summary>
    public const string NoTimeColumn = "none";

    /// <summary>'.' or ',' for a table whose numbers leave it open.</summary>
    public char? DecimalMark { get; init; }

    /// <summary>For rates that name no unit.</summary>
    public BitRate? RateUnit { get; init; }

    public TableRows Rows { get; init; }

    /// <summary>The heading of the column that tells a list's matrices apart.</summary>
    public string? TimeColumn { get; init; }
}
