using NHubRouter.Lab.Plans;
using NHubRouter.Management.Api;

namespace NHubRouter.Lab.Traffic;

/// <summary>Measures links by the counters of the routers that send on them.</summary>
internal sealed class LinkMeter(ILab lab) : IDisposable
{
    private readonly List<(PlannedNode Router, RouterClient Client)> routers =
        [.. lab.Plan.OwnRouters.Select(router => (router, new RouterClient(lab.SocketOf(router))))];

    private readonly Task<StatusReport>?[] questions = new Task<StatusReport>?[lab.Plan.OwnRouters.Count()];

    /// <summary>Every router's counters; null for one that does not answer in time.</summary>
    public Task<StatusReport?[]> ReadAsync(TimeSpan patience, CancellationToken cancel) =>
        Task.WhenAll(routers.Select(async (router, index) =>
        {
            // A slow answer is awaited again, since giving up on it would end a connection that is dear to make in a cluster.
            var question = questions[index] is { IsCompleted: false } open ? open : router.Client.StatusAsync(cancel);
            questions[index] = question;
            try
            {
                return await question.WaitAsync(patience, cancel);
            }
            catch (Exception error) when (error is RouterException or TimeoutException)
            {
                return null;
            }
        }));

    /// <summary>The busiest first.</summary>
    public List<MeasuredLink> Between(StatusReport?[] before, StatusReport?[] after)
    {
        var links = new List<MeasuredLink>();
        foreach (var ((router, _), earlier, later) in routers.Zip(before, after))
        {
            if (earlier is null || later is null || later.Uptime <= earlier.Uptime)
            {
                continue;
            }

            foreach (var port in router.Ports.Where(port => !port.Edge))
            {
                if (Offered(later, port) - Offered(earlier, port) is >= 0 and var bytes)
                {
                    var rate = 8 * bytes / (later.Uptime - earlier.Uptime);
                    var capacity = port.Capacity!.Value;
                    links.Add(new MeasuredLink(router.Name, lab.Plan.Nodes[port.Peer].Name, capacity, rate / capacity));
                }
            }
        }

        return [.. links.OrderByDescending(link => link.Utilization)];
    }

    public void Dispose() => routers.ForEach(router => router.Client.Dispose());

    private static long? Offered(StatusReport status, PlannedPort port) =>
        status.Ports.FirstOrDefault(other => other.Name == port.Name)?.OfferedBytes;
}
