using NHubRouter.ControlPlane.Ospf;
using NHubRouter.Forwarder;
using NHubRouter.Management;
using NHubRouter.Routing;

namespace NHubRouter.ControlPlane.Interfaces;

/// <summary>Measures what is offered to each port, in both families together, and has each version of OSPF flood it.</summary>
internal sealed class LoadMeters(IReadOnlyList<Pipeline> workers, IReadOnlyList<OspfInstance> instances)
{
    private const int SamplesInInterval = 4;

    // It only sets how large a change is worth a report.
    private static readonly BitRate UnknownCapacity = new(100e6);

    private readonly Dictionary<int, Meter> meters = [];
    private TimeSpan interval;
    private TimeSpan nextSample;

    public void Set(ActivePort port, RouterConfig config, TimeSpan now)
    {
        interval = config.Ospf.LoadInterval;
        if (port.Config.Ospf.Passive)
        {
            Remove(port.Number);
            return;
        }

        var capacity = port.Capacity ?? config.Steering.DefaultCapacity ?? UnknownCapacity;
        var basis = (capacity, interval, config.Expedited.Share);
        if (meters.GetValueOrDefault(port.Number)?.Basis != basis)
        {
            meters[port.Number] = new(basis, new(capacity, interval, config.Expedited.Share));
            nextSample = nextSample < now + interval ? nextSample : now;
        }

        Flood(port.Number, meters[port.Number].Reporter, now);
    }

    public void Remove(int port) => meters.Remove(port);

    public TimeSpan Poll(TimeSpan now)
    {
        if (meters.Count == 0 || now < nextSample)
        {
            return meters.Count == 0 ? TimeSpan.MaxValue : nextSample;
        }

        foreach (var (port, meter) in meters)
        {
            var (offered, expedited) = (0L, 0L);
            foreach (var worker in workers)
            {
                offered += worker.CountersOf(port)?.OfferedBytes ?? 0;
                expedited += worker.CountersOf(port)?.ExpeditedBytes ?? 0;
            }

            if (meter.Reporter.Sample(now, offered, expedited))
            {
                Flood(port, meter.Reporter, now);
            }
        }

        return nextSample = now + (interval / SamplesInInterval);
    }

    private void Flood(int port, LoadReporter reporter, TimeSpan now)
    {
        foreach (var instance in instances)
        {
            instance.SetLoad(port, reporter.Load, reporter.Unreserved, now, reporter.Reservable);
        }
    }

    private sealed record Meter((BitRate, TimeSpan, double) Basis, LoadReporter Reporter);
}
