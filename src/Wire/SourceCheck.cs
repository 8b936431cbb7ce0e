namespace NHubRouter.Wire;

/// <summary>Which source addresses an edge port lets in (RFC 3704, section 2). A router's own address never passes.</summary>
public enum SourceCheck
{
    /// <summary>Those whose route leads back out of the same port.</summary>
    Strict,

    /// <summary>Those that have any route.</summary>
    Loose,

    /// <summary>All.</summary>
    Off,
}
