namespace NHubRouter.Forwarder;

/// <summary>A running capture. Workers copy frames into rings of its own, so a slow reader costs only captured frames.</summary>
/// <param name="port">The port to listen on, or null for all.</param>
/// <param name="workers">How many workers write.</param>
public sealed class Capture(int? port, int workers)
{
    private const int RingSize = 4 << 20;

    private long lost;

    /// <summary>One for each worker.</summary>
    public IReadOnlyList<FrameRing> Rings { get; } = [.. Enumerable.Range(0, workers).Select(_ => new FrameRing(RingSize))];

    public long Lost => Volatile.Read(ref lost);

    /// <summary>False if the frame was wanted and had no room.</summary>
    internal bool Offer(int worker, in FrameNote note, ReadOnlySpan<byte> frame)
    {
        if ((port ?? note.Port) != note.Port || Rings[worker].TryWrite(note, frame))
        {
            return true;
        }

        Interlocked.Increment(ref lost);
        return false;
    }
}
