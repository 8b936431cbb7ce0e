using NHubRouter.ControlPlane.Ospf;
using NHubRouter.Forwarder;
using NHubRouter.Management.Configuration;
using NHubRouter.Routing;

namespace NHubRouter.ControlPlane.Interfaces;

/// <summary>Measures what is offered to each port, in both families together, and has it flooded.</summary>
internal sealed class LoadMeters(IReadOnlyList<Pipeline> workers, OspfRouting ospf)
{
    // Often enough for a sudden overload to count at once, whatever the load interval is. The shortest interval has four.
    private static readonly TimeSpan SampleInterval = TimeSpan.FromMilliseconds(250);

    // It only sets how large a change is worth a report.
    private static readonly BitRate UnknownCapacity = new(100e6);

    private readonly Dictionary<int, LoadReporter> reporters = [];
    private TimeSpan nextSample;

    /// <summary>Starts to measure a port, or goes on with new settings and the load measured so far.</summary>
    public void Set(ActivePort port, RouterConfig config, TimeSpan now)
    {
        if (port.Config.Ospf.Passive)
        {
            Remove(port.Number);
            return;
        }

        var capacity = port.Capacity ?? config.Steering.DefaultCapacity ?? UnknownCapacity;
        if (reporters.TryGetValue(port.Number, out var reporter))
        {
            reporter.Configure(capacity, config.Ospf.LoadInterval, config.Expedited.Share);
        }
        else
        {
            reporter = new LoadReporter(capacity, config.Ospf.LoadInterval, config.Expedited.Share) { ReportsJumpsAtOnce = true };
            reporters[port.Number] = reporter;
        }

        reporter.ComfortableLoad = config.Steering.ComfortableLoad;
        Flood(port.Number, reporter, now);
    }

    public void Remove(int port) => reporters.Remove(port);

    public TimeSpan Poll(TimeSpan now)
    {
        if (reporters.Count == 0)
        {
            return Deadline.Never;
        }

        if (nextSample <= now)
        {
            nextSample = now + SampleInterval;
            foreach (var (port, reporter) in reporters)
            {
                Sample(port, reporter, now);
            }
        }

        return nextSample;
    }

    private void Sample(int port, LoadReporter reporter, TimeSpan now)
    {
        var offeredBytes = 0L;
        var expeditedBytes = 0L;
        foreach (var worker in workers)
        {
            if (worker.CountersOf(port) is { } counters)
            {
                offeredBytes += counters.OfferedBytes;
                expeditedBytes += counters.ExpeditedBytes;
            }
        }

        if (reporter.Sample(now, offeredBytes, expeditedBytes))
        {
            Flood(port, reporter, now);
        }
    }

    private void Flood(int port, LoadReporter reporter, TimeSpan now)
    {
        foreach (var instance in ospf.Instances)
        {
            instance.SetLoad(port, reporter.Load, reporter.Unreserved, now, reporter.Reservable);
        }
    }
}
