using System.Collections.Immutable;

namespace NHubRouter.Wire;

/// <summary>What the router before a label's owner does with that label (RFC 8665, section 5).</summary>
public enum PenultimateHop
{
    /// <summary>It swaps the label as for any other router, and the owner pops it.</summary>
    Keep,
    Pop,
    ExplicitNull,
}

public readonly record struct LabelRange(uint First, uint Size)
{
    public uint Last => First + Size - 1;

    public override string ToString() => $"{First}-{Last}";
}

/// <summary>The labels that a router reads as indexes: its SRGB. Several ranges are counted one after the other (RFC 8660, 2.4).</summary>
public sealed record LabelBlock(ImmutableArray<LabelRange> Ranges)
{
    public uint Size => (uint)Ranges.Sum(range => range.Size);

    /// <summary>RFC 8660, section 2.3: no range may be empty, hold a reserved label or overlap another.</summary>
    public bool IsValid
    {
        get
        {
            var sorted = Ranges.OrderBy(range => range.First).ToList();
            return sorted.Count > 0
                && sorted.All(range => range is { Size: > 0, First: >= MplsLabel.FirstUnreserved and <= MplsLabel.Highest })
                && sorted.All(range => range.Last <= MplsLabel.Highest)
                && sorted.Zip(sorted.Skip(1)).All(pair => pair.First.Last < pair.Second.First);
        }
    }

    public uint? LabelOf(uint index)
    {
        foreach (var range in Ranges)
        {
            if (index < range.Size)
            {
                return range.First + index;
            }

            index -= range.Size;
        }

        return null;
    }

    public uint? IndexOf(uint label)
    {
        var before = 0u;
        foreach (var range in Ranges)
        {
            if (label >= range.First && label <= range.Last)
            {
                return before + label - range.First;
            }

            before += range.Size;
        }

        return null;
    }

    public bool Equals(LabelBlock? other) => other is not null && Ranges.AsSpan().SequenceEqual(other.Ranges.AsSpan());

    public override int GetHashCode() => Ranges.Aggregate(0, HashCode.Combine);

    public override string ToString() => string.Join(" and ", Ranges);
}

/// <summary>The index that means "the shortest path to this address" in every router's block.</summary>
/// <param name="Address">Of a host prefix.</param>
/// <param name="Index">The same throughout the domain.</param>
/// <param name="PenultimateHop">What the router before the one that announces this is to do.</param>
/// <param name="IsNode">Whether the address is the announcing router's alone, and not anycast or in another area.</param>
public readonly record struct PrefixSid(IpAddress Address, uint Index, PenultimateHop PenultimateHop, bool IsNode);

/// <summary>What a router that forwards by labels announces.</summary>
/// <param name="Block">The labels that it reads.</param>
/// <param name="MaxStackDepth">The most labels that it handles on a packet, if it says (RFC 8476).</param>
/// <param name="Sids">Its addresses' indexes.</param>
public sealed record SegmentLabels(LabelBlock Block, int? MaxStackDepth, ImmutableArray<PrefixSid> Sids)
{
    public bool Equals(SegmentLabels? other) =>
        other is not null && Block == other.Block && MaxStackDepth == other.MaxStackDepth && Sids.SequenceEqual(other.Sids);

    public override int GetHashCode() => Block.GetHashCode();
}
