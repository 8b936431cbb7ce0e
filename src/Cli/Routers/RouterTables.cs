using NHubRouter.Management;

namespace NHubRouter.Cli;

/// <summary>A router's reports, for people.</summary>
internal static class RouterTables
{
    public static void Status(Invocation invocation, StatusReport status)
    {
        invocation.WriteLine($"{status.Name} ({status.RouterId}), nhubd {status.Version}, up {Figures.Time(status.Uptime)}; workers: {status.Workers}");
        invocation.WriteLine($"Steering: {status.Algorithm}; hubs: {status.Hubs}; encapsulation: {status.Encapsulation}; flows: {status.Flows:N0}");
        invocation.WriteLine();
        invocation.WriteTable(["Port", "State", "Role", "I/O", ">MTU", ">Capacity", ">Received", ">Sent", ">Queued", "Addresses"], status.Ports.Select(port => new[]
        {
            port.Name, port.State, port.Edge ? "edge" : "core", port.Io ?? "", $"{port.Mtu}", Figures.Rate(port.Capacity), $"{port.ReceivedPackets:N0}", $"{port.SentPackets:N0}", $"{port.Queued}", string.Join(' ', port.Addresses),
        }));
    }

    public static void Neighbors(Invocation invocation, NeighborsReport report)
    {
        invocation.WriteTable(["Neighbor", "Router ID", "OSPF", "Interface", "State", "Role", ">Since", ">Dead in", "Address"], report.Neighbors.Select(neighbor => new[]
        {
            neighbor.Name ?? "", neighbor.RouterId, $"v{neighbor.OspfVersion}", neighbor.Interface, neighbor.State, neighbor.Role, Figures.Time(neighbor.Since), Figures.Time(neighbor.DeadIn), neighbor.Address,
        }));
        foreach (var neighbor in report.Neighbors.Where(neighbor => neighbor.Problem is not null))
        {
            invocation.WriteLine($"{neighbor.Name ?? neighbor.RouterId} on {neighbor.Interface} (OSPFv{neighbor.OspfVersion}): {neighbor.Problem}");
        }
    }

    public static void Routes(Invocation invocation, RoutesReport report) =>
        invocation.WriteTable(["Prefix", "Kind", ">Cost", "Next hops"], report.Routes.Select(route => new[] { route.Prefix, route.Kind, $"{route.Cost}", NextHops(route) }));

    public static string NextHops(RouteInfo route) => string.Join(", ", route.NextHops.Select(hop => hop.Via is null ? hop.Interface : $"{hop.Via} on {hop.Interface}"));

    public static void Links(Invocation invocation, LinksReport report)
    {
        var networks = report.Nodes.Where(node => node.IsNetwork).Select(node => node.Name).ToHashSet();
        invocation.WriteTable(["From", "To", ">Cost", ">Delay", ">Capacity", ">Load", ">Utilization", ">Left for EF", ">Age", ""], report.Links.OrderByDescending(link => link.Utilization).Select(link => new[]
        {
            link.From, link.To, $"{link.Cost}", Figures.Delay(link.DelayMs / 1000), Figures.Rate(link.Capacity), Figures.Rate(link.Load), Figures.Percent(link.Utilization), Figures.Rate(link.Unreserved), Figures.Time(link.ReportAge),
            networks.Contains(link.From) ? "" : string.Join("; ", new[] { link.Avoid ? "avoided" : null, link.Load is null ? "no load reported" : null, link.CapacityAssumed ? "capacity assumed" : link.Capacity is null ? "no capacity reported" : null }.OfType<string>()),
        }));
        invocation.WriteLine();
        invocation.WriteLine($"{report.Links.Count:N0} directed links as {report.Router} sees them; the busiest is at {Figures.Percent(report.MaxUtilization)}");
    }

    public static void Flows(Invocation invocation, FlowsReport report)
    {
        invocation.WriteTable(["Source", "Destination", "Flow", ">Rate", ">Idle", "Hubs", "Why"], report.Flows.Select(flow => new[]
        {
            flow.Source, flow.Destination,
            FlowWords.Of(flow.Protocol, flow.SourcePort, flow.DestinationPort, flow.FlowLabel) + (flow.Dscp == 0 ? "" : $", DSCP {flow.Dscp} {flow.Admission}".TrimEnd()),
            Figures.Rate(flow.Rate), Figures.Time(flow.Idle), flow.Hubs.Count == 0 ? "none" : string.Join(" → ", flow.Hubs), flow.Why,
        }));
        if (report.Total > report.Flows.Count)
        {
            invocation.WriteLine($"and {report.Total - report.Flows.Count:N0} slower flows; --limit lists more");
        }
    }

    public static void Counters(Invocation invocation, CountersReport report)
    {
        invocation.WriteTable(["Counter", ">Packets"], [.. Rows("", report.Counters), ["queued", $"{report.Queued:N0}"], .. Rows("dropped: ", report.Drops), .. Rows("OSPF discarded: ", report.OspfDiscards)]);
        invocation.WriteLine();
        invocation.WriteLine($"Memory: {Figures.Size(report.Runtime.ResidentBytes)}; CPU time: {Figures.Time(report.Runtime.CpuTime)}; SPF runs: {report.Runtime.SpfRuns:N0}. Counters at zero are listed only with --json.");

        static IEnumerable<string[]> Rows(string kind, IReadOnlyDictionary<string, long> counters) => counters.Where(counter => counter.Value != 0).Select(counter => new[] { kind + counter.Key, $"{counter.Value:N0}" });
    }

    public static void Database(Invocation invocation, DatabaseReport report) =>
        invocation.WriteTable(["OSPF", "Type", "Link state ID", "Router", "Sequence", ">Age", ">Bytes", "Link", "Contents"], report.Lsas.Select(lsa => new[]
        {
            $"v{lsa.OspfVersion}", lsa.TypeName, lsa.LinkStateId, lsa.AdvertisingRouter, lsa.Sequence, $"{lsa.Age}", $"{lsa.Length}", lsa.Interface ?? "", lsa.Summary,
        }));
}
