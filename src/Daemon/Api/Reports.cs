using NHubRouter.ControlPlane;
using NHubRouter.ControlPlane.Ospf;
using NHubRouter.Daemon.Core;
using NHubRouter.Forwarder;
using NHubRouter.Forwarder.Queues;
using NHubRouter.Input;
using NHubRouter.Management.Api;
using NHubRouter.Wire;

namespace NHubRouter.Daemon.Api;

/// <summary>
/// Copies a router's state into the API's records. No lock is held once a report is returned, so a slow client stalls nothing.
/// </summary>
internal sealed partial class Reports(RouterCore core)
{
    public NeighborsReport Neighbors(TimeSpan now) => UnderControl(control => new NeighborsReport(
    [
        .. from instance in control.Ospf.Instances
           from neighbor in instance.ListNeighbors()
           select Describe(instance.Version, neighbor, now),
    ]));

    public LinksReport Links(TimeSpan now) => new DomainReports(core.Control.Snapshot).Links(UnderControl(PortNames), now);

    /// <summary>A router with no IPv4 address leaves out OSPFv2, in which it has nobody to talk to.</summary>
    public DatabaseReport Database(TimeSpan now) => UnderControl(control => new DatabaseReport(
    [
        .. from instance in control.Ospf.Instances
           where instance.Version == OspfVersion.V3 || control.Snapshot.Own.V4 is not null
           from lsa in instance.ListDatabase(now)
           select Describe(instance.Version, lsa),
    ]));

    /// <param name="overflows">Frames that the kernel had no room for, which no worker saw.</param>
    /// <param name="runtime">What the process costs.</param>
    public CountersReport Counters(long overflows, RuntimeInfo runtime)
    {
        var isDrop = Forwarder.Counters.All.ToLookup(Forwarder.Counters.IsDrop);
        var events = isDrop[false].ToDictionary(Spelling.Of, Total);
        var drops = isDrop[true].ToDictionary(Spelling.Of, Total);
        var queued = Enumerable.Range(0, ForwardingState.MaxPorts).SelectMany(CountersOf).Sum(port => port.Queued);
        var discards = UnderControl(control => Enum.GetValues<OspfDiscard>().ToDictionary(
            Spelling.Of,
            reason => control.Ospf.Instances.Sum(instance => instance.Discards[reason])));
        var spfRuns = UnderControl(control => control.Ospf.Instances.Sum(instance => instance.Calculations));
        return new CountersReport(events, drops, queued, discards, runtime with { SpfRuns = spfRuns });

        long Total(Counter counter) => core.Count(counter) + (counter is Counter.Received or Counter.ReceiveOverflow ? overflows : 0);
    }

    /// <summary>Adds what the router knows of a port to what the system says.</summary>
    public PortInfo Port(int number, PortInfo known)
    {
        var port = UnderControl(control => control.Ports.GetValueOrDefault(number));
        var counts = CountersOf(number).ToList();
        return known with
        {
            Mac = port?.Settings.Mac.ToString(),
            Mtu = port?.Settings.Mtu,
            Addresses = port is null ? [] : [.. port.Settings.Addresses.Select(own => own.ToString()), $"{port.Settings.LinkLocal}/64"],
            Duplicates = UnderControl(control => control.Stack.DuplicatesOn(number)).ConvertAll(address => address.ToString()),
            Capacity = port?.Capacity?.BitsPerSecond,
            ReceivedPackets = counts.Sum(count => count.ReceivedPackets),
            ReceivedBytes = counts.Sum(count => count.ReceivedBytes),
            SentPackets = counts.Sum(count => count.SentPackets),
            SentBytes = counts.Sum(count => count.SentBytes),
            OfferedBytes = counts.Sum(count => count.OfferedBytes),
            Queued = counts.Sum(count => count.Queued),
        };
    }

    private static Dictionary<int, string> PortNames(RouterControl control) =>
        control.Ports.ToDictionary(pair => pair.Key, pair => pair.Value.Config.Name);

    private static NeighborInfo Describe(OspfVersion version, NeighborStatus neighbor, TimeSpan now) => new(
        (int)version,
        neighbor.RouterId.ToString(),
        neighbor.Name,
        neighbor.InterfaceName,
        neighbor.Address.ToString(),
        neighbor.State.ToString(),
        Spelling.Of(neighbor.Role),
        Since: (now - neighbor.Since).TotalSeconds,
        DeadIn: Math.Max(0, (neighbor.DeadAt - now).TotalSeconds),
        neighbor.Problem);

    private static LsaInfo Describe(OspfVersion version, LsaStatus lsa) => new(
        (int)version,
        lsa.Type,
        lsa.TypeName,
        IpAddress.FromV4(lsa.LinkStateId).ToString(),
        lsa.AdvertisingRouter.ToString(),
        $"0x{lsa.Sequence:x8}",
        lsa.Age,
        lsa.Length,
        lsa.InterfaceName,
        lsa.Summary);

    /// <summary>Each worker's counters of one port.</summary>
    private IEnumerable<PortCounters> CountersOf(int port) =>
        core.Pipelines.Select(worker => worker.CountersOf(port)).OfType<PortCounters>();

    private T UnderControl<T>(Func<RouterControl, T> read)
    {
        lock (core.ControlLock)
        {
            return read(core.Control);
        }
    }
}
