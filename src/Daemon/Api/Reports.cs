using System.Net;
using NHubRouter.ControlPlane;
using NHubRouter.ControlPlane.Ospf;
using NHubRouter.ControlPlane.Rib;
using NHubRouter.Daemon.Core;
using NHubRouter.Forwarder;
using NHubRouter.Ingress;
using NHubRouter.Input;
using NHubRouter.Management;
using NHubRouter.Routing;
using NHubRouter.Wire;

namespace NHubRouter.Daemon.Api;

/// <summary>Copies a router's state into the API's records. No lock is held once a report is returned, so a slow client stalls nothing.</summary>
internal sealed class Reports(RouterCore core)
{
    public NeighborsReport Neighbors(TimeSpan now) => UnderControl(control => new NeighborsReport(
    [
        .. from instance in control.Ospf.Instances
           from neighbor in instance.ListNeighbors()
           select new NeighborInfo(
               (int)instance.Version, neighbor.RouterId.ToString(), neighbor.Name, neighbor.InterfaceName, neighbor.Address.ToString(), neighbor.State.ToString(),
               Spelling.Of(neighbor.Role), (now - neighbor.Since).TotalSeconds, Math.Max(0, (neighbor.DeadAt - now).TotalSeconds), neighbor.Problem),
    ]));

    public RoutesReport Routes()
    {
        var (routes, ports) = UnderControl(control => (control.Routes, PortNames(control)));
        return new([.. routes.OrderBy(pair => (pair.Key.IsV4, pair.Key.Address.High, pair.Key.Address.Low, pair.Key.Length)).Select(pair => Describe(pair, ports))]);
    }

    public LinksReport Links(TimeSpan now) => new DomainReports(core.Control.Snapshot).Links(UnderControl(PortNames), now);

    public DatabaseReport Database(TimeSpan now) => UnderControl(control => new DatabaseReport(
    [
        .. from instance in control.Ospf.Instances
           where instance.Version == OspfVersion.V3 || control.Snapshot.Own.V4 is not null
           from lsa in instance.ListDatabase(now)
           select new LsaInfo(
               (int)instance.Version, lsa.Type, lsa.TypeName, IpAddress.FromV4(lsa.LinkStateId).ToString(), lsa.AdvertisingRouter.ToString(), $"0x{lsa.Sequence:x8}",
               lsa.Age, lsa.Length, lsa.InterfaceName, lsa.Summary),
    ]));

    public FlowsReport Flows(int limit, TimeSpan now)
    {
        var (total, flows, steered) = UnderSteering(steering => (steering.FlowCount, steering.Report(limit, now), core.Steered));
        if (steered is not var (view, snapshot))
        {
            return new(total, []);
        }

        var domain = new DomainReports(snapshot);
        return new(total, [.. flows.Select(flow =>
        {
            var key = flow.Key;
            var hasPorts = key.Label == 0 && key.Protocol is IpProtocol.Tcp or IpProtocol.Udp or IpProtocol.Sctp && key.DestinationPort != 0;
            return new FlowInfo(
                key.Source.ToString(), key.Destination.ToString(), key.Label == 0 ? null : (int)key.Label, key.Label == 0 ? key.Protocol : null,
                hasPorts ? key.SourcePort : null, hasPorts ? key.DestinationPort : null, key.Dscp)
            {
                Rate = flow.Rate.BitsPerSecond,
                Bytes = flow.Bytes,
                Idle = Math.Max(0, flow.Idle.TotalSeconds),
                Admission = key.Dscp != TrafficClass.ExpeditedDscp ? null : flow.Admission == Admission.None ? "pending" : Spelling.Of(flow.Admission),
                Hubs = [.. flow.Hubs.Select(domain.NameOf)],
                Why = flow.Why,
                Links = domain.Trace(view, key.Destination.IsV4, flow.Hubs, flow.Exit),
            };
        })]);
    }

    public TraceReport Trace(TraceRequest request)
    {
        var destination = ParseAddress(request.Destination);
        var (routes, ports, edge) = UnderControl(control =>
            (control.Routes, PortNames(control), control.Ports.Values.Where(port => port.Config.Edge).Select(port => port.Settings.FirstAddress(destination.IsV4)).FirstOrDefault()));
        var source = request.Source is null ? edge ?? destination : ParseAddress(request.Source);
        if (source.IsV4 != destination.IsV4)
        {
            throw new InputException("the source and the destination are of different families");
        }

        var fields = new FlowFields(source, destination, request.Dscp, (uint)request.FlowLabel, (byte)request.Protocol, (ushort)request.Port);
        var (route, steered) = UnderSteering(steering => (steering.Explain(fields, new(request.Rate)), core.Steered));
        var (view, snapshot) = steered ?? (DomainView.Empty, core.Control.Snapshot);
        var domain = new DomainReports(snapshot);
        return new(
            snapshot.Config.Name,
            [.. route.Hubs.Select(domain.NameOf)],
            route.Why,
            domain.Trace(view, destination.IsV4, route.Hubs, route.Exit),
            domain.Trace(view, destination.IsV4, [], route.Exit),
            routes.Where(pair => pair.Key.Contains(destination)).OrderByDescending(pair => pair.Key.Length).Select(pair => Describe(pair, ports)).FirstOrDefault());
    }

    /// <param name="overflows">Frames that the kernel had no room for, which no worker saw.</param>
    /// <param name="runtime">What the process costs.</param>
    public CountersReport Counters(long overflows, RuntimeInfo runtime)
    {
        var values = Forwarder.Counters.All.ToLookup(Forwarder.Counters.IsDrop, counter =>
            KeyValuePair.Create(Spelling.Of(counter), core.Count(counter) + (counter is Counter.Received or Counter.ReceiveOverflow ? overflows : 0)));
        var queued = core.Pipelines.Sum(worker => Enumerable.Range(0, ForwardingState.MaxPorts).Sum(port => worker.CountersOf(port)?.Queued ?? 0));
        return UnderControl(control => new CountersReport(
            values[false].ToDictionary(),
            values[true].ToDictionary(),
            queued,
            Enum.GetValues<OspfDiscard>().ToDictionary(Spelling.Of, reason => control.Ospf.Instances.Sum(instance => instance.Discards.GetValueOrDefault(reason))),
            runtime with { SpfRuns = control.Ospf.Instances.Sum(instance => instance.Calculations) }));
    }

    /// <summary>Adds what the router knows of a port to what the system says.</summary>
    public PortInfo Port(int number, PortInfo known)
    {
        var port = UnderControl(control => control.Ports.GetValueOrDefault(number));
        var counts = core.Pipelines.Select(worker => worker.CountersOf(number)).OfType<Forwarder.Queues.PortCounters>().ToList();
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

    private static IpAddress ParseAddress(string? text) =>
        IPAddress.TryParse(text, out var address) ? address.ToWire() : throw new InputException($"{InputText.Quote(text)} is not an IPv6 or IPv4 address");

    private static Dictionary<int, string> PortNames(RouterControl control) => control.Ports.ToDictionary(pair => pair.Key, pair => pair.Value.Config.Name);

    private static RouteInfo Describe(KeyValuePair<IpPrefix, RibRoute> route, Dictionary<int, string> ports) => new(
        route.Key.ToString(),
        Spelling.Of(route.Value.Source),
        route.Value.Cost,
        [.. route.Value.NextHops.Select(hop => new NextHopInfo(ports.GetValueOrDefault(hop.Port, ""), hop.Address.IsUnspecified ? null : hop.Address.ToString()))]);

    private T UnderControl<T>(Func<RouterControl, T> read)
    {
        lock (core.ControlLock)
        {
            return read(core.Control);
        }
    }

    private T UnderSteering<T>(Func<FlowSteering, T> read)
    {
        lock (core.SteeringLock)
        {
            return read(core.Steering);
        }
    }
}
