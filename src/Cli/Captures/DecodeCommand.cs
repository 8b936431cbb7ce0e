using System.CommandLine;
using System.Net;
using System.Net.Sockets;
using NHubRouter.Cli.Labs;
using NHubRouter.Cli.Routers;
using NHubRouter.Cli.Shell;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Cli.Captures;

/// <summary><c>nhub decode</c>: the flows of a capture, with their hubs.</summary>
internal static class DecodeCommand
{
    private const int ShownFlows = 100;

    public static Command Create()
    {
        var file = new Argument<string>("FILE") { Description = "A pcap or pcapng file, or - for standard input" };
        var all = new Option<bool>("--all") { Description = $"List every flow, not only the largest {ShownFlows}" };
        var numeric = new Option<bool>("--numeric", "-n") { Description = "Show hubs by address, not by their names in a running lab" };
        var block = new Option<string?>("--locator-block")
        {
            Description = $"Where the addresses of csid lie [default: {CsidCodec.DefaultBlock}]",
            HelpName = "PREFIX",
        };
        var command = new Command("decode", "List a capture's flows with the hubs that their headers name") { file, all, numeric, block };
        var choice = new LabChoice(command);
        return command.WithExamples(
            "nhub decode nhub-demo.pcapng",
            "nhub capture Denver --count 1000 | nhub decode - --json").Runs(invocation =>
        {
            var labs = invocation.Get(numeric) ? [] : choice.Candidates(invocation);
            var names = HubNames.Of(labs.Select(lab => lab.Plan));
            var summary = CaptureSummary.Read(invocation.Get(file), ReadBlock(invocation.Get(block)), invocation.Cancellation);
            invocation.Warn(summary.Warnings);
            var hubs = summary.Flows.SelectMany(flow => flow.Hubs).Distinct();
            var known = hubs.Where(hub => names.Of(hub) != hub).ToDictionary(hub => hub, names.Of);
            invocation.Write(
                new { Version = 1, summary.Frames, summary.Other, summary.Flows, Names = known, summary.Warnings },
                () => WriteText(invocation, summary, names, invocation.Get(all) ? int.MaxValue : ShownFlows));
        });
    }

    private static IpPrefix? ReadBlock(string? text)
    {
        if (text is null)
        {
            return null;
        }

        var isPrefix = IPNetwork.TryParse(text, out var block);
        if (!isPrefix || block is not { PrefixLength: CsidCodec.BlockLength, BaseAddress.AddressFamily: AddressFamily.InterNetworkV6 })
        {
            throw new InputException($"--locator-block: {InputText.Quote(text)} is not an IPv6 prefix such as {CsidCodec.DefaultBlock}");
        }

        return new IpPrefix(IpAddress.From(block.BaseAddress), block.PrefixLength);
    }

    private static string WordsOf(CapturedFlow flow) =>
        FlowWords.Of(flow.Protocol, flow.SourcePort, flow.DestinationPort, flow.SourcePort is null ? flow.FlowLabel : null);

    private static void WriteText(Invocation invocation, CaptureSummary summary, HubNames names, int shown)
    {
        invocation.WriteColumns(
            summary.Flows.Take(shown),
            ("Source", flow => flow.Source),
            ("Destination", flow => flow.Destination),
            ("Flow", WordsOf),
            ("Header", flow => flow.Encapsulation),
            ("Hubs", flow => string.Join(" → ", flow.Hubs.Select(names.Of))),
            (">Packets", flow => $"{flow.Packets:N0}"),
            (">Bytes", flow => $"{flow.Bytes:N0}"));
        invocation.WriteLine();
        var other = summary.Other > 0 ? $" ({summary.Other:N0} not IP)" : "";
        var detoured = summary.Flows.Count(flow => flow.Hubs.Count > 0);
        var more = summary.Flows.Count > shown ? "; --all lists them all" : "";
        invocation.WriteLine($"Frames: {summary.Frames:N0}{other}; flows: {summary.Flows.Count:N0}, "
            + $"of which {detoured:N0} through hubs{more}");
    }
}
