using System.CommandLine;
using System.Text;
using NHubRouter.Cli.Captures;
using NHubRouter.Cli.Labs.Comparing;
using NHubRouter.Cli.Shell;
using NHubRouter.Lab;
using NHubRouter.Lab.Namespaces;
using NHubRouter.Lab.Plans;
using NHubRouter.Lab.Traffic;
using NHubRouter.Management.Api;
using NHubRouter.Planning.Output;
using NHubRouter.Routing;

namespace NHubRouter.Cli.Labs;

/// <summary><c>nhub demo</c>: an overloaded backbone, on shortest paths and then with one hub.</summary>
internal static class DemoCommand
{
    private const int CapturedFrames = 1000;
    private const int ShownFlows = 6;

    private const string Map = """

          Seattle                                           Chicago ──── New York
           │    ╲                                              │            │
          Sunnyvale ── Denver ══ Kansas City ──────────── Indianapolis      │
           │                          │                        │            │
          Los Angeles ──────────── Houston ──────────────── Atlanta ─── Washington

        Each link carries 20 Mbit/s, and has its real delay. Every shortest path between the coasts takes ══.
        """;

    public static Command Create()
    {
        var capture = new Option<string>("--capture")
        {
            Description = "Where to leave the capture of encapsulated flows",
            HelpName = "FILE",
            DefaultValueFactory = _ => "nhub-demo.pcapng",
        };
        const string Description = "Overload the Abilene backbone with real packets, and watch hubs carry what shortest paths cannot";
        return new Command("demo", Description) { capture }
            .WithExamples("nhub demo", "nhub demo --capture /tmp/hubs.pcapng --json")
            .Runs(invocation => RunAsync(invocation, invocation.Get(capture)));
    }

    private static async Task<int> RunAsync(Invocation invocation, string capturePath)
    {
        var store = LabStore.OfUser();
        var options = new LabOptions
        {
            Name = store.List().Exists(lab => lab.Plan.Name == "demo") ? $"demo-{Environment.ProcessId}" : "demo",
        };
        var plan = LabPlanner.Plan(InputText.Decode("abilene.yaml", Encoding.UTF8.GetBytes(Embedded.Text("abilene.yaml"))), options);
        var comparison = new Comparison();
        var workload = Workload.Of(plan, new() { WarmUp = 2, Duration = 6 });
        var frames = Task.FromResult(Array.Empty<byte>());
        invocation.Note("The Abilene backbone, as real routers and Linux hosts in network namespaces.");
        Array.ForEach(Map.Split('\n').Append("").ToArray(), invocation.Note);
        using (var start = await LabStart.RunAsync(store, plan, LabUpCommand.UsualPatience, invocation.Note, invocation.Cancellation))
        {
            var lab = start.Lab;
            var routers = new Resteering(start.Lab);
            var pings = await PingReport.MeasureAsync(lab, _ => true, invocation.Cancellation);
            invocation.Note($"{pings.Answered} of {pings.Sent} pings answered. Sending {TrafficView.Describe(workload)}");
            var shortest = Trial.Of(workload, Algorithms.Shortest, 1, invocation.Cancellation);
            await comparison.RunAsync(invocation, lab, routers, shortest, workload);
            var settling = workload with { Settings = workload.Settings with { WarmUp = 6, Duration = 8 } };
            var adaptive = Trial.Of(settling, Algorithms.Adaptive, 1, invocation.Cancellation);
            await comparison.RunAsync(invocation, lab, routers, adaptive, settling, moment =>
            {
                if (moment.Second == settling.Settings.WarmUp - 2)
                {
                    frames = CaptureAsync(lab, invocation.Cancellation);
                }
            });
            await frames;
        }

        var captured = await frames;
        var before = comparison.Runs[0].Report.Total;
        var document = new { Version = 1, Runs = comparison.ToJson(), Capture = Path.GetFullPath(capturePath) };
        invocation.Write(document, () => WriteResult(invocation, comparison));
        AtomicFile.Write(capturePath, stream => stream.Write(captured));
        if (!invocation.WantsJson)
        {
            WriteFlows(invocation, capturePath, HubNames.Of([plan]));
        }

        return comparison.Runs[1].Report.Total.Arrived > before.Arrived
            ? ExitCode.Done
            : throw new LabException("hubs carried no more than shortest paths did; is this machine busy with other work?");
    }

    private static async Task<byte[]> CaptureAsync(RunningLab lab, CancellationToken cancel)
    {
        using var client = new RouterClient(lab.SocketOf(lab.Plan.Require("Los Angeles")));
        using var filter = new CaptureFilter("ip6 and ip6[6] == 43");
        using var soon = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        using var bytes = new MemoryStream();
        await using var source = await client.CaptureAsync("to-houston", cancel);
        soon.CancelAfter(TimeSpan.FromSeconds(2));
        await new PcapngCopy(filter, CapturedFrames).RunAsync(source, bytes, soon.Token);
        return bytes.ToArray();
    }

    private static void WriteResult(Invocation invocation, Comparison comparison)
    {
        var (headings, rows) = comparison.RunTable(details: 4);
        var (shortest, steered) = (comparison.Runs[0], comparison.Runs[1]);
        invocation.WriteLine();
        invocation.WriteTable(headings, rows);
        invocation.WriteLine();
        invocation.WriteLine($"Hubs took the loss from {Figures.Percent(shortest.Report.Total.Loss)} to "
            + $"{Figures.Percent(steered.Report.Total.Loss)}. Their detours add {Figures.Delay(steered.AddedDelay)} to the mean way.");
    }

    private static void WriteFlows(Invocation invocation, string path, HubNames names)
    {
        var flows = CaptureSummary.Read(path).Flows;
        invocation.WriteLine();
        invocation.WriteLine($"Some of the {flows.Count} flows that were captured between Los Angeles and Houston:");
        var routes = flows.Select(flow =>
            (From: names.Of(flow.Source), Hubs: string.Join(", ", flow.Hubs.Select(names.Of)), To: names.Of(flow.Destination)));
        invocation.WriteColumns(
            routes.Distinct().Take(ShownFlows),
            ("From", route => route.From),
            ("Through the hub", route => route.Hubs),
            ("To", route => route.To));
        invocation.WriteLine();
        invocation.WriteLine($"The lab is removed. The capture is {path}: open it in Wireshark, or with 'nhub decode'.");
    }
}
