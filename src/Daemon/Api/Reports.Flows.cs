using System.Net;
using NHubRouter.Ingress;
using NHubRouter.Input;
using NHubRouter.Management.Api;
using NHubRouter.Management.Configuration;
using NHubRouter.Routing;
using NHubRouter.Wire;

namespace NHubRouter.Daemon.Api;

/// <summary>The reports that come from steering: the flows, and the route that one would take.</summary>
internal sealed partial class Reports
{
    public FlowsReport Flows(int limit, TimeSpan now)
    {
        var (total, flows, steered) = UnderSteering(steering => (steering.FlowCount, steering.Report(limit, now), steering.Snapshot));
        var domain = new DomainReports(steered ?? core.Control.Snapshot);
        return new FlowsReport(total, [.. flows.Select(flow => Describe(flow, domain))]);
    }

    public TraceReport Trace(TraceRequest request)
    {
        var destination = ParseAddress(request.Destination);
        var source = request.Source is null ? FirstEdgeAddress(destination.IsV4) ?? destination : ParseAddress(request.Source);
        if (source.IsV4 != destination.IsV4)
        {
            throw new InputException("the source and the destination are of different families");
        }

        var fields = new FlowFields(source, destination, request.Dscp, (uint)request.FlowLabel, (byte)request.Protocol, (ushort)request.Port);
        var (route, steered) = UnderSteering(steering => (steering.Explain(fields, new BitRate(request.Rate)), steering.Snapshot));
        var snapshot = steered ?? core.Control.Snapshot;
        var domain = new DomainReports(snapshot);
        return new TraceReport(
            snapshot.Config.Name,
            [.. route.Hubs.Select(domain.NameOf)],
            route.Why,
            Links: domain.Hops(destination.IsV4, route.Links),
            ShortestPath: domain.Hops(destination.IsV4, route.ShortestPath),
            RouteTo(destination));
    }

    private static FlowInfo Describe(FlowReport flow, DomainReports domain)
    {
        var key = flow.Key;
        var hasLabel = key.Label != 0;
        var hasPorts = !hasLabel && key.Protocol is IpProtocol.Tcp or IpProtocol.Udp or IpProtocol.Sctp && key.DestinationPort != 0;
        var admission = flow.Admission == Admission.None ? "pending" : Spelling.Of(flow.Admission);
        return new FlowInfo(
            key.Source.ToString(),
            key.Destination.ToString(),
            FlowLabel: hasLabel ? (int)key.Label : null,
            Protocol: hasLabel ? null : key.Protocol,
            SourcePort: hasPorts ? key.SourcePort : null,
            DestinationPort: hasPorts ? key.DestinationPort : null,
            key.Dscp)
        {
            Rate = flow.Rate.BitsPerSecond,
            Bytes = flow.Bytes,
            Idle = Math.Max(0, flow.Idle.TotalSeconds),
            Admission = key.Dscp == TrafficClass.ExpeditedDscp ? admission : null,
            Hubs = [.. flow.Hubs.Select(domain.NameOf)],
            Why = flow.Why,
            Links = domain.Hops(key.Destination.IsV4, flow.Links),
        };
    }

    private static IpAddress ParseAddress(string? text)
    {
        if (!IPAddress.TryParse(text, out var address))
        {
            throw new InputException($"{InputText.Quote(text)} is not an IPv6 or IPv4 address");
        }

        return address.ToWire();
    }

    private IpAddress? FirstEdgeAddress(bool v4) =>
        UnderControl(control => control.Ports.Values.FirstOrDefault(port => port.Config.Edge)?.Settings.FirstAddress(v4));

    private T UnderSteering<T>(Func<FlowSteering, T> read)
    {
        lock (core.SteeringLock)
        {
            return read(core.Steering);
        }
    }
}
