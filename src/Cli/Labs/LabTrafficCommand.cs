using System.CommandLine;
using NHubRouter.Lab;

namespace NHubRouter.Cli;

/// <summary><c>nhub lab traffic</c>: plays demands as real flows.</summary>
internal static class LabTrafficCommand
{
    private const int ShownRows = 5;

    public static Command Create()
    {
        var command = new Command("traffic", "Send demands as real UDP or TCP flows, and report what the receivers saw");
        var (arguments, choice) = (new TrafficArguments(command, usualWarmUp: 0), new LabChoice(command));
        return command.WithExamples("nhub lab traffic --load 150% --warm-up 20s", "nhub lab traffic demands.csv --protocol tcp --flows 12", "nhub lab traffic --voice 20 --json").Runs(async invocation =>
        {
            var lab = choice.Find(invocation);
            var (workload, view) = (arguments.Read(invocation, lab.Plan), new TrafficView(invocation));
            view.Begin(lab.Plan.Name);
            var report = await TrafficRun.RunAsync(lab, workload, view.Show, invocation.Cancellation);
            invocation.Warn(report.Warnings);
            var document = new
            {
                Version = 1,
                Lab = lab.Plan.Name,
                lab.Plan.Scale,
                Protocol = workload.Settings.Tcp ? "tcp" : "udp",
                workload.Settings.WarmUp,
                workload.Settings.Duration,
                report.Total,
                report.BusiestLink,
                report.Classes,
                report.Timeline,
                report.Links,
                report.Pairs,
                Warnings = workload.Notes.Concat(report.Warnings),
            };
            invocation.Write(document, () => WriteText(invocation, report, workload.Settings.Tcp));
            return ExitCode.Done;
        });
    }

    private static void WriteText(Invocation invocation, TrafficReport report, bool tcp)
    {
        var rows = report.Classes.Where(_ => report.Classes.Count > 1).Select(own => (Name: $"DSCP {own.Dscp}", own.Reception)).Prepend((Name: "All", Reception: report.Total));
        invocation.WriteLine();
        invocation.WriteTable(
            ["", ">Flows", .. TrafficView.Headings, tcp ? ">Retransmitted" : ">Lost packets"],
            rows.Select(row => (string[])[row.Name, $"{row.Reception.Flows:N0}", .. TrafficView.Cells(row.Reception), $"{(tcp ? row.Reception.Retransmitted : row.Reception.Sent - row.Reception.Received):N0}"]));
        invocation.WriteLine();
        invocation.WriteTable(["Busiest links", ">Capacity", ">Offered"], report.Links.Take(ShownRows).Select(link => new[] { TrafficView.Name(link), Figures.Rate(link.Capacity), Figures.Percent(link.Utilization) }));
        if (report.Pairs.Where(pair => pair.Reception.Loss > 0.001).OrderByDescending(pair => pair.Reception.Offered - pair.Reception.Arrived).Take(ShownRows).ToList() is { Count: > 0 } worst)
        {
            invocation.WriteLine();
            invocation.WriteTable(TrafficView.Headings[..3].Prepend("Most lost").ToArray(), worst.Select(pair => (string[])[$"{pair.Source} → {pair.Destination}", .. TrafficView.Cells(pair.Reception)[..3]]));
        }
    }
}
