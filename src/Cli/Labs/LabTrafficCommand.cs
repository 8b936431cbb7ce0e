using System.CommandLine;
using NHubRouter.Cli.Shell;
using NHubRouter.Lab.Traffic;

namespace NHubRouter.Cli.Labs;

/// <summary><c>nhub lab traffic</c>: plays demands as real flows.</summary>
internal static class LabTrafficCommand
{
    private const int ShownRows = 5;

    public static Command Create()
    {
        var command = new Command("traffic", "Send demands as real UDP or TCP flows, and report what the receivers saw");
        var arguments = new TrafficArguments(command, usualWarmUp: 0);
        var choice = new LabChoice(command, takesClusters: true);
        return command.WithExamples(
            "nhub lab traffic --load 150% --warm-up 20s",
            "nhub lab traffic demands.csv --protocol tcp --flows 12",
            "nhub lab traffic --workload web --load 140% --warm-up 8s --duration 30s",
            "nhub lab traffic --voice 20 --json").Runs(async invocation =>
        {
            var lab = choice.FindAnywhere(invocation);
            var workload = arguments.Read(invocation, lab.Plan);
            var view = new TrafficView(invocation);
            view.Begin(lab.Plan.Name);
            var report = await TrafficRun.RunAsync(lab, workload, view.Show, invocation.Cancellation);
            invocation.Warn(report.Warnings);
            var document = new
            {
                Version = 1,
                Lab = lab.Plan.Name,
                lab.Plan.Scale,
                Protocol = workload.Settings.Tcp ? "tcp" : "udp",
                Workload = workload.Settings.Web ? "web" : "steady",
                workload.Settings.WarmUp,
                workload.Settings.Duration,
                report.Total,
                report.Completion,
                report.BusiestLink,
                report.Classes,
                report.Matrices,
                report.Timeline,
                report.Links,
                report.Pairs,
                Warnings = workload.Notes.Concat(report.Warnings),
            };
            invocation.Write(document, () => WriteText(invocation, report, workload.Settings.Tcp));
            return ExitCode.Done;
        });
    }

    private static void WriteFlows(Invocation invocation, TrafficReport report, bool tcp)
    {
        List<(string Name, Reception Seen)> rows = [("All", report.Total)];
        if (report.Classes.Count > 1)
        {
            rows.AddRange(report.Classes.Select(own => ($"DSCP {own.Dscp}", own.Reception)));
        }

        invocation.WriteTable(
            ["", ">Flows", .. TrafficView.Headings, tcp ? ">Retransmitted" : ">Lost packets"],
            rows.Select(row => (string[])
            [
                row.Name,
                $"{row.Seen.Flows:N0}",
                .. TrafficView.Cells(row.Seen),
                $"{(tcp ? row.Seen.Retransmitted : row.Seen.Sent - row.Seen.Received):N0}",
            ]));
    }

    private static void WriteOutage(Invocation invocation, TrafficReport report)
    {
        if (report.Total.Outage is not { } outage)
        {
            return;
        }

        var pair = report.Pairs.First(pair => pair.Reception.Outage == outage);
        invocation.WriteLine();
        invocation.WriteLine(
            $"Longest outage: {Figures.Delay(outage.Duration)}, {outage.Start:0.0} s into the run, {pair.Source} → {pair.Destination}.");
        invocation.WriteLine(
            $"{report.Total.FlowsWithOutage:N0} of {report.Total.Flows:N0} flows lost {OutageFinder.LeastLost} or more packets in a row.");
    }

    private static void WriteText(Invocation invocation, TrafficReport report, bool tcp)
    {
        invocation.WriteLine();
        if (report.Completion is { } times)
        {
            invocation.WriteTable(
                [">Offered", .. TrafficView.CompletionHeadings, ">Retransmitted"],
                [[Figures.Rate(report.Total.Offered), .. TrafficView.Cells(times), $"{report.Total.Retransmitted:N0}"]]);
        }
        else
        {
            WriteFlows(invocation, report, tcp);
            WriteOutage(invocation, report);
        }

        if (report.Matrices is { } matrices)
        {
            invocation.WriteLine();
            invocation.WriteColumns(
                matrices,
                ("Matrix", matrix => matrix.Time),
                (">Offered", matrix => Figures.Rate(matrix.Offered)),
                (">Delivered", matrix => Figures.Percent(matrix.Delivered)),
                (">Busiest link", matrix => Figures.Percent(matrix.BusiestUtilization)));
        }

        invocation.WriteLine();
        invocation.WriteColumns(
            report.Links.Take(ShownRows),
            ("Busiest links", TrafficView.Name),
            (">Capacity", link => Figures.Rate(link.Capacity)),
            (">Offered", link => Figures.Percent(link.Utilization)));
        var worst = report.Pairs
            .Where(pair => pair.Reception.Loss > 0.001)
            .OrderByDescending(pair => pair.Reception.Offered - pair.Reception.Arrived)
            .Take(ShownRows)
            .ToList();
        if (worst.Count > 0)
        {
            invocation.WriteLine();
            invocation.WriteTable(
                ["Most lost", .. TrafficView.Headings[..3]],
                worst.Select(pair => (string[])[$"{pair.Source} → {pair.Destination}", .. TrafficView.Cells(pair.Reception)[..3]]));
        }
    }
}
