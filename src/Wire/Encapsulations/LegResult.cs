namespace NHubRouter.Wire.Encapsulations;

public enum LegOutcome
{
    /// <summary>The packet has a new destination.</summary>
    Advanced,

    /// <summary>This was the last hub, and the packet inside goes on.</summary>
    Decapsulated,
    Malformed,
    BadChecksum,
    BadAddress,
    UnknownLabel,
}

/// <summary>What a codec did at the end of a leg.</summary>
/// <param name="Outcome">Whether the packet goes on, or why not.</param>
/// <param name="Offset">Where the packet that goes on now begins.</param>
public readonly record struct LegResult(LegOutcome Outcome, int Offset = 0);
