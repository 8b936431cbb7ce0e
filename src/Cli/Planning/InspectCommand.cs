using System.CommandLine;
using NHubRouter.Cli.Shell;
using NHubRouter.Planning;

namespace NHubRouter.Cli.Planning;

/// <summary><c>nhub inspect</c>: what a topology file holds, as we read it.</summary>
internal static class InspectCommand
{
    private const int ShownLinks = 20;

    public static Command Create()
    {
        var command = new Command("inspect", "Show the topology of a file or a running router, and what was assumed in reading it");
        var topology = new TopologyArguments(command);
        var all = new Option<bool>("--all") { Description = $"List every link, not only the first {ShownLinks}" };
        command.Add(all);
        return command.WithExamples(
            "nhub inspect Geant2012.graphml",
            "nhub inspect --socket /run/nhub/r0.sock --save network.json").Runs(invocation =>
        {
            var read = topology.Read(invocation);
            if (invocation.WantsJson)
            {
                WriteJson(invocation, read);
            }
            else
            {
                WriteText(invocation, read, invocation.Get(all) ? int.MaxValue : ShownLinks);
            }
        });
    }

    private static void WriteJson(Invocation invocation, Topology topology) => invocation.WriteJson(new
    {
        Version = 1,
        topology.Name,
        topology.Format,
        CapacityUnit = topology.Unit?.ToString(),
        Components = topology.Components().Max() + 1,
        Demands = topology.Demands?.Demands.Count ?? 0,
        Nodes = topology.Nodes.Select(node => new { node.Name, node.Id, Position = node.Position is var (x, y) ? new[] { x, y } : null }),
        Links = topology.Links.Select(link => new
        {
            Source = topology.Nodes[link.From].Name,
            Destination = topology.Nodes[link.To].Name,
            Directed = link.ReverseCost is null,
            Cost = (double)link.Cost / topology.CostScale,
            ReverseCost = (double?)link.ReverseCost / topology.CostScale,
            link.Capacity,
            link.CapacityIsAssumed,
            DelayMs = link.Delay?.TotalMilliseconds,
        }),
        topology.Warnings,
    });

    private static string CostsOf(Topology topology, TopologyLink link)
    {
        var forward = (double)link.Cost / topology.CostScale;
        var back = (double)(link.ReverseCost ?? link.Cost) / topology.CostScale;
        return back == forward ? $"{forward}" : $"{forward} / {back}";
    }

    private static void WriteText(Invocation invocation, Topology topology, int shown)
    {
        var parts = topology.Components().Max() + 1;
        invocation.WriteLine($"{topology.Name} ({topology.Format}): {topology.Nodes.Count:N0} nodes, {topology.Links.Count:N0} links, "
            + $"{(parts == 1 ? "connected" : $"{parts} components")}, {topology.Demands?.Demands.Count ?? 0:N0} demands");
        invocation.WriteLine();
        invocation.WriteTable(["From", "", "To", ">Cost", ">Delay", ">Capacity", ""], topology.Links.Take(shown).Select(link => new[]
        {
            topology.Nodes[link.From].Name,
            link.ReverseCost is null ? "→" : "↔",
            topology.Nodes[link.To].Name,
            CostsOf(topology, link),
            link.Delay is { } delay ? $"{delay.TotalMilliseconds:0.###} ms" : "",
            TopologyArguments.Show(topology, link.Capacity),
            link.CapacityIsAssumed ? "assumed" : "",
        }));
        if (topology.Links.Count > shown)
        {
            invocation.WriteLine($"and {topology.Links.Count - shown:N0} more; --all lists them");
        }
    }
}
