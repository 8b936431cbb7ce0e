using NHubRouter.Planning.Plans;
using NHubRouter.Routing;

namespace NHubRouter.Planning.Live;

/// <summary>
/// What some ingresses hear of the floods. They hear it at the same times, and so would each work out the same solution;
/// to save that work they share one. A node's key is its number.
/// </summary>
/// <param name="phase">How long after each tick's start they act.</param>
internal sealed class Listener(Problem problem, LiveScenario scenario, TimeSpan phase)
{
    private readonly long[] keys = [.. Enumerable.Range(0, problem.Network.NodeCount).Select(key => (long)key)];
    private readonly LinkReport[] loads = [.. problem.Network.Links.Select((_, link) => new LinkReport { Delay = problem.Delays?[link] })];
    private readonly PriorityQueue<Action, (TimeSpan At, long Order)> onTheWay = new();
    private readonly Dictionary<object, TimeSpan> lastArrivals = [];
    private readonly Dictionary<long, DemandReport> demands = [];
    private IReadOnlyDictionary<long, DemandReport> heardDemands = new Dictionary<long, DemandReport>();
    private bool haveDemandsChanged;
    private LiveTopology topology = LiveTopology.Whole(problem.Network);
    private long sent;

    public TimeSpan Phase { get; } = phase;

    /// <summary>A new object whenever something has been heard. Its <see cref="SteeringView.Self"/> means nothing.</summary>
    public SteeringView? View { get; private set; }

    public CommonSolution SharedSolution { get; } = new(scenario.Steering) { IsShared = true };

    public void Send(int link, LinkReport report) =>
        Send(("link", link), report.Arrived, () => loads[link] = report with { Delay = loads[link].Delay });

    public void Send(int ingress, DemandReport? report, TimeSpan arrival) => Send(("demands", ingress), arrival, () =>
    {
        demands.Remove(ingress);
        if (report is not null)
        {
            demands[ingress] = report;
        }

        haveDemandsChanged = true;
    });

    public void Send(LiveTopology changed, TimeSpan arrival) => Send("topology", arrival, () => topology = changed);

    /// <summary>Takes what has arrived by now.</summary>
    public void Listen(TimeSpan now)
    {
        var hasNews = View is null;
        while (onTheWay.TryPeek(out var deliver, out var due) && due.At <= now)
        {
            onTheWay.Dequeue();
            deliver();
            hasNews = true;
        }

        if (hasNews)
        {
            heardDemands = haveDemandsChanged ? new Dictionary<long, DemandReport>(demands) : heardDemands;
            haveDemandsChanged = false;
            View = new SteeringView(topology.Network, keys, 0, problem.Hubs, Array.ConvertAll(topology.Originals, link => loads[link]))
            {
                Demands = scenario.FloodsDemands ? heardDemands : null,
            };
        }
    }

    // A newer instance of an LSA is never replaced by an older one.
    private void Send(object lsa, TimeSpan arrival, Action deliver)
    {
        arrival = lastArrivals.TryGetValue(lsa, out var last) && last > arrival ? last : arrival;
        lastArrivals[lsa] = arrival;
        onTheWay.Enqueue(deliver, (arrival, sent++));
    }
}

/// <summary>The network since its last failure.</summary>
/// <param name="Originals">For each link, its number before any failure.</param>
internal sealed record LiveTopology(Network Network, int[] Originals)
{
    public static LiveTopology Whole(Network network) => new(network, [.. Enumerable.Range(0, network.Links.Count)]);
}
