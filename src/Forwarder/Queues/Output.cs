using System.Runtime.CompilerServices;
using NHubRouter.Forwarder.Offloads;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Queues;

/// <summary>
/// One worker's output on one port. A frame leaves at once when nothing waits and the shaper allows it. Expedited
/// Forwarding within its share does not wait for the shaper, but borrows from it.
/// On an impaired port a frame that leaves enters a delay line, which stands for the link.
/// </summary>
internal sealed class Output
{
    private const int MostQueuedBytes = 16 << 20;

    private static readonly TimeSpan QueueTime = TimeSpan.FromMilliseconds(60);
    private static readonly TimeSpan LeastTarget = TimeSpan.FromMilliseconds(5);
    private static readonly TimeSpan LeastWait = TimeSpan.FromMicroseconds(500);
    private static readonly TimeSpan RetryWait = TimeSpan.FromMicroseconds(20);

    private readonly WorkerContext context;
    private readonly FairQueue queue;
    private readonly Coalescer? coalescer;
    private readonly bool sendsLargeFrames;
    private readonly DelayLine? sending;
    private int taken;

    public Output(WorkerContext context, int number, PortSettings settings, IPort port, Output? earlier)
    {
        this.context = context;
        Number = number;
        Settings = settings;
        Port = port;
        Counts = earlier?.Counts ?? new();
        sendsLargeFrames = port.SendsLargeFrames && settings.Shaper is null && settings.Impairment is null;
        coalescer = sendsLargeFrames ? earlier?.coalescer ?? new() : null;

        // Only a full collection frees a queue's pinned memory, so a link that flaps keeps the one that it has.
        var shape = QueueShape(settings);
        if (earlier is not null && earlier.queue.Shape == shape)
        {
            queue = earlier.queue;
        }
        else
        {
            earlier?.DropQueued();
            queue = new(shape.Capacity, shape.FrameSize, shape.Target, context.Counters);
        }

        // An unshaped port may send faster than any capacity that it advertises.
        var impairment = settings.Impairment;
        sending = LineFor(impairment, settings.Shaper?.BitsPerSecond, earlier?.sending);
        Receiving = LineFor(impairment is { IncludesReceived: true } ? impairment : null, null, earlier?.Receiving);
        Counts.Queued = Waiting;
        NeedsFlush = Waiting > 0;
    }

    public IPort Port { get; }

    public int Number { get; }

    public PortSettings Settings { get; }

    public PortCounters Counts { get; }

    public bool NeedsFlush { get; private set; }

    /// <summary>The received frames that are still delayed; null unless the port impairs those too.</summary>
    public DelayLine? Receiving { get; }

    private int Waiting => queue.Count + (sending?.Count ?? 0) + (Receiving?.Count ?? 0);

    private bool IsShaperFree
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Settings.Shaper is not { } shaper || shaper.FreeAt <= context.Now;
    }

    /// <summary>False for a large frame that the router has to segment itself. No port segments inside a tunnel.</summary>
    public bool TakesWhole(in Packet packet) => packet.SegmentSize == 0 || (sendsLargeFrames && !Segments.IsTunnelled(packet));

    /// <summary>Sends an IP packet that fits the link.</summary>
    public void Send(ref Packet packet, MacAddress to)
    {
        var firstBits = packet.Bytes.U16(0);
        var isV4 = firstBits >> 12 == 4;
        var dscp = (firstBits >> (isV4 ? 2 : 6)) & 63;
        Send(ref packet, to, Ethernet.TypeOf(isV4), dscp == TrafficClass.ExpeditedDscp);
    }

    /// <summary>Sends a packet that starts at its top label and fits the link.</summary>
    public void SendLabelled(ref Packet packet, MacAddress to, bool isExpedited) => Send(ref packet, to, Ethernet.Mpls, isExpedited);

    /// <summary>
    /// Sends a frame of the control plane's. It is no part of the offered load, or on a slow link each report would cause the next.
    /// So it does not use up the shaper's rate either, all of which steering counts on.
    /// </summary>
    public void SendControl(in Packet frame)
    {
        if (!TryPutOnLink(frame))
        {
            Enqueue(frame, Priority.Control);
        }
    }

    /// <summary>Takes received frames into <see cref="Receiving"/>.</summary>
    public void DelayReceived(ReadOnlySpan<Packet> frames)
    {
        NeedsFlush = true;
        foreach (ref readonly var frame in frames)
        {
            Receiving!.Add(frame, Settings.Impairment!, context.Now);
        }
    }

    /// <summary>Sends what is due, and returns when to come again.</summary>
    public TimeSpan Flush()
    {
        var now = context.Now;
        while (queue.Count > 0 && IsShaperFree && queue.TryPeek(now, out var frame) && TryTransmit(frame))
        {
            queue.Remove();
        }

        while (sending is not null && sending.TryPeek(now, out var delayed) && TryHandOver(delayed))
        {
            sending.Remove();
        }

        EndRun();
        var refused = Port.Flush();
        context.Counters.Add(Counter.Sent, taken - refused);
        context.Counters.Add(Counter.SendFailed, refused);
        Counts.SentPackets += taken - refused;
        taken = 0;
        Counts.Queued = Waiting;
        NeedsFlush = Counts.Queued > 0;
        return NeedsFlush ? NextDue(now) : TimeSpan.MaxValue;
    }

    /// <summary>Gives up the frames that still wait.</summary>
    public void Close()
    {
        Flush();
        DropQueued();
        DropInFlight(sending);
        DropInFlight(Receiving);
        Counts.Queued = 0;
    }

    private static (int Capacity, int FrameSize, TimeSpan Target) QueueShape(PortSettings settings)
    {
        var frameSize = settings.Mtu + Ethernet.HeaderSize;
        if (settings.Shaper is null)
        {
            return (256, frameSize, LeastTarget);
        }

        var frameTime = settings.Shaper.TimeFor(frameSize);
        var capacity = (int)Math.Clamp(QueueTime / frameTime, 128, Math.Min(8192, MostQueuedBytes / frameSize));

        // On a slow link one frame takes longer than CoDel's usual target (RFC 8290, section 5.2.2).
        return (capacity, frameSize, Times.Later(1.5 * frameTime, LeastTarget));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Send(ref Packet packet, MacAddress to, ushort type, bool isExpedited)
    {
        var bytes = packet.WireBytes;
        Ethernet.Write(packet.Prepend(Ethernet.HeaderSize), to, Settings.Mac, type);
        Counts.OfferedBytes += bytes;
        var priority = isExpedited ? Police(bytes) : Priority.BestEffort;
        var mayGo = priority != Priority.BestEffort || (queue.Count == 0 && IsShaperFree);
        if (!mayGo || !TryTransmit(packet))
        {
            Enqueue(packet, priority);
        }
    }

    private void DropQueued()
    {
        context.Counters.Add(Counter.PortDown, queue.Count);
        queue.Clear();
    }

    private void DropInFlight(DelayLine? line)
    {
        context.Counters.Add(Counter.PortDown, line?.Count ?? 0);
        line?.Clear();
    }

    // The frames in flight keep their times through a change, unless it ends the impairment.
    private DelayLine? LineFor(Impairment? impairment, double? bitsPerSecond, DelayLine? earlier)
    {
        if (impairment is null)
        {
            DropInFlight(earlier);
            return null;
        }

        var size = DelayLine.SizeFor(impairment, bitsPerSecond);
        if (earlier is null)
        {
            return new DelayLine(size, new Random(context.NextSeed()), context.Counters);
        }

        return earlier.Size < size ? earlier.Resized(size) : earlier;
    }

    private TimeSpan NextDue(TimeSpan now)
    {
        var inFlight = Times.Earlier(sending?.Deadline ?? TimeSpan.MaxValue, Receiving?.Deadline ?? TimeSpan.MaxValue);
        var deadline = Times.Later(inFlight, now + RetryWait);
        if (queue.Count == 0)
        {
            return deadline;
        }

        var queued = Settings.Shaper is { } shaper ? Times.Later(shaper.FreeAt, now + LeastWait) : now + RetryWait;
        return Times.Earlier(deadline, queued);
    }

    // Past its share, Expedited Forwarding must not starve the rest. RFC 3246, section 2.10, drops it; as best effort it may still arrive.
    private Priority Police(int bytes)
    {
        Counts.ExpeditedBytes += bytes;
        if (Settings.ExpeditedShare is { } share && share.FreeAt > context.Now)
        {
            context.Counters.Add(Counter.ExpeditedOverShare);
            return Priority.BestEffort;
        }

        Settings.ExpeditedShare?.Charge(bytes, context.Now);
        return Priority.Expedited;
    }

    private void Enqueue(in Packet frame, Priority priority)
    {
        NeedsFlush = true;
        if (frame.Length > Settings.Mtu + Ethernet.HeaderSize || frame.SegmentSize != 0)
        {
            context.Counters.Add(Counter.QueueFull);
            return;
        }

        queue.Enqueue(frame, priority, context.Now);
    }

    // Frames are joined only in a long batch, where the saving counts; a quiet router passes each on as it came.
    private bool TryJoin(Coalescer run, in Packet frame)
    {
        if (!run.IsEmpty && run.TryAppend(frame))
        {
            return true;
        }

        EndRun();
        return context.IsBusy && run.TryStart(frame);
    }

    private void EndRun()
    {
        if (coalescer is { IsEmpty: false } && !Port.TrySend(coalescer.Take()))
        {
            taken--;
            context.Counters.Add(Counter.SendFailed);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryTransmit(in Packet frame)
    {
        if (!TryPutOnLink(frame))
        {
            return false;
        }

        Settings.Shaper?.Charge(frame.Length, context.Now);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryPutOnLink(in Packet frame)
    {
        if (sending is null)
        {
            return TryHandOver(frame);
        }

        NeedsFlush = true;
        sending.Add(frame, Settings.Impairment!, context.Now);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryHandOver(in Packet frame)
    {
        var isJoined = coalescer is not null && TryJoin(coalescer, frame);
        if (!isJoined && !Port.TrySend(frame))
        {
            return false;
        }

        NeedsFlush = true;
        taken++;
        Counts.SentBytes += frame.Length;
        context.Record(FrameKind.Sent, Number, frame);
        return true;
    }
}
