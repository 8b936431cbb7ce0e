namespace NHubRouter.Planning;

/// <summary>The sizes past which networks and demands are refused, beside <see cref="InputLimits"/>; docs/files.md lists them.</summary>
public static class Limits
{
    public const int Nodes = 100_000;
    public const int Links = 500_000;
    public const int Demands = 2_500_000;
    public const int Matrices = 1_000_000;
    public const int DemandsInSeries = 25_000_000;

    /// <summary>The rates of a file that are kept as they are written until all of it is read.</summary>
    public const int PendingRates = 5_000_000;

    /// <summary>The empty cells of a matrix, and the tokens of a Graphviz file.</summary>
    public const int Cells = 10_000_000;

    public const int NameLength = 256;
    public const int TitleLines = 20;

    /// <summary>Planning keeps the paths between all pairs, which grow with the square of the nodes.</summary>
    public const int PlannedNodes = 3000;

    public const int PlannedLinks = 40_000;
}
