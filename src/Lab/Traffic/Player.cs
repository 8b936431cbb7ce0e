namespace NHubRouter.Lab.Traffic;

/// <summary>Plays a traffic job on one thread: each millisecond it sends what is due, and now and then it reads what has come.</summary>
internal sealed class Player(TrafficJob job, HostSockets hosts, double longestDelay)
{
    private const double QuietEnd = 0.5;
    private const double LongestEnd = 3;

    // After a longer stall, catching up would be a burst that no steady sender makes.
    private const double LongestLag = 0.1;

    private readonly ICarrier carrier = job.Tcp ? new TcpCarrier(job, hosts) : new UdpCarrier(job, hosts);

    // Datagrams carry the kernel's arrival time, so with many hosts it is cheaper, and no less exact, to read them less often.
    private readonly double collectEvery = job.Tcp ? 0.004 : Math.Clamp(job.Receivers().Count() * 0.0004, 0.004, 0.03);

    private readonly PriorityQueue<int, double> due = new();
    private readonly long[] sequences = new long[job.Flows.Count];

    public TrafficResult Run(Action<Tick> report, CancellationToken cancel)
    {
        var start = job.StartAt ?? HostSockets.Now;
        var random = new Random(job.Seed);
        var tally = new ReceptionTally(job, start);
        var seconds = job.WarmUp + job.Duration;
        var firstTimes = Enumerable.Range(0, job.Flows.Count)
            .Select(flow => (Flow: flow, Time: job.After(flow, 0, random.NextDouble() * Gap(flow))));
        due.EnqueueRange(firstTimes.Where(first => hosts.Plays(job.Flows[first.Flow].Source)));
        var second = 0;
        var collected = double.MinValue;
        for (var now = 0.0; now < EndOf(tally, start, seconds) || second <= seconds; now = HostSockets.Now - start)
        {
            cancel.ThrowIfCancellationRequested();
            SendDue(tally, start, seconds);
            if (now >= collected + collectEvery)
            {
                carrier.Collect(tally);
                collected = now;
            }

            for (; second <= Math.Min(HostSockets.Now - start, seconds); second++)
            {
                report(tally.TakeTick(second));
                if (second == job.WarmUp)
                {
                    carrier.AddKernelCounts(tally.Result, -1);
                }
            }

            Thread.Sleep(1);
        }

        carrier.Collect(tally);
        carrier.AddKernelCounts(tally.Result, 1);
        tally.AddOutages(hosts.Plays);
        return tally.Result;
    }

    /// <summary>After the last packet is sent, the run goes on until nothing has arrived for a while.</summary>
    private double EndOf(ReceptionTally tally, double start, int seconds) =>
        Math.Clamp(tally.LastArrival - start + QuietEnd, seconds + longestDelay + QuietEnd, seconds + longestDelay + LongestEnd);

    private double Gap(int flow) => 8 * job.Flows[flow].FrameSize / job.Flows[flow].Rate;

    private void SendDue(ReceptionTally tally, double start, int seconds)
    {
        // The limit is fixed first, so that a sender that cannot keep up still leaves this loop.
        var limit = Math.Min(HostSockets.Now - start, seconds);
        while (due.TryPeek(out var flow, out var time) && time < limit)
        {
            var probe = new Probe(job.Port, flow, sequences[flow], HostSockets.Now);
            var lag = Math.Min(probe.SentAt - start - LongestLag - time, seconds - time);
            var missed = Math.Ceiling(lag * job.LevelAt(flow, time) / Gap(flow));
            if (missed > 0)
            {
                tally.Result.Skipped += time >= job.WarmUp ? (long)missed : 0;
            }
            else
            {
                sequences[flow]++;
                tally.CountSent(probe);
                carrier.Send(probe);
            }

            due.DequeueEnqueue(flow, job.After(flow, time, Math.Max(missed, 1) * Gap(flow)));
        }
    }
}
