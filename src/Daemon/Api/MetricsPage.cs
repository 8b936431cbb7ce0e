using NHubRouter.Management;
using Prometheus;

namespace NHubRouter.Daemon.Api;

/// <summary>The router's reports as Prometheus metrics. Each page starts afresh, so a link that is gone leaves no series.</summary>
internal static class MetricsPage
{
    public static Task WriteAsync(Stream output, StatusReport status, CountersReport counters, NeighborsReport neighbors, LinksReport links, CancellationToken cancel)
    {
        var registry = Metrics.NewCustomRegistry();
        var factory = Metrics.WithCustomRegistry(registry);
        Gauge("nhub_info", "The router's name, ID and version.", ["name", "router_id", "version"], [([status.Name, status.RouterId, status.Version], 1)]);
        Gauge("nhub_flows", "Flows in the ingress's table.", [], [([], status.Flows)]);
        Gauge("nhub_max_utilization", "The highest utilization flooded in the domain.", [], [([], links.MaxUtilization)]);
        Count("nhub_events_total", "Packets and flows, by what happened to them.", "event", counters.Counters);
        Count("nhub_drops_total", "Dropped packets, by reason.", "reason", counters.Drops);
        Count("nhub_ospf_discards_total", "Discarded OSPF packets and LSAs, by reason.", "reason", counters.OspfDiscards);
        Count("nhub_port_received_packets_total", "Frames received.", "port", OfPorts(port => port.ReceivedPackets));
        Count("nhub_port_received_bytes_total", "Bytes received.", "port", OfPorts(port => port.ReceivedBytes));
        Count("nhub_port_sent_packets_total", "Frames sent.", "port", OfPorts(port => port.SentPackets));
        Count("nhub_port_sent_bytes_total", "Bytes sent.", "port", OfPorts(port => port.SentBytes));
        Count("nhub_port_offered_bytes_total", "Bytes that wanted the port, before its queue.", "port", OfPorts(port => port.OfferedBytes));
        Gauge("nhub_port_up", "1 while the port has carrier.", ["port"], status.Ports.Select(port => (new[] { port.Name }, port.State == "up" ? 1.0 : 0)));
        Gauge("nhub_port_queued_packets", "Frames in the port's queue.", ["port"], status.Ports.Select(port => (new[] { port.Name }, (double)port.Queued)));
        Gauge(
            "nhub_neighbor_full",
            "1 while the adjacency is full.",
            ["port", "neighbor", "ospf_version"],
            neighbors.Neighbors.Select(neighbor => (new[] { neighbor.Interface, neighbor.RouterId, $"{neighbor.OspfVersion}" }, neighbor.State == "Full" ? 1.0 : 0)));
        Gauge(
            "nhub_link_utilization",
            "Offered load over capacity; of parallel links, the highest.",
            ["from", "to"],
            links.Links.Where(link => link.Utilization is not null).OrderBy(link => link.Utilization).Select(link => (new[] { link.From, link.To }, link.Utilization!.Value)));
        Gauge("process_resident_memory_bytes", "Resident memory.", [], [([], counters.Runtime.ResidentBytes)]);
        factory.CreateCounter("process_cpu_seconds_total", "Processor time.").IncTo(counters.Runtime.CpuTime);
        return registry.CollectAndExportAsTextAsync(output, cancel);

        Dictionary<string, long> OfPorts(Func<PortInfo, long> value) => status.Ports.ToDictionary(port => port.Name, value);

        void Count(string name, string help, string label, IReadOnlyDictionary<string, long> values)
        {
            var counter = factory.CreateCounter(name, help, label);
            foreach (var (key, value) in values)
            {
                counter.WithLabels(key).IncTo(value);
            }
        }

        void Gauge(string name, string help, string[] labels, IEnumerable<(string[] Labels, double Value)> series)
        {
            var gauge = factory.CreateGauge(name, help, labels);
            foreach (var (values, value) in series)
            {
                gauge.WithLabels(values).Set(value);
            }
        }
    }
}
