using NHubRouter.Wire;

namespace NHubRouter.Management.Configuration;

/// <summary>Segment routing with MPLS labels.</summary>
public sealed record MplsConfig
{
    /// <summary>Null to use labels once this router or another of its area does.</summary>
    public bool? IsEnabled { get; init; }

    public LabelRange Block { get; init; } = new(16_000, 8_000);

    /// <summary>The index of the first IPv4 loopback; null for one that the router chooses.</summary>
    public int? IndexV4 { get; init; }

    public int? IndexV6 { get; init; }

    public PenultimateHop PenultimateHop { get; init; } = PenultimateHop.Keep;

    public int MaxStackDepth { get; init; } = 8;

    /// <summary>The index that a router takes if it is free. Operators count up from the start of a block, so this counts down.</summary>
    public static uint PreferredIndex(RouterId router, bool v4, uint blockSize)
    {
        var place = (2u * (ushort)router.Value) + (v4 ? 0u : 1u);
        return blockSize - 1 - (place % blockSize);
    }
}
