using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Codec;

/// <summary>
/// What a Router Information LSA says about labels, which is the same in both versions (RFC 8665, section 3; RFC 8666, section 4;
/// RFC 8476, section 2).
/// </summary>
internal sealed record LabelTlvs
{
    public const int AlgorithmsTlv = 8;
    public const int RangeTlv = 9;
    public const int StackDepthTlv = 12;
    public const byte ShortestPathAlgorithm = 0;

    private const int FirstLabelSubTlv = 1;
    private const int LabelSize = 3;
    private const byte BaseStackDepth = 1;

    // FRR leaves the type of its depth at this reserved value.
    private const byte UntypedStackDepth = 0;

    /// <summary>Null if no algorithms are listed.</summary>
    public bool? HasShortestPaths { get; private init; }

    public LabelRange[] Ranges { get; private init; } = [];

    public int? MaxStackDepth { get; private init; }

    public static LabelTlvs Of(SegmentLabels? labels) => labels is null
        ? new()
        : new() { HasShortestPaths = true, Ranges = [.. labels.Block.Ranges], MaxStackDepth = labels.MaxStackDepth };

    /// <summary>Adds one TLV. Of several that list algorithms or depths, the first counts.</summary>
    public LabelTlvs With(int type, ByteReader value) => type switch
    {
        AlgorithmsTlv => this with { HasShortestPaths = HasShortestPaths ?? value.Rest.Contains(ShortestPathAlgorithm) },
        RangeTlv => this with { Ranges = [.. Ranges, .. ReadRange(value)] },
        _ => this with { MaxStackDepth = MaxStackDepth ?? ReadStackDepth(value) },
    };

    /// <summary>Adds what a later LSA of the same router says, where this one is silent.</summary>
    public LabelTlvs Or(LabelTlvs later) => new()
    {
        HasShortestPaths = HasShortestPaths ?? later.HasShortestPaths,
        Ranges = Ranges.Length > 0 ? Ranges : later.Ranges,
        MaxStackDepth = MaxStackDepth ?? later.MaxStackDepth,
    };

    /// <summary>Null unless the router can forward on shortest paths by labels.</summary>
    public LabelBlock? ToBlock() => HasShortestPaths == true && new LabelBlock([.. Ranges]) is { IsValid: true } block ? block : null;

    public void Write(ByteWriter writer)
    {
        if (Ranges.Length == 0)
        {
            return;
        }

        var algorithms = writer.BeginTlv(AlgorithmsTlv);
        writer.U8(ShortestPathAlgorithm);
        writer.EndTlv(algorithms);
        foreach (var range in Ranges)
        {
            WriteRange(writer, range);
        }

        if (MaxStackDepth is { } depth)
        {
            var start = writer.BeginTlv(StackDepthTlv);
            writer.U8(BaseStackDepth).U8(depth);
            writer.EndTlv(start);
        }
    }

    private static void WriteRange(ByteWriter writer, LabelRange range)
    {
        var start = writer.BeginTlv(RangeTlv);
        writer.U24((int)range.Size).U8(0);
        var first = writer.BeginTlv(FirstLabelSubTlv);
        writer.U24((int)range.First);
        writer.EndTlv(first);
        writer.EndTlv(start);
    }

    // A range has exactly one first label, or is ignored.
    private static LabelRange[] ReadRange(ByteReader value)
    {
        var size = (uint)value.U24();
        value.U8();
        List<uint> firstLabels = [];
        while (value.TryTlv(out var type, out var label))
        {
            if (type == FirstLabelSubTlv && label.Rest.Length >= LabelSize)
            {
                firstLabels.Add(label.Rest.Length == LabelSize ? (uint)label.U24() & MplsLabel.Highest : label.U32());
            }
        }

        return firstLabels is [var first] ? [new LabelRange(first, size)] : [];
    }

    private static int? ReadStackDepth(ByteReader value)
    {
        while (value.Rest.Length >= 2)
        {
            var type = value.U8();
            var depth = value.U8();
            if (type == BaseStackDepth || (type == UntypedStackDepth && depth > 0))
            {
                return depth;
            }
        }

        return null;
    }
}
