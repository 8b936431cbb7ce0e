using NHubRouter.Cli.Shell;
using NHubRouter.Lab.Traffic;
using Spectre.Console;

namespace NHubRouter.Cli.Labs;

/// <summary>Shows traffic while it runs, a line for each second, and the cells of its result.</summary>
internal sealed class TrafficView(Invocation invocation)
{
    private const int Width = 10;

    private readonly IAnsiConsole console = invocation.ProgressConsole();

    public static string[] Headings { get; } = [">Offered", ">Arrived", ">Delivered", ">Median delay", ">99% delay", ">Reordered"];

    public static string Describe(Workload workload)
    {
        var demands = workload.DemandCount == 1 ? "1 demand" : $"{workload.DemandCount:N0} demands";
        var protocol = workload.Settings.Tcp ? "TCP" : "UDP";
        var carriers = workload.Settings.Web ? "short TCP transfers" : $"{workload.Flows.Count:N0} {protocol} flows";
        return $"{demands} as {carriers}, {Figures.Rate(workload.Flows.Sum(flow => flow.Rate))} in all";
    }

    public static string[] CompletionHeadings { get; } = [">Transfers", ">Mean time", ">Median", ">99%", ">Longest"];

    public static string[] Cells(Completions times) =>
        [$"{times.Transfers:N0}", .. new[] { times.Mean, times.Median, times.P99, times.Longest }.Select(Figures.Delay)];

    public static string Name(MeasuredLink? link) => link is null ? "" : $"{link.From} → {link.To}";

    public static string[] Cells(Reception seen) =>
    [
        Figures.Rate(seen.Offered),
        Figures.Rate(seen.Arrived),
        $"{seen.Delivered * 100:0.00}%",
        Figures.Delay(seen.MedianDelay),
        Figures.Delay(seen.Delay99),
        $"{(seen.Received == 0 ? 0 : 100.0 * seen.Reordered / seen.Received):0.00}%",
    ];

    public void Begin(string title)
    {
        console.WriteLine();
        console.Write(new Text($"{Invocation.Printable(title)}\n", new Style(decoration: Decoration.Bold)));
        console.Write(new Text($"{"",7}{"arrived",-(Width + 7)}busiest link\n", new Style(decoration: Decoration.Dim)));
    }

    public void Show(Moment moment)
    {
        var arrived = moment.Offered > 0 ? Math.Min(1, moment.Arrived / moment.Offered) : 0;
        var arrivalColor = arrived switch { >= 0.99 => Color.Green, >= 0.9 => Color.Yellow, _ => Color.Red };
        var line = new Paragraph($"{moment.Second,3} s  ")
            .Append(Bar(arrived, Width), new Style(arrivalColor))
            .Append($" {arrived * 100,3:0}%  ");
        if (moment.BusiestLink is { Utilization: var load } link)
        {
            // The mark stands at the link's capacity; what passes it is lost.
            var loadColor = load switch { > 1 => Color.Red, > 0.9 => Color.Yellow, _ => Color.Green };
            line.Append(Bar(load, Width), new Style(loadColor))
                .Append("|")
                .Append(Bar(load - 1, Width, ' '), new Style(Color.Red))
                .Append($" {load * 100,3:0}%  {Invocation.Printable(Name(link))}");
        }

        console.Write(line.Append("\n"));
    }

    private static string Bar(double share, int width, char rest = '·') =>
        new string('█', (int)Math.Round(Math.Clamp(share, 0, 1) * width)).PadRight(width, rest);
}
