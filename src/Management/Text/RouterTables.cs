using NHubRouter.Management.Api;

namespace NHubRouter.Management.Text;

/// <summary>A router's reports, for people.</summary>
public static class RouterTables
{
    public static void Status(ITextOutput output, StatusReport status)
    {
        var uptime = Figures.Time(status.Uptime);
        output.WriteLine($"{status.Name} ({status.RouterId}), nhubd {status.Version}, up {uptime}; workers: {status.Workers}");
        output.WriteLine(
            $"Steering: {status.Algorithm}; hubs: {status.Hubs}; encapsulation: {status.Encapsulation}; flows: {status.Flows:N0}");
        if (status.Protection is { Routes: > 0 } protection)
        {
            Protection(output, protection);
        }

        output.WriteLine();
        output.WriteColumns(
            status.Ports,
            ("Port", port => port.Name),
            ("State", port => port.State),
            ("Role", port => port.Edge ? "edge" : "core"),
            ("I/O", port => port.Io),
            (">MTU", port => $"{port.Mtu}"),
            (">Capacity", port => Figures.Rate(port.Capacity)),
            (">Received", port => $"{port.ReceivedPackets:N0}"),
            (">Sent", port => $"{port.SentPackets:N0}"),
            (">Queued", port => $"{port.Queued}"),
            ("Addresses", port => string.Join(' ', port.Addresses)));
    }

    public static void Neighbors(ITextOutput output, NeighborsReport report)
    {
        output.WriteColumns(
            report.Neighbors,
            ("Neighbor", neighbor => neighbor.Name),
            ("Router ID", neighbor => neighbor.RouterId),
            ("OSPF", neighbor => $"v{neighbor.OspfVersion}"),
            ("Interface", neighbor => neighbor.Interface),
            ("State", neighbor => neighbor.State),
            ("Role", neighbor => neighbor.Role),
            (">Since", neighbor => Figures.Time(neighbor.Since)),
            (">Dead in", neighbor => Figures.Time(neighbor.DeadIn)),
            ("Address", neighbor => neighbor.Address));
        foreach (var neighbor in report.Neighbors.Where(neighbor => neighbor.Problem is not null))
        {
            var name = neighbor.Name ?? neighbor.RouterId;
            output.WriteLine($"{name} on {neighbor.Interface} (OSPFv{neighbor.OspfVersion}): {neighbor.Problem}");
        }
    }

    public static void Routes(ITextOutput output, RoutesReport report) => output.WriteColumns(
        report.Routes,
        ("Prefix", route => route.Prefix),
        ("Kind", route => route.Kind),
        (">Cost", route => $"{route.Cost}"),
        ("Next hops", NextHops),
        ("Repairs", Repairs));

    public static string NextHops(RouteInfo route) =>
        string.Join(", ", route.NextHops.Select(hop => hop.Via is null ? hop.Interface : $"{hop.Via} on {hop.Interface}"));

    public static void Links(ITextOutput output, LinksReport report)
    {
        var networks = report.Nodes.Where(node => node.IsNetwork).Select(node => node.Name).ToHashSet();
        output.WriteColumns(
            report.Links.OrderByDescending(link => link.Utilization),
            ("From", link => link.From),
            ("To", link => link.To),
            (">Cost", link => $"{link.Cost}"),
            (">Delay", link => Figures.Delay(link.DelayMs / 1000)),
            (">Capacity", link => Figures.Rate(link.Capacity)),
            (">Load", link => Figures.Rate(link.Load)),
            (">Utilization", link => Figures.Percent(link.Utilization)),
            (">Left for EF", link => Figures.Rate(link.Unreserved)),
            (">Age", link => Figures.Time(link.ReportAge)),
            ("", link => networks.Contains(link.From) ? "" : Remarks(link)));
        output.WriteLine();
        var busiest = Figures.Percent(report.MaxUtilization);
        output.WriteLine($"{report.Links.Count:N0} directed links as {report.Router} sees them; the busiest is at {busiest}");

        static string Remarks(LinkInfo link)
        {
            (bool Holds, string Text)[] remarks =
            [
                (link.Avoid, "avoided"),
                (link.Load is null, "no load reported"),
                (link.CapacityAssumed, "capacity assumed"),
                (link.Capacity is null, "no capacity reported"),
            ];
            return string.Join("; ", remarks.Where(remark => remark.Holds).Select(remark => remark.Text));
        }
    }

    public static void Flows(ITextOutput output, FlowsReport report)
    {
        output.WriteColumns(
            report.Flows,
            ("Source", flow => flow.Source),
            ("Destination", flow => flow.Destination),
            ("Flow", flow => FlowWords.Of(flow.Protocol, flow.SourcePort, flow.DestinationPort, flow.FlowLabel) + ClassOf(flow)),
            (">Rate", flow => Figures.Rate(flow.Rate)),
            (">Idle", flow => Figures.Time(flow.Idle)),
            ("Hubs", flow => flow.Hubs.Count == 0 ? "none" : string.Join(" → ", flow.Hubs)),
            ("Why", flow => flow.Why));
        if (report.Total > report.Flows.Count)
        {
            output.WriteLine($"and {report.Total - report.Flows.Count:N0} slower flows; --limit lists more");
        }
    }

    public static void Counters(ITextOutput output, CountersReport report)
    {
        output.WriteTable(
            ["Counter", ">Packets"],
            [
                .. Rows("", report.Counters),
                ["queued", $"{report.Queued:N0}"],
                .. Rows("dropped: ", report.Drops),
                .. Rows("OSPF discarded: ", report.OspfDiscards),
            ]);
        output.WriteLine();
        var runtime = report.Runtime;
        output.WriteLine($"Memory: {Figures.Size(runtime.ResidentBytes)}; CPU time: {Figures.Time(runtime.CpuTime)}; "
            + $"SPF runs: {runtime.SpfRuns:N0}. Counters at zero are listed only with --json.");

        static IEnumerable<string[]> Rows(string kind, IReadOnlyDictionary<string, long> counters) =>
            counters.Where(counter => counter.Value != 0).Select(counter => new[] { kind + counter.Key, $"{counter.Value:N0}" });
    }

    public static void Database(ITextOutput output, DatabaseReport report) => output.WriteColumns(
        report.Lsas,
        ("OSPF", lsa => $"v{lsa.OspfVersion}"),
        ("Type", lsa => lsa.TypeName),
        ("Link state ID", lsa => lsa.LinkStateId),
        ("Router", lsa => lsa.AdvertisingRouter),
        ("Sequence", lsa => lsa.Sequence),
        (">Age", lsa => $"{lsa.Age}"),
        (">Bytes", lsa => $"{lsa.Length}"),
        ("Link", lsa => lsa.Interface),
        ("Contents", lsa => lsa.Summary));

    private static void Protection(ITextOutput output, ProtectionInfo protection)
    {
        output.WriteLine($"Protected: {Figures.Percent(protection.Share)} of {protection.Routes:N0} learned routes");
        if (protection.Used is [var latest, ..])
        {
            var path = string.Join(" → ", latest.Hubs.Prepend(latest.Via));
            output.WriteLine($"Latest repair: {Figures.Time(latest.Age)} ago, around the link to {latest.Lost}, through {path}");
        }
    }

    // One for each next hop, in their order.
    private static string Repairs(RouteInfo route) =>
        route.Cost is null ? "" : string.Join("; ", route.NextHops.Select(RepairOf));

    private static string RepairOf(NextHopInfo hop)
    {
        if (hop.InterimHubs is { } interim)
        {
            return $"converging, through {string.Join(" → ", interim)}";
        }

        if (hop.Repair is not { } repair)
        {
            return "none";
        }

        var path = repair.Hubs.Count == 0 ? repair.Kind : $"through {string.Join(" → ", repair.Hubs)}";
        return $"{repair.Interface}, {path} ({(repair.AvoidsNeighbor ? "link and neighbor" : "link")})";
    }

    private static string ClassOf(FlowInfo flow) => flow.Dscp == 0 ? "" : $", DSCP {flow.Dscp} {flow.Admission}".TrimEnd();
}
