using NHubRouter.Cli.Shell;
using NHubRouter.Management.Api;

namespace NHubRouter.Cli.Routers;

/// <summary><c>nhub show steering</c>, for people.</summary>
internal static class SteeringTables
{
    public static void Write(Invocation invocation, SteeringReport report)
    {
        var preview = report.Preview ? ", as a preview: all its traffic stays on shortest paths" : "";
        invocation.WriteLine($"{report.Router} steers by {report.Algorithm}{preview}");
        if (report.MaxUtilization is { } maximum)
        {
            var without = Figures.Percent(report.ShortestPathUtilization);
            invocation.WriteLine($"The busiest link is at {Figures.Percent(maximum)} with hubs, and at {without} on shortest paths");
        }

        var addedDelay = Figures.Delay(report.AddedDelayMs / 1000);
        invocation.WriteLine($"Detoured from here: {Figures.Percent(report.DetouredShare)}, which adds {addedDelay} to the mean delay");
        invocation.WriteLine(
            $"Flows moved: {report.Moves:N0}; solves: {report.Solves:N0}, the latest in {Figures.Delay(report.LatestSolveTime)}");
        WritePricedLinks(invocation, report.PricedLinks);
        WriteSplits(invocation, report.Splits);
        WriteDemands(invocation, report);
    }

    private static void WritePricedLinks(Invocation invocation, IReadOnlyList<PricedLinkInfo> links)
    {
        invocation.WriteLine();
        if (links.Count == 0)
        {
            invocation.WriteLine("No link has a price.");
            return;
        }

        invocation.WriteTable(["Priced link", ">Price", ">With hubs", ">Without"], links.Select(link => new[]
        {
            $"{link.From} → {link.To}",
            Figures.Percent(link.Price),
            Figures.Percent(link.Utilization),
            Figures.Percent(link.ShortestPathUtilization),
        }));
    }

    private static void WriteSplits(Invocation invocation, IReadOnlyList<SplitInfo> splits)
    {
        if (splits.Count == 0)
        {
            return;
        }

        invocation.WriteLine();
        invocation.WriteTable(
            ["From here to", "IP", ">Rate", ">Share", "Hubs", ">Added delay", "Why"],
            splits.SelectMany(split => split.Shares.Select((share, index) => new[]
            {
                index == 0 ? split.Destination : "",
                index == 0 ? $"v{split.IpVersion}" : "",
                index == 0 ? Figures.Rate(split.Rate) : "",
                Figures.Percent(share.Share),
                share.Hubs.Count == 0 ? "none" : string.Join(" → ", share.Hubs),
                share.Hubs.Count == 0 ? "" : Figures.Delay(share.AddedDelayMs / 1000),
                share.Why,
            })));
    }

    private static void WriteDemands(Invocation invocation, SteeringReport report)
    {
        invocation.WriteLine();
        if (report.TotalDemands == 0)
        {
            invocation.WriteLine("No demands are flooded.");
            return;
        }

        invocation.WriteTable(
            ["Demand heard from", "To", "IP", ">Rate"],
            report.Demands.Select(
                demand => new[] { demand.Source, demand.Destination, $"v{demand.IpVersion}", Figures.Rate(demand.Rate) }));
        if (report.TotalDemands > report.Demands.Count)
        {
            invocation.WriteLine($"and {report.TotalDemands - report.Demands.Count:N0} smaller demands; --limit lists more");
        }
    }
}
