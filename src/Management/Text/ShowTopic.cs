using System.Text.Json.Serialization.Metadata;
using NHubRouter.Management.Api;

namespace NHubRouter.Management.Text;

/// <summary>One thing that <c>nhub show</c> and <c>nhubd show</c> ask a router for.</summary>
public sealed class ShowTopic
{
    public const int ListedForPeople = 50;
    public const int ListedForPrograms = 1000;
    public const int MostListed = 100_000;

    private ShowTopic()
    {
    }

    public static IReadOnlyList<ShowTopic> All { get; } =
    [
        Of(
            "neighbors",
            "OSPF neighbors, and what is wrong with those that are refused",
            (client, _, cancel) => client.NeighborsAsync(cancel),
            RouterTables.Neighbors),
        Of("bfd", "BFD sessions and their timers", (client, _, cancel) => client.BfdAsync(cancel), BfdTable.Write),
        Of("routes", "The routes in use", (client, _, cancel) => client.RoutesAsync(cancel), RouterTables.Routes),
        Of(
            "links",
            "Every link in the domain with its flooded load, the busiest first",
            (client, _, cancel) => client.LinksAsync(cancel),
            RouterTables.Links),
        Of(
            "flows",
            "The flows that enter here, with their rates, their hubs, and why",
            (client, limit, cancel) => client.FlowsAsync(limit, cancel),
            RouterTables.Flows,
            limitDescription: "List only the fastest N"),
        Of(
            "steering",
            "The demands heard, the priced links, this router's shares over hubs, and what they gain",
            (client, limit, cancel) => client.SteeringAsync(limit, cancel),
            SteeringTables.Write,
            limitDescription: "List only the largest N demands"),
        Of(
            "counters",
            "Packets by what became of them, with the reason for every drop",
            (client, _, cancel) => client.CountersAsync(cancel),
            RouterTables.Counters),
        Of("database", "The link-state database", (client, _, cancel) => client.DatabaseAsync(cancel), RouterTables.Database),
        Of(
            "status",
            "The router's settings and ports",
            (client, _, cancel) => client.StatusAsync(cancel),
            RouterTables.Status,
            aliases: ["ports", "interfaces"]),
    ];

    public required string Name { get; init; }

    public required IReadOnlyList<string> Aliases { get; init; }

    public required string Description { get; init; }

    /// <summary>What <c>--limit</c> does; null if the topic takes none.</summary>
    public required string? LimitDescription { get; init; }

    /// <summary>Asks for the report, with at most so many entries where it has a limit.</summary>
    public required Func<RouterClient, int, CancellationToken, Task<object>> AskAsync { get; init; }

    public required Action<ITextOutput, object> Write { get; init; }

    public required JsonTypeInfo JsonType { get; init; }

    private static ShowTopic Of<T>(
        string name,
        string description,
        Func<RouterClient, int, CancellationToken, Task<T>> ask,
        Action<ITextOutput, T> write,
        string? limitDescription = null,
        string[]? aliases = null)
        where T : notnull => new()
        {
            Name = name,
            Aliases = aliases ?? [],
            Description = description,
            LimitDescription = limitDescription,
            AskAsync = async (client, limit, cancel) => await ask(client, limit, cancel),
            Write = (output, report) => write(output, (T)report),
            JsonType = ApiJson.Default.GetTypeInfo(typeof(T))!,
        };
}
