using NHubRouter.Ingress.Flows;

namespace NHubRouter.Ingress.Steering;

/// <summary>
/// Measures one flow's rate from its counters. A sample runs from one packet to another, not between two readings, so a
/// steady flow reads steady however few its packets are.
/// </summary>
internal struct FlowMeter
{
    private static readonly TimeSpan FirstSample = TimeSpan.FromMilliseconds(150);
    private static readonly TimeSpan Sample = TimeSpan.FromMilliseconds(400);
    private static readonly TimeSpan Silence = TimeSpan.FromMilliseconds(400);

    // A call keeps its room through the pauses in speech.
    private static readonly TimeSpan ExpeditedSilence = TimeSpan.FromSeconds(3);

    private Traffic taken;
    private Traffic atSampleStart;
    private long bytesBeforeSample;
    private FlowTime sampleStart;

    /// <param name="flow">The flow.</param>
    /// <param name="generation">Its generation.</param>
    /// <param name="before">The slot's last meter. A flow that new policies start afresh keeps its counters.</param>
    public FlowMeter(in Flow flow, uint generation, in FlowMeter before)
    {
        Generation = (ushort)generation;
        IsLive = true;
        var countersGoOn = before.IsLive && before.taken.Bytes <= flow.Traffic.Bytes && before.taken.Packets <= flow.Traffic.Packets;
        taken = countersGoOn ? before.taken : default;
        StartSample(flow.Traffic, flow.LastSeen);
    }

    /// <summary>Zero until it has been measured, and once it has fallen silent.</summary>
    public float BitsPerSecond { get; private set; }

    /// <summary>The mean size of its frames.</summary>
    public float PacketBytes { get; private set; }

    public ushort Generation { get; }

    public bool IsLive { get; }

    /// <summary>The number of the flow's exit, kept because a look-up in a full table is slow.</summary>
    public int Exit { get; set; }

    /// <summary>Whether the steerer knows the flow.</summary>
    public bool IsTracked { get; set; }

    /// <summary>All of the flow's bytes, which its own counter is too short for.</summary>
    public readonly long TotalBytes(in Flow flow) => bytesBeforeSample + flow.Traffic.Since(atSampleStart).Bytes;

    /// <summary>What the flow has sent since the last call.</summary>
    public Traffic TakeNewTraffic(in Flow flow)
    {
        var traffic = flow.Traffic;
        var added = traffic.Since(taken);
        taken = traffic;
        return added;
    }

    /// <summary>Returns whether the rate has changed.</summary>
    public bool Read(in Flow flow, FlowTime now)
    {
        var lastSeen = flow.LastSeen;
        var span = lastSeen.Since(sampleStart);
        var traffic = flow.Traffic.Since(atSampleStart);
        if (BitsPerSecond == 0 && PacketBytes > 0 && span > TimeSpan.Zero)
        {
            // It had fallen silent, and the pause is no part of its new rate.
            PacketBytes = 0;
            StartSample(traffic, lastSeen);
            return false;
        }

        if (span >= (BitsPerSecond == 0 ? FirstSample : Sample) && traffic.Packets > 0)
        {
            TakeSample(traffic, span);
            StartSample(traffic, lastSeen);
            return true;
        }

        if (HasFallenSilent(now.Since(lastSeen), flow.IsExpedited))
        {
            BitsPerSecond = 0;
            StartSample(traffic, lastSeen);
            return true;
        }

        return false;
    }

    // Noise is smoothed away, but a real change is followed at once.
    private void TakeSample(Traffic traffic, TimeSpan span)
    {
        var rate = (float)(traffic.Bytes * 8 / span.TotalSeconds);
        var isChange = traffic.Packets >= 16 && (rate > 2 * BitsPerSecond || 2 * rate < BitsPerSecond);
        BitsPerSecond = BitsPerSecond == 0 || isChange ? rate : BitsPerSecond + (0.4f * (rate - BitsPerSecond));
        PacketBytes = traffic.Bytes / traffic.Packets;
    }

    private readonly bool HasFallenSilent(TimeSpan idle, bool isExpedited)
    {
        const int MissedPackets = 4;
        return idle > (isExpedited ? ExpeditedSilence : Silence) && idle.TotalSeconds * BitsPerSecond > MissedPackets * 8 * PacketBytes;
    }

    private void StartSample(Traffic sinceLastStart, FlowTime at)
    {
        atSampleStart = new Traffic(atSampleStart.Bits + sinceLastStart.Bits);
        bytesBeforeSample += sinceLastStart.Bytes;
        sampleStart = at;
    }
}
