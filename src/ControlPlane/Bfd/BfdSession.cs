using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Bfd;

/// <summary>One session in asynchronous mode, and its state machine (RFC 5880, section 6.8).</summary>
internal sealed class BfdSession(
    BfdPeer peer, uint discriminator, ushort sourcePort, Random random, Action<BfdEvent> report, TimeSpan start)
{
    // A poll that comes so much after its deadline shows that the whole process may have stood still. The workers then get as long
    // again to hand over what has arrived meanwhile.
    private static readonly TimeSpan StallTime = TimeSpan.FromMilliseconds(10);

    private readonly BfdTimers timers = new(peer.Timers.Interval);
    private BfdDiagnostic diagnostic;
    private TimeSpan since = start;

    // The neighbor's latest packet, until a detection time has passed without one.
    private BfdPacket? remote;
    private TimeSpan heardAt;
    private TimeSpan checkedAt;
    private TimeSpan? graceUntil;

    private TimeSpan sentAt;
    private double jitter = 1;
    private bool hasNews = true;
    private bool owesFinal;

    public BfdPeer Peer { get; private set; } = peer;

    public uint Discriminator => discriminator;

    public ushort SourcePort => sourcePort;

    public BfdState State { get; private set; } = BfdState.Down;

    /// <summary>Where the neighbor's latest packet came from, while it is heard.</summary>
    public MacAddress? RemoteMac { get; private set; }

    /// <summary>Since when no protocol wants it; null while one does.</summary>
    public TimeSpan? ReleasedAt { get; private set; }

    public TimeSpan DueAt => Deadline.Earliest(SendAt, CheckAt);

    public BfdStatus Status => new(Peer, State, remote?.State ?? BfdState.Down, diagnostic, since, TransmitInterval, DetectionTime);

    private TimeSpan TransmitInterval => Deadline.Latest(timers.TxInUse, remote?.RequiredMinRx ?? TimeSpan.Zero);

    private TimeSpan? DetectionTime =>
        remote is { } packet ? packet.Multiplier * Deadline.Latest(timers.RxInUse, packet.DesiredMinTx) : null;

    private TimeSpan ExpiresAt => graceUntil ?? heardAt + DetectionTime ?? Deadline.Never;

    // Only a missed deadline shows a stall. This earlier one shows those that end too near the expiry for the workers to catch up.
    private TimeSpan CheckAt => ExpiresAt - (2 * StallTime) is var early && early > checkedAt ? early : ExpiresAt;

    private TimeSpan SendAt
    {
        get
        {
            var isInDemandMode = remote is { IsDemand: true, State: BfdState.Up } && State == BfdState.Up;
            var wantsSilence = remote?.RequiredMinRx == TimeSpan.Zero || (isInDemandMode && !timers.IsPolling);
            return wantsSilence ? Deadline.Never : sentAt + (TransmitInterval * jitter);
        }
    }

    /// <summary>A protocol wants the session, perhaps again or with other settings.</summary>
    public void Keep(BfdPeer wanted, TimeSpan now)
    {
        Peer = wanted;
        ReleasedAt = null;
        if (State == BfdState.AdminDown)
        {
            MoveTo(BfdState.Down, diagnostic, now);
        }
    }

    /// <summary>A session that has failed stays Down, since AdminDown would tell the neighbor that the path is sound.</summary>
    public void Release(TimeSpan now)
    {
        ReleasedAt ??= now;
        if (State is BfdState.Init or BfdState.Up)
        {
            MoveTo(BfdState.AdminDown, BfdDiagnostic.AdministrativelyDown, now);
        }
    }

    /// <summary>Section 6.8.6.</summary>
    public void Receive(in BfdPacket packet, MacAddress from, TimeSpan now)
    {
        remote = packet;
        RemoteMac = from;
        heardAt = now;
        graceUntil = null;
        timers.Receive(packet.IsFinal);
        owesFinal |= packet.IsPoll && State != BfdState.AdminDown;
        if (ReleasedAt is not null)
        {
            return;
        }

        switch (State, packet.State)
        {
            case (BfdState.Init or BfdState.Up, BfdState.AdminDown):
                MoveTo(BfdState.Down, BfdDiagnostic.NeighborSignaledDown, now);
                break;
            case (BfdState.Down, BfdState.Down):
                MoveTo(BfdState.Init, diagnostic, now);
                break;
            case (BfdState.Down, BfdState.Init):
            case (BfdState.Init, BfdState.Init or BfdState.Up):
                MoveTo(BfdState.Up, BfdDiagnostic.None, now);
                break;
            case (BfdState.Up, BfdState.Down):
                MoveTo(BfdState.Down, BfdDiagnostic.NeighborSignaledDown, now, isFailure: true);
                break;
        }
    }

    /// <summary>Section 6.8.4.</summary>
    /// <param name="now">The time.</param>
    /// <param name="lateness">How long after its deadline the caller has come.</param>
    public void CheckDetectionTime(TimeSpan now, TimeSpan lateness)
    {
        checkedAt = now;
        if (lateness >= StallTime && ExpiresAt < now + StallTime)
        {
            graceUntil ??= now + StallTime;
        }

        if (now < ExpiresAt)
        {
            return;
        }

        remote = null;
        RemoteMac = null;
        graceUntil = null;
        if (State is BfdState.Init or BfdState.Up)
        {
            MoveTo(BfdState.Down, BfdDiagnostic.DetectionTimeExpired, now, isFailure: State == BfdState.Up);
        }
    }

    /// <summary>The next packet that is due (section 6.8.7). An answer to a poll is a packet of its own.</summary>
    public BfdPacket? TakePacket(TimeSpan now)
    {
        hasNews |= timers.Follow(Peer.Timers.Interval, State == BfdState.Up);
        if (owesFinal)
        {
            owesFinal = false;
            return Describe() with { IsFinal = true };
        }

        if (!hasNews && now < SendAt)
        {
            return null;
        }

        var mostJitter = Peer.Timers.Multiplier == 1 ? 0.9 : 1;
        jitter = double.Lerp(0.75, mostJitter, random.NextDouble());
        sentAt = now;
        hasNews = false;
        return Describe() with { IsPoll = timers.IsPolling };
    }

    private BfdPacket Describe() => new()
    {
        State = State,
        Diagnostic = diagnostic,
        Multiplier = Peer.Timers.Multiplier,
        MyDiscriminator = discriminator,
        YourDiscriminator = remote?.MyDiscriminator ?? 0,
        DesiredMinTx = timers.DesiredMinTx,
        RequiredMinRx = timers.RequiredMinRx,
    };

    private void MoveTo(BfdState state, BfdDiagnostic reason, TimeSpan now, bool isFailure = false)
    {
        var wasUp = State == BfdState.Up;
        State = state;
        diagnostic = reason;
        since = now;
        hasNews = true;
        if (wasUp || state == BfdState.Up)
        {
            report(new BfdEvent(Peer, state, reason, isFailure));
        }
    }
}
