using System.Net.Sockets;
using NHubRouter.Planning.Experiments;

namespace NHubRouter.Lab.Traffic;

/// <summary>One short TCP transfer.</summary>
/// <param name="Flow">The place of its flow in the job.</param>
/// <param name="DueAt">In seconds from the start of the job.</param>
internal sealed record Transfer(int Id, int Flow, double DueAt, int Bytes, int Dscp)
{
    /// <summary>What a full-size frame has for each byte of payload, over IPv6 and with TCP's timestamps.</summary>
    public const double FrameBytesPerByte = 1514.0 / 1428;

    public double StartedAt { get; set; }

    public Socket? Sender { get; set; }

    public int SentBytes { get; set; }

    public int ReceivedBytes { get; set; }
}

/// <summary>A job's transfers in the order of their times. The same seed gives the same times and sizes, however they are marked.</summary>
internal sealed class TransferArrivals
{
    private readonly TrafficJob job;
    private readonly Random random;
    private readonly PriorityQueue<int, double> next = new();
    private int count;

    public TransferArrivals(TrafficJob job)
    {
        this.job = job;
        random = new Random(job.Seed);
        for (var flow = 0; flow < job.Flows.Count; flow++)
        {
            next.Enqueue(flow, job.After(flow, 0, Gap(flow)));
        }
    }

    public Transfer? TakeBefore(double limit)
    {
        if (!next.TryPeek(out var flow, out var time) || time >= limit)
        {
            return null;
        }

        next.DequeueEnqueue(flow, job.After(flow, time, Gap(flow)));
        var bytes = (int)TransferSizes.Web.Draw(random);
        return new Transfer(count++, flow, time, bytes, MarkOf(job.Flows[flow], random.NextDouble()));
    }

    private static int MarkOf(TrafficFlow flow, double lot)
    {
        if (flow.MarkShares is not { } shares)
        {
            return flow.Dscp;
        }

        var mark = 0;
        for (var below = shares[0]; lot >= below && mark < shares.Count - 1; below += shares[mark])
        {
            mark++;
        }

        return mark;
    }

    private double Gap(int flow)
    {
        var meanBits = 8 * TransferSizes.Web.Mean * Transfer.FrameBytesPerByte;
        return -Math.Log(1 - random.NextDouble()) * meanBits / job.Flows[flow].Rate;
    }
}
