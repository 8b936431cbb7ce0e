namespace NHubRouter.Wire;

/// <summary>A view of the segment routing header (RFC 8754, section 2). Segment 0 is the last one visited.</summary>
public readonly ref struct SegmentRoutingHeader
{
    public const byte RoutingType = 4;
    public const int TypeField = 2;
    public const int SegmentsLeftField = 3;
    public const int LastEntryField = 4;
    public const int FixedSize = 8;

    private readonly Span<byte> bytes;

    private SegmentRoutingHeader(Span<byte> bytes) => this.bytes = bytes;

    public int SegmentsLeft => bytes[SegmentsLeftField];

    public int Count => bytes[LastEntryField] + 1;

    public IpAddress this[int index] => IpAddress.ReadV6(bytes[(FixedSize + (16 * index))..]);

    public static int Size(int segments) => FixedSize + (16 * segments);

    /// <summary>Makes the checks of section 4.3.1.1. TLVs may follow the segments, and are left alone.</summary>
    public static bool TryParse(Span<byte> bytes, out SegmentRoutingHeader header)
    {
        header = new(bytes);
        if (bytes.Length < FixedSize || bytes[TypeField] != RoutingType)
        {
            return false;
        }

        var size = (bytes[1] + 1) * 8;
        return size <= bytes.Length && Size(header.Count) <= size && header.SegmentsLeft <= header.Count;
    }

    /// <summary>Writes a header for segments in the order of their visits, with the first one active.</summary>
    public static void Write(Span<byte> bytes, byte nextHeader, ReadOnlySpan<IpAddress> segments)
    {
        var last = segments.Length - 1;
        bytes.SetU32(0, (uint)((nextHeader << 24) | ((2 * segments.Length) << 16) | (RoutingType << 8) | last));
        bytes.SetU32(4, (uint)last << 24);
        for (var i = 0; i <= last; i++)
        {
            segments[last - i].Write(bytes[(FixedSize + (16 * i))..]);
        }
    }

    /// <summary>Makes the next segment the active one and returns it. There must be one left.</summary>
    public IpAddress Advance()
    {
        bytes[SegmentsLeftField]--;
        return this[SegmentsLeft];
    }
}
