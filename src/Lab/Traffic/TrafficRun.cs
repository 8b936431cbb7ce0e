using NHubRouter.Management.Api;

namespace NHubRouter.Lab.Traffic;

/// <summary>Plays a workload in a running lab, and measures the links meanwhile.</summary>
internal static class TrafficRun
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan PatienceToConnect = TimeSpan.FromSeconds(15);

    /// <param name="watch">Hears of each second as it ends.</param>
    public static async Task<TrafficReport> RunAsync(ILab lab, Workload workload, Action<Moment> watch, CancellationToken cancel)
    {
        using var meter = new LinkMeter(lab);
        var job = workload.ToJob();
        var busiest = new Dictionary<int, MeasuredLink?>();
        var latest = await meter.ReadAsync(PatienceToConnect, cancel);
        var first = latest;
        var result = await lab.PlayAsync(job, OnTickAsync, cancel);
        return TrafficReport.Of(workload, result, meter.Between(first, latest), busiest);

        async Task OnTickAsync(Tick tick)
        {
            StatusReport?[] previous = latest;
            latest = await meter.ReadAsync(Patience, cancel);
            first = tick.Second == job.WarmUp ? latest : first;
            if (tick.Second > 0)
            {
                busiest[tick.Second] = meter.Between(previous, latest).FirstOrDefault();
                watch(new Moment(tick.Second, tick.Offered, tick.Arrived, busiest[tick.Second]));
            }
        }
    }
}
