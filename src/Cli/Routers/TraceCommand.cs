using System.CommandLine;
using System.Net;
using NHubRouter.Cli.Shell;
using NHubRouter.Lab.Plans;
using NHubRouter.Management.Api;
using NHubRouter.Planning.Files;

namespace NHubRouter.Cli.Routers;

/// <summary><c>nhub trace</c>: the route that a flow would take, and why.</summary>
internal static class TraceCommand
{
    public static Command Create()
    {
        var ends = new Argument<string[]>("[ROUTER] DESTINATION")
        {
            Description = "Where the flow enters, unless --socket says; then an address, or a node of the lab",
            Arity = new(1, 2),
        };
        var source = new Option<string?>("--source")
        {
            Description = "The sender's address [default: a host on the first edge port]",
            HelpName = "ADDRESS",
        };
        var protocol = Options.Choice("--protocol", "The flow's protocol", [.. FlowWords.Protocols.Values]);
        var port = Options.Integer("--port", "Its destination port", 1, ushort.MaxValue);
        var dscp = Options.Integer("--dscp", "Its DSCP; 46 asks for Expedited Forwarding", 0, 63);
        var label = Options.Integer("--flow-label", "Its IPv6 flow label", 0, 0xF_FFFF);
        var rate = Options.Rate("--rate", "Its rate");
        var command = new Command("trace", "Show the route that a flow would take now, and why; nothing is sent")
        {
            ends,
            source,
            protocol,
            port,
            dscp,
            label,
            rate,
        };
        var choice = new RouterChoice(command, takesName: false);
        return command.WithExamples(
            "nhub trace Seattle 'New York' --rate 2Mbit/s",
            "nhub trace --socket /run/nhub/r0.sock fd00:2:0:5::2 --dscp 46").Runs(async invocation =>
        {
            var words = invocation.Get(ends);
            var router = choice.Find(invocation, words.Length == 2 ? words[0] : null);
            var isToV4Address = Addressing.IsV4(words[^1]) && IPAddress.TryParse(words[^1], out _);
            var from = invocation.Get(source) is { } given ? AddressOf(router.Plan, given, isToV4Address) : null;
            var to = AddressOf(router.Plan, words[^1], from is not null && Addressing.IsV4(from));
            if (router.Node is { Kind: NodeKind.Host } host)
            {
                from ??= host.Addresses.FirstOrDefault(address => Addressing.IsV4(address) == Addressing.IsV4(to));
            }

            var number = FlowWords.Protocols.First(entry => entry.Value == invocation.Get(protocol)).Key;
            var request = new TraceRequest(
                to,
                from,
                Dscp: invocation.Get(dscp) ?? 0,
                FlowLabel: invocation.Get(label) ?? 0,
                Protocol: number,
                Port: invocation.Get(port) ?? 0,
                Rate: invocation.Get(rate)?.BitsPerSecond ?? 0);
            var report = await router.AskAsync(client => client.TraceAsync(request, invocation.Cancellation));
            invocation.Write(report, () => WriteText(invocation, report, to));
            return report.Route is null ? ExitCode.Failed : ExitCode.Done;
        });
    }

    private static string AddressOf(LabPlan? plan, string text, bool prefersV4)
    {
        if (text.AsSpan().ContainsAny('.', ':') && IPAddress.TryParse(text, out _))
        {
            return text;
        }

        if (plan?.Require(text) is { } node)
        {
            return (plan.HostAt(node) ?? node).Addresses[prefersV4 ? ^1 : 0];
        }

        throw new InputException($"{InputText.Quote(text)} is not an IPv6 or IPv4 address");
    }

    private static void WriteText(Invocation invocation, TraceReport report, string destination)
    {
        if (report.Route is not { } route)
        {
            invocation.WriteLine($"{report.Router} has no route to {destination}");
            return;
        }

        var hubs = report.Hubs.Count == 0 ? "no hub" : $"through {string.Join(", then ", report.Hubs)}";
        invocation.WriteLine($"From {report.Router} to {destination}: {hubs}");
        invocation.WriteLine($"Why: {report.Why}");
        invocation.WriteLine($"Route: {route.Prefix}, {route.Kind}, {RouterTables.NextHops(route)}".TrimEnd(' ', ','));
        WriteHops(invocation, "Its way", report.Links);
        WriteHops(invocation, "The shortest path", report.Hubs.Count == 0 ? [] : report.ShortestPath);
    }

    private static void WriteHops(Invocation invocation, string title, IReadOnlyList<HopInfo> hops)
    {
        if (hops.Count > 0)
        {
            invocation.WriteLine();
            invocation.WriteColumns(
                hops,
                (title, hop => $"{hop.From} → {hop.To}"),
                (">Utilization", hop => hop.Utilization is null ? "not reported" : Figures.Percent(hop.Utilization)),
                ("", hop => hop.Share < 1 ? $"taken by {hop.Share * 100:0}% of such flows" : ""));
        }
    }
}
