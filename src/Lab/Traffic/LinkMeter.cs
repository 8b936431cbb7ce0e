using NHubRouter.Management;

namespace NHubRouter.Lab;

/// <summary>Measures links by the counters of the routers that send on them.</summary>
internal sealed class LinkMeter(RunningLab lab) : IDisposable
{
    private readonly List<(PlannedNode Router, RouterClient Client)> routers = [.. lab.Plan.OwnRouters.Select(router => (router, new RouterClient(lab.SocketOf(router))))];

    /// <summary>Every router's counters; null for one that does not answer in time.</summary>
    public async Task<StatusReport?[]> ReadAsync(CancellationToken cancel)
    {
        using var soon = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        soon.CancelAfter(TimeSpan.FromSeconds(2));
        return await Task.WhenAll(routers.Select(async router =>
        {
            try
            {
                return await router.Client.StatusAsync(soon.Token);
            }
            catch (Exception error) when (error is RouterException or OperationCanceledException && !cancel.IsCancellationRequested)
            {
                return null;
            }
        }));
    }

    /// <summary>The busiest first.</summary>
    public List<LinkLoad> Between(StatusReport?[] before, StatusReport?[] after) =>
    [
        .. from reading in routers.Zip(before, after)
           let seconds = reading.Third?.Uptime - reading.Second?.Uptime
           where seconds > 0
           from port in reading.First.Router.Ports
           let bytes = Offered(reading.Third!, port) - Offered(reading.Second!, port)
           where !port.Edge && bytes >= 0
           let load = new LinkLoad(reading.First.Router.Name, lab.Plan.Nodes[port.Peer].Name, port.Capacity!.Value, 8 * bytes!.Value / seconds!.Value / port.Capacity.Value)
           orderby load.Utilization descending
           select load,
    ];

    public void Dispose() => routers.ForEach(router => router.Client.Dispose());

    private static long? Offered(StatusReport status, PlannedPort port) => status.Ports.FirstOrDefault(other => other.Name == port.Name)?.OfferedBytes;
}
