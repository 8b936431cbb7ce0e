using NHubRouter.Cli.Shell;
using NHubRouter.Management.Api;
using Spectre.Console;
using Spectre.Console.Rendering;

namespace NHubRouter.Cli.Watching;

/// <summary>The busiest links and the fastest flows, redrawn in place on a terminal and one view after another in a pipe.</summary>
internal static class TerminalView
{
    private const int BarWidth = 20;
    private const int OtherLines = 8;
    private const int PipeRows = 30;
    private const int FlowsForPrograms = 1000;
    private const string Levels = "▁▂▃▄▅▆▇█";

    public static async Task RunAsync(Invocation invocation, Watcher watcher, int? count)
    {
        var console = invocation.OutputConsole();
        var cancel = invocation.Cancellation;
        while (watcher.Latest.Status is null)
        {
            await watcher.NextAsync(cancel);
        }

        if (invocation.WantsJson)
        {
            await ShowAsync(count ?? 1, _ => { });
            var (_, domain, history, problem) = watcher.Latest;
            var flows = await watcher.FlowsAsync(domain.Router, FlowsForPrograms, cancel);
            invocation.WriteJson(new
            {
                Version = 1,
                domain.Router,
                domain.MaxUtilization,
                History = history,
                domain.Nodes,
                domain.Links,
                flows?.Flows,
                watcher.Latest.Repairs,
                Problem = problem,
            });
        }
        else if (console.Profile.Capabilities is { Interactive: true, Ansi: true })
        {
            await console.Live(Text.Empty).StartAsync(screen => ShowAsync(count, screen.UpdateTarget));
        }
        else
        {
            await ShowAsync(count, view => console.Write(new Rows(view, new Text(" "))));
        }

        async Task ShowAsync(int? views, Action<IRenderable> show)
        {
            for (var shown = 0; shown != views; shown++)
            {
                var reading = shown == 0 ? watcher.Latest : await watcher.NextAsync(cancel);
                var rows = console.Profile.Capabilities.Interactive ? Math.Max(console.Profile.Height - OtherLines, 2) : PipeRows;
                var flows = reading.Problem is null ? await watcher.FlowsAsync(reading.Domain.Router, rows / 2, cancel) : null;
                show(Draw(reading, flows, rows));
            }
        }
    }

    private static Rows Draw(Reading reading, FlowsReport? flows, int rows)
    {
        var domain = reading.Domain;
        var status = reading.Status!;
        var recent = reading.History.TakeLast(40).Select(peak => peak.Utilization).ToList();
        var top = Math.Max(1, recent.Max());
        var links = Invocation.NewTable("Link", "", ">Utilization", ">Load", ">Capacity");
        foreach (var link in domain.Links.OrderByDescending(link => link.Utilization).Take(rows - (flows?.Flows.Count ?? 0)))
        {
            var filled = (int)Math.Round(Math.Min(link.Utilization ?? 0, 1) * BarWidth);
            var bar = Cell(new string('█', filled).PadRight(BarWidth, '·'), ColorOf(link.Utilization));
            links.AddRow(
                Cell($"{link.From} → {link.To}"),
                bar,
                Cell(Figures.Percent(link.Utilization)),
                Cell(Figures.Rate(link.Load)),
                Cell(Figures.Rate(link.Capacity)));
        }

        var table = Invocation.NewTable($"Flows: {flows?.Total:N0}", "Destination", ">Rate", "Hubs");
        foreach (var flow in flows?.Flows ?? [])
        {
            var hubs = flow.Hubs.Count == 0 ? "none" : string.Join(" → ", flow.Hubs);
            table.AddRow(Cell(flow.Source), Cell(flow.Destination), Cell(Figures.Rate(flow.Rate)), Cell(hubs));
        }

        var routers = domain.Nodes.Count(node => !node.IsNetwork);
        var heading = $"{domain.Router}: {status.Algorithm}; hubs: {status.Hubs}; {status.Encapsulation}; {routers} routers. Ctrl-C ends.";
        var sparkline = string.Concat(recent.Select(value => Levels[(int)(value / top * (Levels.Length - 1))]));
        return new(
            reading.Problem is { } problem ? Cell(problem, Color.Red) : Cell(heading),
            Cell($"Busiest link {Figures.Percent(domain.MaxUtilization),6} {sparkline}", ColorOf(domain.MaxUtilization)),
            reading.Repairs is [var repair, ..] ? Cell(repair.Text, Color.Aqua) : new Text(" "),
            links,
            new Text(" "),
            table);
    }

    private static Color ColorOf(double? utilization) =>
        utilization switch { > 1 => Color.Red, > 0.8 => Color.Yellow, null => Color.Grey, _ => Color.Green };

    private static Text Cell(string text, Color? color = null) => new(Invocation.Printable(text), new Style(color));
}
