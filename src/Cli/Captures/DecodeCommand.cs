using System.CommandLine;
using NHubRouter.Lab;

namespace NHubRouter.Cli;

/// <summary><c>nhub decode</c>: the flows of a capture, with their hubs.</summary>
internal static class DecodeCommand
{
    private const int ShownFlows = 100;

    public static Command Create()
    {
        var file = new Argument<string>("FILE") { Description = "A pcap or pcapng file, or - for standard input" };
        var all = new Option<bool>("--all") { Description = $"List every flow, not only the largest {ShownFlows}" };
        var numeric = new Option<bool>("--numeric", "-n") { Description = "Show hubs by address, not by their names in a running lab" };
        var command = new Command("decode", "List a capture's flows with the hubs that their headers name") { file, all, numeric };
        var choice = new LabChoice(command);
        return command.WithExamples("nhub decode nhub-demo.pcapng", "nhub capture Denver --count 1000 | nhub decode - --json").Runs(invocation =>
        {
            var names = HubNames.Of((invocation.Get(numeric) ? [] : choice.NameIn(invocation) is null ? LabStore.OfUser().List() : [choice.Find(invocation)]).Select(lab => lab.Plan));
            var summary = CaptureSummary.Read(invocation.Get(file), invocation.Cancellation);
            invocation.Warn(summary.Warnings);
            var known = summary.Flows.SelectMany(flow => flow.Hubs).Distinct().Where(hub => names.Of(hub) != hub).ToDictionary(hub => hub, names.Of);
            invocation.Write(
                new { Version = 1, summary.Frames, summary.Other, summary.Flows, Names = known, summary.Warnings },
                () => WriteText(invocation, summary, names, invocation.Get(all) ? int.MaxValue : ShownFlows));
        });
    }

    private static void WriteText(Invocation invocation, CaptureSummary summary, HubNames names, int shown)
    {
        invocation.WriteTable(["Source", "Destination", "Flow", "Header", "Hubs", ">Packets", ">Bytes"], summary.Flows.Take(shown).Select(flow => new[]
        {
            flow.Source, flow.Destination, FlowWords.Of(flow.Protocol, flow.SourcePort, flow.DestinationPort, flow.SourcePort is null ? flow.FlowLabel : null),
            flow.Encapsulation ?? "", string.Join(" → ", flow.Hubs.Select(names.Of)), $"{flow.Packets:N0}", $"{flow.Bytes:N0}",
        }));
        invocation.WriteLine();
        invocation.WriteLine($"Frames: {summary.Frames:N0}{(summary.Other > 0 ? $" ({summary.Other:N0} not IP)" : "")}; flows: {summary.Flows.Count:N0}, of which {summary.Flows.Count(flow => flow.Hubs.Count > 0):N0} through hubs"
            + (summary.Flows.Count > shown ? "; --all lists them all" : ""));
    }
}
