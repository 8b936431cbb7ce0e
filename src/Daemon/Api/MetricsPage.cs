using NHubRouter.Management.Api;
using Prometheus;

namespace NHubRouter.Daemon.Api;

/// <summary>The router's reports as Prometheus metrics. Each page starts afresh, so a link that is gone leaves no series.</summary>
internal sealed class MetricsPage
{
    private readonly CollectorRegistry registry = Metrics.NewCustomRegistry();
    private readonly MetricFactory factory;

    public MetricsPage(StatusReport status, CountersReport counters, NeighborsReport neighbors, LinksReport links)
    {
        factory = Metrics.WithCustomRegistry(registry);
        AddStatus(status);
        AddCounters(counters);
        AddPorts(status.Ports);
        AddNeighbors(neighbors);
        AddLinks(links);
    }

    public Task WriteAsync(Stream output, CancellationToken cancel) => registry.CollectAndExportAsTextAsync(output, cancel);

    public void AddBfd(BfdReport report)
    {
        AddCounter("nhub_bfd_failures_total", "BFD sessions that were up and failed.", "port", report.Failures);
        AddCounter("nhub_bfd_discards_total", "Discarded BFD packets, by reason.", "reason", report.Discards);
        var up = factory.CreateGauge("nhub_bfd_up", "1 while the BFD session is up.", "port", "neighbor", "address");
        foreach (var session in report.Sessions)
        {
            up.WithLabels(session.Interface, session.RouterId, session.Address).IncTo(session.State == "Up" ? 1 : 0);
        }
    }

    private void AddStatus(StatusReport status)
    {
        var info = factory.CreateGauge("nhub_info", "The router's name, ID and version.", "name", "router_id", "version");
        info.WithLabels(status.Name, status.RouterId, status.Version).Set(1);
        factory.CreateGauge("nhub_flows", "Flows in the ingress's table.").Set(status.Flows);
        factory.CreateGauge("nhub_routes_learned", "Routes that OSPF has given.").Set(status.Protection?.Routes ?? 0);
        factory.CreateGauge("nhub_routes_protected", "Those with a repair for every next hop.").Set(status.Protection?.Protected ?? 0);
    }

    private void AddCounters(CountersReport counters)
    {
        AddCounter("nhub_events_total", "Packets and flows, by what happened to them.", "event", counters.Counters);
        AddCounter("nhub_drops_total", "Dropped packets, by reason.", "reason", counters.Drops);
        AddCounter("nhub_ospf_discards_total", "Discarded OSPF packets and LSAs, by reason.", "reason", counters.OspfDiscards);
        factory.CreateGauge("process_resident_memory_bytes", "Resident memory.").Set(counters.Runtime.ResidentBytes);
        factory.CreateCounter("process_cpu_seconds_total", "Processor time.").IncTo(counters.Runtime.CpuTime);
    }

    private void AddPorts(IReadOnlyList<PortInfo> ports)
    {
        AddPortCounter("nhub_port_received_packets_total", "Frames received.", port => port.ReceivedPackets);
        AddPortCounter("nhub_port_received_bytes_total", "Bytes received.", port => port.ReceivedBytes);
        AddPortCounter("nhub_port_sent_packets_total", "Frames sent.", port => port.SentPackets);
        AddPortCounter("nhub_port_sent_bytes_total", "Bytes sent.", port => port.SentBytes);
        AddPortCounter("nhub_port_offered_bytes_total", "Bytes that wanted the port, before its queue.", port => port.OfferedBytes);

        var up = factory.CreateGauge("nhub_port_up", "1 while the port has carrier.", "port");
        var queued = factory.CreateGauge("nhub_port_queued_packets", "Frames in the port's queue.", "port");
        foreach (var port in ports)
        {
            up.WithLabels(port.Name).Set(port.State == "up" ? 1 : 0);
            queued.WithLabels(port.Name).Set(port.Queued);
        }

        void AddPortCounter(string name, string help, Func<PortInfo, long> valueOf) =>
            AddCounter(name, help, "port", ports.ToDictionary(port => port.Name, valueOf));
    }

    private void AddNeighbors(NeighborsReport report)
    {
        // A neighbor that is met in several subnets of one port has one series, which is 1 if any adjacency is full.
        var full = factory.CreateGauge("nhub_neighbor_full", "1 while the adjacency is full.", "port", "neighbor", "ospf_version");
        foreach (var neighbor in report.Neighbors)
        {
            full.WithLabels(neighbor.Interface, neighbor.RouterId, $"{neighbor.OspfVersion}").IncTo(neighbor.State == "Full" ? 1 : 0);
        }
    }

    private void AddLinks(LinksReport report)
    {
        factory.CreateGauge("nhub_max_utilization", "The highest utilization flooded in the domain.").Set(report.MaxUtilization);
        var gauge = factory.CreateGauge("nhub_link_utilization", "Offered load over capacity; of parallel links, the highest.", "from", "to");
        foreach (var link in report.Links)
        {
            if (link.Utilization is { } utilization)
            {
                gauge.WithLabels(link.From, link.To).IncTo(utilization);
            }
        }
    }

    public void AddSteering(SteeringReport report)
    {
        factory.CreateGauge("nhub_steering_detoured_share", "The share of the traffic entering here that passes a hub.")
            .Set(report.DetouredShare);
        factory.CreateGauge("nhub_steering_added_delay_seconds", "What hubs add to that traffic's mean delay.")
            .Set(report.AddedDelayMs / 1000);
        factory.CreateCounter("nhub_steering_moves_total", "Running flows that have changed their hubs.").IncTo(report.Moves);
        factory.CreateCounter("nhub_steering_solves_total", "Solves of the common program.").IncTo(report.Solves);
        factory.CreateCounter("nhub_steering_solve_seconds_total", "The time that they have taken.").IncTo(report.TotalSolveTime);
        factory.CreateGauge("nhub_steering_latest_solve_seconds", "The time of the latest.").Set(report.LatestSolveTime);
    }

    private void AddCounter(string name, string help, string label, IReadOnlyDictionary<string, long> values)
    {
        var counter = factory.CreateCounter(name, help, label);
        foreach (var (key, value) in values)
        {
            counter.WithLabels(key).IncTo(value);
        }
    }
}
