using NHubRouter.Management.Api;

namespace NHubRouter.Management.Text;

/// <summary><c>nhub show steering</c>, for people.</summary>
public static class SteeringTables
{
    public static void Write(ITextOutput output, SteeringReport report)
    {
        var preview = report.Preview ? ", as a preview: all its traffic stays on shortest paths" : "";
        output.WriteLine($"{report.Router} steers by {report.Algorithm}{preview}");
        if (report.MaxUtilization is { } maximum)
        {
            var without = Figures.Percent(report.ShortestPathUtilization);
            output.WriteLine($"The busiest link is at {Figures.Percent(maximum)} with hubs, and at {without} on shortest paths");
        }

        var addedDelay = Figures.Delay(report.AddedDelayMs / 1000);
        output.WriteLine($"Detoured from here: {Figures.Percent(report.DetouredShare)}, which adds {addedDelay} to the mean delay");
        output.WriteLine(
            $"Flows moved: {report.Moves:N0}; solves: {report.Solves:N0}, the latest in {Figures.Delay(report.LatestSolveTime)}");
        WritePricedLinks(output, report.PricedLinks);
        WriteSplits(output, report.Splits);
        WriteDemands(output, report);
    }

    private static void WritePricedLinks(ITextOutput output, IReadOnlyList<PricedLinkInfo> links)
    {
        output.WriteLine();
        if (links.Count == 0)
        {
            output.WriteLine("No link has a price.");
            return;
        }

        output.WriteTable(["Priced link", ">Price", ">With hubs", ">Without"], links.Select(link => new[]
        {
            $"{link.From} → {link.To}",
            Figures.Percent(link.Price),
            Figures.Percent(link.Utilization),
            Figures.Percent(link.ShortestPathUtilization),
        }));
    }

    private static void WriteSplits(ITextOutput output, IReadOnlyList<SplitInfo> splits)
    {
        if (splits.Count == 0)
        {
            return;
        }

        output.WriteLine();
        output.WriteTable(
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

    private static void WriteDemands(ITextOutput output, SteeringReport report)
    {
        output.WriteLine();
        if (report.TotalDemands == 0)
        {
            output.WriteLine("No demands are flooded.");
            return;
        }

        output.WriteTable(
            ["Demand heard from", "To", "IP", ">Rate"],
            report.Demands.Select(
                demand => new[] { demand.Source, demand.Destination, $"v{demand.IpVersion}", Figures.Rate(demand.Rate) }));
        if (report.TotalDemands > report.Demands.Count)
        {
            output.WriteLine($"and {report.TotalDemands - report.Demands.Count:N0} smaller demands; --limit lists more");
        }
    }
}
