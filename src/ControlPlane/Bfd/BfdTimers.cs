namespace NHubRouter.ControlPlane.Bfd;

/// <summary>
/// Our own two intervals of a session (RFC 5880, section 6.8.3). A change is announced in a poll sequence. One that could make
/// either end time out waits for the sequence to end.
/// </summary>
internal sealed class BfdTimers
{
    private static readonly TimeSpan SlowestWhileDown = TimeSpan.FromSeconds(1);

    private PollPhase phase;

    public BfdTimers(TimeSpan interval)
    {
        DesiredMinTx = Deadline.Latest(interval, SlowestWhileDown);
        RequiredMinRx = interval;
        UseAnnounced();
    }

    private enum PollPhase
    {
        Idle,
        Polling,

        /// <summary>More answers to the last sequence may be under way, and would pass for answers to a new one.</summary>
        Answered,
    }

    /// <summary>As our packets announce it.</summary>
    public TimeSpan DesiredMinTx { get; private set; }

    /// <summary>As our packets announce it.</summary>
    public TimeSpan RequiredMinRx { get; private set; }

    public TimeSpan TxInUse { get; private set; }

    public TimeSpan RxInUse { get; private set; }

    public bool IsPolling => phase == PollPhase.Polling;

    /// <summary>Moves toward the configured interval. True if our packets now announce something new.</summary>
    public bool Follow(TimeSpan interval, bool isUp)
    {
        var desiredMinTx = isUp ? interval : Deadline.Latest(interval, SlowestWhileDown);
        var isChanged = desiredMinTx != DesiredMinTx || interval != RequiredMinRx;
        if (!isChanged || (isUp && phase != PollPhase.Idle))
        {
            return false;
        }

        DesiredMinTx = desiredMinTx;
        RequiredMinRx = interval;
        phase = PollPhase.Polling;
        TxInUse = isUp ? Deadline.Earliest(TxInUse, DesiredMinTx) : DesiredMinTx;
        RxInUse = isUp ? Deadline.Latest(RxInUse, RequiredMinRx) : RequiredMinRx;
        return true;
    }

    public void Receive(bool isFinal)
    {
        if (isFinal && phase == PollPhase.Polling)
        {
            phase = PollPhase.Answered;
            UseAnnounced();
        }
        else if (!isFinal && phase == PollPhase.Answered)
        {
            phase = PollPhase.Idle;
        }
    }

    private void UseAnnounced()
    {
        TxInUse = DesiredMinTx;
        RxInUse = RequiredMinRx;
    }
}
