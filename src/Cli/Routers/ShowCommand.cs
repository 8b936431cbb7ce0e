using System.CommandLine;
using NHubRouter.Cli.Shell;
using NHubRouter.Management.Api;

namespace NHubRouter.Cli.Routers;

/// <summary><c>nhub show</c>: what a router knows.</summary>
internal static class ShowCommand
{
    private const int ListedForPeople = 50;
    private const int ListedForPrograms = 1000;

    public static Command Create()
    {
        var status = Topic(
            "status", "The router's settings and ports", (client, cancel) => client.StatusAsync(cancel), RouterTables.Status);
        status.Aliases.Add("ports");
        status.Aliases.Add("interfaces");
        return new Command("show", "Look into a running router")
        {
            Topic(
                "neighbors",
                "OSPF neighbors, and what is wrong with those that are refused",
                (client, cancel) => client.NeighborsAsync(cancel),
                RouterTables.Neighbors),
            Topic("bfd", "BFD sessions and their timers", (client, cancel) => client.BfdAsync(cancel), BfdTable.Write),
            Topic("routes", "The routes in use", (client, cancel) => client.RoutesAsync(cancel), RouterTables.Routes),
            Topic(
                "links",
                "Every link in the domain with its flooded load, the busiest first",
                (client, cancel) => client.LinksAsync(cancel),
                RouterTables.Links),
            LimitedTopic(
                "flows",
                "The flows that enter here, with their rates, their hubs, and why",
                "List only the fastest N",
                (client, limit, cancel) => client.FlowsAsync(limit, cancel),
                RouterTables.Flows),
            LimitedTopic(
                "steering",
                "The demands heard, the priced links, this router's shares over hubs, and what they gain",
                "List only the largest N demands",
                (client, limit, cancel) => client.SteeringAsync(limit, cancel),
                SteeringTables.Write),
            Topic(
                "counters",
                "Packets by what became of them, with the reason for every drop",
                (client, cancel) => client.CountersAsync(cancel),
                RouterTables.Counters),
            Topic("database", "The link-state database", (client, cancel) => client.DatabaseAsync(cancel), RouterTables.Database),
            status,
        };
    }

    private static Command Topic<T>(
        string name, string description, Func<RouterClient, CancellationToken, Task<T>> ask, Action<Invocation, T> write)
        where T : notnull => Build(name, description, (client, invocation) => ask(client, invocation.Cancellation), write);

    private static Command LimitedTopic<T>(
        string name,
        string description,
        string limitDescription,
        Func<RouterClient, int, CancellationToken, Task<T>> ask,
        Action<Invocation, T> write)
        where T : notnull
    {
        var limit =
        Options.Integer("--limit", $"{limitDescription} [default: {ListedForPeople}, or {ListedForPrograms} with --json]", 1, 100_000);
        var command = Build(name, description, (client, invocation) => ask(client, LimitOf(invocation), invocation.Cancellation), write);
        command.Add(limit);
        return command;

        int LimitOf(Invocation invocation) => invocation.Get(limit) ?? (invocation.WantsJson ? ListedForPrograms : ListedForPeople);
    }

    private static Command Build<T>(
        string name, string description, Func<RouterClient, Invocation, Task<T>> ask, Action<Invocation, T> write)
        where T : notnull
    {
        var command = new Command(name, description);
        var router = new RouterChoice(command);
        return command.WithExamples($"nhub show {name} Denver", $"nhub show {name} --socket /run/nhub/r0.sock --json")
            .Runs(async invocation =>
        {
            var report = await router.Find(invocation).AskAsync(client => ask(client, invocation));
            invocation.Write(report, () => write(invocation, report));
            return ExitCode.Done;
        });
    }
}
