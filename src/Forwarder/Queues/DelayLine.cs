using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace NHubRouter.Forwarder.Queues;

/// <summary>The frames in flight on an impaired link. They leave in the order in which they came, whatever the jitter.</summary>
/// <param name="size">In bytes.</param>
internal sealed class DelayLine(int size, Random random, Counters counters)
{
    private const int LeastSize = 256 << 10;
    private const int MostSize = 64 << 20;
    private const int NotWrapped = -1;

    private static readonly int HeaderSize = Unsafe.SizeOf<Header>();

    // For a shaper's burst, and for a worker that runs late.
    private static readonly TimeSpan Reserve = TimeSpan.FromMilliseconds(50);

    // Linux lets a timer run this much late, and waking an idle core takes longer still.
    private static readonly TimeSpan TimerSlack = TimeSpan.FromMicroseconds(50);
    private static readonly TimeSpan LongestWaking = TimeSpan.FromMicroseconds(250);

    private readonly byte[] memory = GC.AllocateUninitializedArray<byte>(Packet.Headroom + size, pinned: true);
    private int head;
    private int tail;
    private int wrapAt = NotWrapped;

    // How late the latest frames have left. The next are due that much earlier.
    private TimeSpan lateness = TimerSlack;
    private TimeSpan lastWaking;

    public int Size => size;

    public int Count { get; private set; }

    /// <summary>When the first frame is due.</summary>
    public TimeSpan Deadline => Count == 0 ? TimeSpan.MaxValue : First.Due;

    private Header First => MemoryMarshal.Read<Header>(At(head));

    /// <summary>Room for all that a link of this rate has in flight, even as the smallest frames.</summary>
    public static int SizeFor(Impairment impairment, double? bitsPerSecond)
    {
        var inFlight = bitsPerSecond / 8 * (impairment.Delay + impairment.Jitter + Reserve).TotalSeconds;
        return (int)Math.Clamp(1.5 * inFlight ?? MostSize, LeastSize, MostSize);
    }

    /// <summary>Takes a copy of the frame, or counts why not.</summary>
    public void Add(in Packet frame, Impairment impairment, TimeSpan now)
    {
        if (random.NextDouble() < impairment.Loss)
        {
            counters.Add(Counter.ImpairLoss);
            return;
        }

        var jitter = impairment.Jitter * ((2 * random.NextDouble()) - 1);
        Append(frame, now + impairment.Delay + jitter - lateness);
    }

    /// <summary>The first frame if it is due, valid until <see cref="Remove"/>. Its headroom is not free.</summary>
    public bool TryPeek(TimeSpan now, out Packet frame)
    {
        if (Count == 0 || First.Due > now)
        {
            frame = default;
            return false;
        }

        var header = First;
        NoteLateness(header.Due, now);
        frame = new(Marshal.UnsafeAddrOfPinnedArrayElement(memory, Packet.Headroom + head + HeaderSize), header.Length)
        {
            SegmentSize = header.SegmentSize,
            TransportLength = header.TransportLength,
            TransportProtocol = header.TransportProtocol,
        };
        return true;
    }

    public void Remove()
    {
        head += HeaderSize + First.Length;
        Count--;
        if (Count == 0)
        {
            // So a quiet link touches little memory.
            Clear();
        }
        else if (head == wrapAt)
        {
            head = 0;
            wrapAt = NotWrapped;
        }
    }

    public void Clear()
    {
        head = 0;
        tail = 0;
        wrapAt = NotWrapped;
        Count = 0;
    }

    /// <summary>Moves the frames, with their times, to a line of another size.</summary>
    public DelayLine Resized(int newSize)
    {
        var line = new DelayLine(newSize, random, counters);
        while (TryPeek(TimeSpan.MaxValue, out var frame))
        {
            line.Append(frame, First.Due);
            Remove();
        }

        return line;
    }

    // Only the first frame of a round tells of the waking. The others may have waited behind it.
    private void NoteLateness(TimeSpan due, TimeSpan now)
    {
        if (now != lastWaking)
        {
            var late = Times.Later(TimerSlack, Times.Earlier(now - due, LongestWaking));
            lateness += (late - lateness) / 4;
            lastWaking = now;
        }
    }

    private void Append(in Packet frame, TimeSpan due)
    {
        var needed = HeaderSize + frame.Length;
        if (wrapAt == NotWrapped && tail + needed > size && needed <= head)
        {
            wrapAt = tail;
            tail = 0;
        }

        if (tail + needed > (wrapAt == NotWrapped ? size : head))
        {
            counters.Add(Counter.ImpairFull);
            return;
        }

        MemoryMarshal.Write(At(tail), new Header(due, frame.Length, frame.SegmentSize, frame.TransportLength, frame.TransportProtocol));
        frame.Bytes.CopyTo(At(tail + HeaderSize));
        tail += needed;
        Count++;
    }

    private Span<byte> At(int offset) => memory.AsSpan(Packet.Headroom + offset);

    private readonly record struct Header(TimeSpan Due, int Length, ushort SegmentSize, ushort TransportLength, byte TransportProtocol);
}
