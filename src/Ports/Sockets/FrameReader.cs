using NHubRouter.Forwarder;
using NHubRouter.Forwarder.Offloads;
using NHubRouter.Ports.Kernel;

namespace NHubRouter.Ports.Sockets;

/// <summary>
/// Reads frames of any size from a descriptor that does not block, one call for each, and keeps them until <see cref="Clear"/>.
/// Most of its memory is touched only by frames longer than 64 KB.
/// </summary>
internal sealed unsafe class FrameReader(Descriptor descriptor)
{
    // A batch ends once it holds so much, which keeps it in the processor's cache.
    private const int BatchBytes = 256 << 10;
    private const int LongestRead = OffloadHeader.Size + OversizeFrame.Longest + 1;

    // After a full batch: one frame of the longest kind, and its pieces with their headers.
    private readonly byte* memory = descriptor.Allocate(BatchBytes + (3 * OversizeFrame.Longest));
    private int used;
    private long unreadable;
    private long undescribed;

    /// <summary>The frames so far that could not be made into packets. Any thread may ask.</summary>
    public long Lost => Volatile.Read(ref unreadable) + Undescribed;

    /// <summary>Of those, the ones that the kernel withheld because an offload header cannot describe them.</summary>
    public long Undescribed => Volatile.Read(ref undescribed);

    /// <summary>Whether one more frame is sure to fit, here and in what is left of a batch.</summary>
    public bool HasRoom(int freeInBatch) => used < BatchBytes && freeInBatch >= OversizeFrame.MostPieces;

    public void Clear() => used = 0;

    /// <summary>Reads what is waiting, as far as there is room, and returns the number of packets.</summary>
    public int ReadAll(Span<Packet> batch, out int frames)
    {
        var count = 0;
        frames = 0;
        while (frames < batch.Length && HasRoom(batch.Length - count) && TryRead(batch, ref count))
        {
            frames++;
        }

        return count;
    }

    /// <summary>Adds the next frame to a batch: as one packet, as several if it is oversize, or as none if it is lost.</summary>
    /// <returns>False if no frame was waiting.</returns>
    public bool TryRead(Span<Packet> batch, ref int count)
    {
        var frame = memory + used + Packet.Headroom;
        var result = Syscalls.Read(descriptor.Number, frame - OffloadHeader.Size, LongestRead);
        if (result < 0 && Syscalls.Error == Syscalls.NetworkDown)
        {
            // That only reported that the interface was down a moment ago.
            result = Syscalls.Read(descriptor.Number, frame - OffloadHeader.Size, LongestRead);
        }

        if (result < 0)
        {
            var isUndescribed = Syscalls.Error == Syscalls.Invalid;
            undescribed += isUndescribed ? 1 : 0;
            return isUndescribed;
        }

        var length = (int)result - OffloadHeader.Size;
        if (length is < 0 or > OversizeFrame.Longest)
        {
            unreadable++;
            return true;
        }

        Keep(length);
        if (length > OversizeFrame.LongestUsual)
        {
            AddPieces(frame, length, batch, ref count);
            return true;
        }

        OffloadHeader.Read(frame, length, ref batch[count]);
        count++;
        return true;
    }

    private void AddPieces(byte* frame, int length, Span<Packet> batch, ref int count)
    {
        if (!OffloadHeader.TryReadOversize(frame, length, out var oversize))
        {
            unreadable++;
            return;
        }

        while (!oversize.IsDone)
        {
            oversize.WriteNext((nint)(memory + used + Packet.Headroom), ref batch[count]);
            Keep(batch[count].Length);
            count++;
        }
    }

    // Frames start on cache lines.
    private void Keep(int length) => used += (Packet.Headroom + length + 63) & ~63;
}
