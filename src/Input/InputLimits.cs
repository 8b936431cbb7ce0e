namespace NHubRouter.Input;

/// <summary>The sizes past which any file is refused.</summary>
public static class InputLimits
{
    public const int FileBytes = 128 << 20;
    public const int YamlCharacters = 8 << 20;
    public const int Nesting = 64;

    /// <summary>Values in a structured file, counting what YAML aliases repeat.</summary>
    public const int Values = 5_000_000;
}
