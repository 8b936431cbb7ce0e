namespace NHubRouter.Lab.Traffic;

/// <summary>
/// Counts a run's transfers. Each belongs to the second in which it was due, and its bytes count with their frames' headers.
/// </summary>
internal sealed class TransferTally(TrafficJob job)
{
    private double offeredBits;
    private double arrivedBits;

    public TrafficResult Result { get; } = new(
        [.. job.Flows.Select(_ => new FlowResult())],
        new double[job.WarmUp + job.Duration],
        new double[job.WarmUp + job.Duration],
        job.Flows.Select(flow => flow.Dscp).Distinct().ToDictionary(dscp => dscp, _ => new long[DelayHistogram.Size]))
    {
        CompletionTimes = [],
    };

    public void CountStart(Transfer transfer)
    {
        offeredBits += BitsOf(transfer.Bytes);
        Result.OfferedBits[(int)transfer.DueAt] += BitsOf(transfer.Bytes);
        Result.Flows[transfer.Flow].Sent += IsMeasured(transfer) ? FramesOf(transfer, transfer.Bytes) : 0;
    }

    public void CountArrival(Transfer transfer, int bytes)
    {
        arrivedBits += BitsOf(bytes);
        Result.ArrivedBits[(int)transfer.DueAt] += BitsOf(bytes);
    }

    /// <summary>For a transfer that could not be started.</summary>
    public void CountRefusal(Transfer transfer) => Result.UnfinishedTransfers += IsMeasured(transfer) ? 1 : 0;

    /// <summary>One that is cut short counts with the time that it has had, since leaving it out would flatter the result.</summary>
    public void CountEnd(Transfer transfer, double now)
    {
        if (IsMeasured(transfer))
        {
            Result.Flows[transfer.Flow].Received += FramesOf(transfer, transfer.ReceivedBytes);
            Result.Flows[transfer.Flow].Retransmitted += transfer.Sender!.RetransmittedSegments();
            Result.CompletionTimes!.Add(now - transfer.StartedAt);
            Result.UnfinishedTransfers += transfer.ReceivedBytes < transfer.Bytes ? 1 : 0;
        }
    }

    /// <summary>What was due and what arrived since the last tick.</summary>
    public Tick TakeTick(int second)
    {
        var tick = new Tick(second, offeredBits, arrivedBits);
        offeredBits = 0;
        arrivedBits = 0;
        return tick;
    }

    private static double BitsOf(int bytes) => 8 * bytes * Transfer.FrameBytesPerByte;

    private bool IsMeasured(Transfer transfer) => transfer.DueAt >= job.WarmUp;

    private long FramesOf(Transfer transfer, int bytes) => (long)Math.Round(BitsOf(bytes) / 8 / job.Flows[transfer.Flow].FrameSize);
}
