namespace NHubRouter.Forwarder.Offloads;

/// <summary>
/// Cuts a packet into pieces that fit a link, one after the other: a large frame into its segments, and whatever is still too long
/// into fragments. A packet that needs neither is its own only piece.
/// </summary>
public ref struct Pieces
{
    private readonly Packet whole;
    private readonly int room;
    private readonly PacketCutter cutter;
    private Segments segments;
    private Fragments fragments;
    private bool isFragmenting;
    private bool hasGivenWhole;

    internal Pieces(scoped in Packet whole, int room, PacketCutter cutter)
    {
        this.whole = whole;
        this.room = room;
        this.cutter = cutter;
        segments = whole.SegmentSize == 0 ? default : cutter.Segment(whole);
    }

    /// <summary>The next piece, which replaces the one before it.</summary>
    public bool Next(out Packet piece)
    {
        if (isFragmenting && fragments.Next(out piece))
        {
            return true;
        }

        if (!NextSegment(out piece))
        {
            return false;
        }

        isFragmenting = piece.Length > room;
        if (!isFragmenting)
        {
            return true;
        }

        fragments = cutter.Fragment(piece, room);
        return fragments.Next(out piece);
    }

    private bool NextSegment(out Packet segment)
    {
        if (whole.SegmentSize != 0)
        {
            return segments.Next(out segment);
        }

        var isFirst = !hasGivenWhole;
        hasGivenWhole = true;
        segment = whole;
        return isFirst;
    }
}
