using System.Collections.Concurrent;
using System.Collections.Immutable;
using System.Diagnostics;
using NHubRouter.Cli.Routers;
using NHubRouter.Management.Api;

namespace NHubRouter.Cli.Watching;

/// <summary>The highest utilization of any link, so many seconds after watching began.</summary>
internal readonly record struct Peak(double Time, double Utilization);

/// <summary>What a router last said. While it does not answer, the problem says why, and the rest is as it was.</summary>
internal sealed record Reading(StatusReport? Status, LinksReport Domain, ImmutableList<Peak> History, string? Problem)
{
    public IReadOnlyList<RecentRepair> Repairs { get; init; } = [];
}

/// <summary>Keeps asking one router for all loads. Flows are known only where they enter, so for those it asks the ingress.</summary>
internal sealed class Watcher(ChosenRouter router, TimeSpan period) : IDisposable
{
    private const int LongestHistory = 300;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    private readonly ConcurrentDictionary<string, RouterClient> clients = new();
    private readonly ConcurrentDictionary<string, string> socketsByName = new();
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private readonly RepairWatch repairs = new();
    private volatile Reading latest = new(null, new("", [], [], 0), [], null);

    public Reading Latest => latest;

    public TimeSpan Period => period;

    public async Task<Reading> PollAsync(CancellationToken cancel)
    {
        try
        {
            var status = await AskAsync(router.Socket, (client, soon) => client.StatusAsync(soon), cancel);
            var domain = await AskAsync(router.Socket, (client, soon) => client.LinksAsync(soon), cancel);
            var history = latest.History.Count < LongestHistory ? latest.History : latest.History.RemoveAt(0);
            socketsByName[domain.Router] = router.Socket;
            var now = clock.Elapsed.TotalSeconds;
            var recent = await repairs.FollowAsync(domain, now, name => StatusAsync(name, cancel));
            latest = new(status, domain, history.Add(new(now, domain.MaxUtilization)), null) { Repairs = recent };
            return latest;
        }
        catch (RouterException failure)
        {
            latest = latest with { Problem = failure.Message };
            return latest;
        }
    }

    public async Task<Reading> NextAsync(CancellationToken cancel)
    {
        await Task.Delay(period, cancel);
        return await PollAsync(cancel);
    }

    /// <summary>The fastest flows that enter at a router; null if it cannot be asked from here.</summary>
    public Task<FlowsReport?> FlowsAsync(string name, int limit, CancellationToken cancel) =>
        TryByNameAsync(name, (client, soon) => client.FlowsAsync(limit, soon), cancel);

    /// <summary>How a router splits its demands over hubs; null if it cannot be asked from here.</summary>
    public async Task<IReadOnlyList<SplitInfo>?> SplitsAsync(string name, int limit, CancellationToken cancel) =>
        (await TryByNameAsync(name, (client, soon) => client.SteeringAsync(limit, soon), cancel))?.Splits;

    public void Dispose()
    {
        foreach (var client in clients.Values)
        {
            client.Dispose();
        }
    }

    private Task<StatusReport?> StatusAsync(string name, CancellationToken cancel) =>
        TryByNameAsync(name, (client, soon) => client.StatusAsync(soon), cancel);

    private async Task<T?> TryByNameAsync<T>(string name, Func<RouterClient, CancellationToken, Task<T>> ask, CancellationToken cancel)
        where T : class
    {
        foreach (var other in router.Others().Except(socketsByName.Values).TakeWhile(_ => !socketsByName.ContainsKey(name)))
        {
            if (await TryAsync(other, (client, soon) => client.StatusAsync(soon), cancel) is { } status)
            {
                socketsByName.TryAdd(status.Name, other);
            }
        }

        return socketsByName.TryGetValue(name, out var socket) ? await TryAsync(socket, ask, cancel) : null;
    }

    private async Task<T> AskAsync<T>(string socket, Func<RouterClient, CancellationToken, Task<T>> ask, CancellationToken cancel)
    {
        using var soon = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        soon.CancelAfter(Patience);
        try
        {
            return await ask(clients.GetOrAdd(socket, path => new(path)), soon.Token);
        }
        catch (OperationCanceledException) when (!cancel.IsCancellationRequested)
        {
            throw new RouterException($"the router at {socket} has not answered for {Patience.TotalSeconds} s");
        }
    }

    private async Task<T?> TryAsync<T>(string socket, Func<RouterClient, CancellationToken, Task<T>> ask, CancellationToken cancel)
        where T : class
    {
        try
        {
            return await AskAsync(socket, ask, cancel);
        }
        catch (RouterException)
        {
            return null;
        }
    }
}
