namespace NHubRouter.Planning;

/// <summary>The sizes past which input is refused; docs/planning.md lists them.</summary>
public static class Limits
{
    public const int FileBytes = InputLimits.FileBytes;
    public const int YamlCharacters = InputLimits.YamlCharacters;
    public const int Nesting = InputLimits.Nesting;

    /// <summary>Values in a structured file, counting what YAML aliases repeat.</summary>
    public const int Values = InputLimits.Values;

    public const int Nodes = 100_000;
    public const int Links = 500_000;
    public const int Demands = 2_500_000;
    public const int NameLength = 256;

    /// <summary>Planning keeps the paths between all pairs, which grow with the square of the nodes.</summary>
    public const int PlannedNodes = 3000;

    public const int PlannedLinks = 40_000;
}
