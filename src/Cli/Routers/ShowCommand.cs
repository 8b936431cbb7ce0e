using System.CommandLine;
using NHubRouter.Management;

namespace NHubRouter.Cli;

/// <summary><c>nhub show</c>: what a router knows.</summary>
internal static class ShowCommand
{
    private const int FlowsForPeople = 50, FlowsForPrograms = 1000;

    public static Command Create()
    {
        var limit = Options.Integer("--limit", $"List only the fastest N [default: {FlowsForPeople}, or {FlowsForPrograms} with --json]", 1, 100_000);
        var flows = Topic(
            "flows",
            "The flows that enter here, with their rates, their hubs, and why",
            (client, invocation) => client.FlowsAsync(invocation.Get(limit) ?? (invocation.WantsJson ? FlowsForPrograms : FlowsForPeople), invocation.Cancellation),
            RouterTables.Flows);
        flows.Add(limit);
        var status = Topic("status", "The router's settings and ports", (client, invocation) => client.StatusAsync(invocation.Cancellation), RouterTables.Status);
        status.Aliases.Add("ports");
        status.Aliases.Add("interfaces");
        return new("show", "Look into a running router")
        {
            Topic("neighbors", "OSPF neighbors, and what is wrong with those that are refused", (client, invocation) => client.NeighborsAsync(invocation.Cancellation), RouterTables.Neighbors),
            Topic("bfd", "BFD sessions and their timers", (client, invocation) => client.BfdAsync(invocation.Cancellation), BfdTable.Write),
            Topic("routes", "The routes in use", (client, invocation) => client.RoutesAsync(invocation.Cancellation), RouterTables.Routes),
            Topic("links", "Every link in the domain with its flooded load, the busiest first", (client, invocation) => client.LinksAsync(invocation.Cancellation), RouterTables.Links),
            flows,
            Topic("counters", "Packets by what became of them, with the reason for every drop", (client, invocation) => client.CountersAsync(invocation.Cancellation), RouterTables.Counters),
            Topic("database", "The link-state database", (client, invocation) => client.DatabaseAsync(invocation.Cancellation), RouterTables.Database),
            status,
        };
    }

    private static Command Topic<T>(string name, string description, Func<RouterClient, Invocation, Task<T>> ask, Action<Invocation, T> write)
        where T : notnull
    {
        var command = new Command(name, description);
        var router = new RouterChoice(command);
        return command.WithExamples($"nhub show {name} Denver", $"nhub show {name} --socket /run/nhub/r0.sock --json").Runs(async invocation =>
        {
            var report = await router.Find(invocation).AskAsync(client => ask(client, invocation));
            invocation.Write(report, () => write(invocation, report));
            return ExitCode.Done;
        });
    }
}
