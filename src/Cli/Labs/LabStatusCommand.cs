using System.CommandLine;
using NHubRouter.Cli.Shell;
using NHubRouter.Lab.Namespaces;
using NHubRouter.Lab.Plans;
using NHubRouter.Management.Api;
using NHubRouter.Planning.Files;

namespace NHubRouter.Cli.Labs;

/// <summary><c>nhub lab status</c>: the running labs and their nodes.</summary>
internal static class LabStatusCommand
{
    public static Command Create()
    {
        var command = new Command("status", "List the running labs, with each node's addresses and state");
        var choice = new LabChoice(command);
        return command.WithExamples("nhub lab status", "nhub lab status --lab abilene --json").Runs(async invocation =>
        {
            var running = choice.NameIn(invocation) is null ? LabStore.OfUser().List() : [choice.Find(invocation)];
            var processes = ProcessId.All()
                .Select(process => (process.Number, Words: process.Arguments()))
                .Where(process => process.Words is [_, "--config", _, ..])
                .ToLookup(process => process.Words[2], process => (int?)process.Number);
            var labs = await Task.WhenAll(running.Select(async lab => new
            {
                lab.Plan.Name,
                lab.Plan.Scale,
                lab.Folder,
                Nodes = await Task.WhenAll(lab.Plan.Nodes.Select(async node =>
                {
                    var summary = await DescribeAsync(lab, node, invocation.Cancellation);
                    return summary with { ProcessId = processes[lab.ConfigOf(node)].FirstOrDefault() };
                })),
                Links = lab.Plan.CoreLinks.Select(link => new
                {
                    From = link.From.Name,
                    To = lab.Plan.Nodes[link.Port.Peer].Name,
                    Interface = link.Port.Name,
                    link.Port.Addresses,
                    link.Port.Capacity,
                    link.Port.Cost,
                    link.Port.Mtu,
                    DelayMs = link.Port.Quality.Delay.TotalMilliseconds,
                    JitterMs = link.Port.Quality.Jitter.TotalMilliseconds,
                    link.Port.Quality.Loss,
                }),
            }));
            if (invocation.WantsJson)
            {
                invocation.WriteJson(new { Version = 1, Labs = labs });
            }
            else if (labs.Length == 0)
            {
                invocation.WriteLine("No lab is running.");
            }
            else
            {
                Array.ForEach(labs, lab => Write(invocation, $"Lab {lab.Name}, in {lab.Folder}", lab.Nodes));
            }

            return ExitCode.Done;
        });
    }

    private static async Task<NodeSummary> DescribeAsync(RunningLab lab, PlannedNode node, CancellationToken cancel)
    {
        var summary = NodeSummary.Of(lab, node);
        if (lab.ExitOf(node) is not null || node.Kind != NodeKind.Nhubd)
        {
            return lab.ExitOf(node) is { } status ? summary with { State = $"ended ({status})" } : summary;
        }

        try
        {
            using var client = new RouterClient(lab.SocketOf(node));
            var status = await client.StatusAsync(cancel);
            return summary with
            {
                Algorithm = status.Algorithm,
                Flows = status.Flows,
                ResidentBytes = (await client.CountersAsync(cancel)).Runtime.ResidentBytes,
                Adjacencies = (await client.NeighborsAsync(cancel)).Neighbors.Count(neighbor => neighbor.State == "Full"),
                ExpectedAdjacencies = node.Ports.Where(port => !port.Edge).Sum(port => port.Addresses.Count),
            };
        }
        catch (RouterException)
        {
            return summary with { State = "not answering" };
        }
    }

    private static void Write(Invocation invocation, string title, NodeSummary[] nodes)
    {
        invocation.WriteLine(title);
        invocation.WriteLine();
        invocation.WriteColumns(
            nodes.Where(node => node.Kind != NodeKind.Host),
            ("Router", node => node.Name),
            ("Runs", node => Spelling.Of(node.Kind)),
            ("State", node => node.State),
            ("Addresses", node => string.Join(' ', node.Addresses)),
            (">Adjacencies", node => node.Adjacencies is null ? "" : $"{node.Adjacencies} of {node.ExpectedAdjacencies}"),
            ("Steering", node => node.Algorithm),
            (">Flows", node => $"{node.Flows:N0}"),
            (">Memory", node => Figures.Size(node.ResidentBytes)),
            (">PID", node => $"{node.ProcessId}"));
        invocation.WriteLine();
        invocation.WriteColumns(
            nodes.Where(node => node.Kind == NodeKind.Host),
            ("Host", node => node.Name),
            ("Host name", node => node.HostName),
            ("Router", node => node.Router),
            ("Addresses", node => string.Join(' ', node.Addresses)));
        invocation.WriteLine();
    }
}
