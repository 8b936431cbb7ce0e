namespace NHubRouter.Routing;

/// <summary>A flow's way through a network.</summary>
/// <param name="Source">Where it enters.</param>
/// <param name="Destination">Where it leaves.</param>
/// <param name="Rate">In the unit of the links' capacities.</param>
/// <param name="Hubs">The nodes that it passes through, in order; none for the shortest path.</param>
public sealed record Route(int Source, int Destination, double Rate, IReadOnlyList<int> Hubs);

/// <summary>The paper's online setting: flows come and go one at a time, and every choice sees exact loads. One thread at a time.</summary>
public sealed class OnlineRouter
{
    private readonly Network network;
    private readonly RouteTracer tracer;
    private readonly Random random;
    private readonly double[] utilization;

    /// <summary>Starts with an empty network.</summary>
    /// <param name="network">The network.</param>
    /// <param name="settings">The rule.</param>
    /// <param name="hubs">The nodes that may be hubs; all of them if null.</param>
    /// <exception cref="ArgumentException">A setting or a hub is out of range.</exception>
    public OnlineRouter(Network network, RuleSettings settings, IEnumerable<int>? hubs = null)
    {
        settings.Validate();
        int[] allowed = [.. (hubs ?? Enumerable.Range(0, network.NodeCount)).Distinct()];
        foreach (var hub in allowed)
        {
            ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)hub, (uint)network.NodeCount, nameof(hubs));
        }

        this.network = network;
        Selector = new Selector(network, allowed, settings);
        tracer = new RouteTracer(network);
        random = new Random(settings.Seed);
        utilization = new double[network.Links.Count];
        Utilization = Array.AsReadOnly(utilization);
    }

    /// <summary>Each link's load over its capacity.</summary>
    public IReadOnlyList<double> Utilization { get; }

    /// <summary>The highest utilization of any link.</summary>
    public double MaxUtilization => Selector.Maximum(utilization);

    internal Selector Selector { get; }

    /// <summary>The route that the rule gives a new flow, or null if there is no path. The loads do not change.</summary>
    public Route? Choose(int source, int destination, double rate)
    {
        CheckRate(rate);
        return Selector.Choose(utilization, source, destination, rate, random) is { } hubs
            ? new Route(source, destination, rate, hubs)
            : null;
    }

    /// <summary>Starts a flow.</summary>
    public void Add(Route route) => Load(route, route.Rate);

    /// <summary>Ends a flow that was added.</summary>
    public void Remove(Route route) => Load(route, -route.Rate);

    private static void CheckRate(double rate)
    {
        if (!(rate >= 0) || double.IsInfinity(rate))
        {
            throw new ArgumentOutOfRangeException(nameof(rate), rate, "A rate must be finite and not negative.");
        }
    }

    private void Load(Route route, double rate)
    {
        CheckRate(route.Rate);
        var links = tracer.Trace(route.Source, [.. route.Hubs], route.Destination)
            ?? throw new ArgumentException("A leg of the route has no path.", nameof(route));
        foreach (var (link, share) in links)
        {
            utilization[link] = Math.Max(0, utilization[link] + (share * rate * network.InverseCapacity[link]));
        }
    }
}
