namespace NHubRouter.Routing;

/// <summary>How long legs take, and which of them a detour may use.</summary>
internal sealed class LegDelays
{
    // Each link counts this much more, in seconds, so that fewer links win where delays are unknown or next to nothing.
    private const double HopTime = 250e-6;

    private readonly Network network;
    private readonly LegTable legs;
    private readonly double[] linkDelays;
    private readonly double[] detourDelays;
    private readonly bool hasAvoidedLinks;
    private readonly LegLimits? limits;
    private readonly double[]?[] slowest;
    private readonly double[]?[] quickest;
    private double[]? lengths;

    /// <summary>A link whose delay is not known is taken to have the mean of the known ones.</summary>
    public LegDelays(Network network, LegTable legs, IReadOnlyList<LinkReport> reports)
    {
        this.network = network;
        this.legs = legs;
        var usual = reports.Select(KnownDelay).Average() ?? 0;
        linkDelays = [.. reports.Select((report, link) => KnownDelay(report) ?? (LeavesPseudonode(link) ? 0 : usual))];
        detourDelays = [.. reports.Select((report, link) => report.IsAvoided ? double.PositiveInfinity : linkDelays[link])];
        hasAvoidedLinks = reports.Any(report => report.IsAvoided);
        limits = reports.Any(report => report.MostHubsAhead is not null) ? new LegLimits(legs, reports) : null;
        slowest = new double[]?[network.NodeCount];
        quickest = new double[]?[network.NodeCount];
    }

    /// <summary>
    /// A table of each leg's delay over the mean of all legs; infinite where there is no path. Routes have equal
    /// lengths only if they cross the same links, so the length also tells routes apart.
    /// </summary>
    public double[] Lengths => lengths ??= MeasureLengths();

    /// <summary>A route's mean delay, in seconds.</summary>
    public double Along(ReadOnlySpan<LinkShare> route)
    {
        var delay = 0.0;
        foreach (var (link, share) in route)
        {
            delay += share * linkDelays[link];
        }

        return delay;
    }

    /// <summary>The most that a packet is later through the hubs than on the shortest path, in seconds.</summary>
    /// <returns>Infinity if the route crosses a link that detours avoid.</returns>
    public double Added(int source, ReadOnlySpan<int> hubs, int destination)
    {
        if (hubs.IsEmpty)
        {
            return 0;
        }

        var delay = 0.0;
        var at = source;
        foreach (var hub in hubs)
        {
            delay += Slowest(hub)[at];
            at = hub;
        }

        return delay + Slowest(destination)[at] - Quickest(destination)[source];
    }

    /// <summary>Whether a detour keeps to an ingress's limits and the links' own, and off the avoided links.</summary>
    public bool Allow(IngressProfile profile, int source, ReadOnlySpan<int> hubs, int destination)
    {
        if (double.IsFinite(profile.MaxStretch) && Cost(source, hubs, destination) > profile.MaxStretch * Cost(source, [], destination))
        {
            return false;
        }

        if (limits?.Allow(source, hubs) == false)
        {
            return false;
        }

        if (profile.MaxAddedDelay is null && !hasAvoidedLinks)
        {
            return true;
        }

        const double Rounding = 1e-9;
        return Added(source, hubs, destination) <= (profile.MaxAddedDelay ?? TimeSpan.MaxValue).TotalSeconds + Rounding;
    }

    private static double? KnownDelay(LinkReport report) => report.Delay >= TimeSpan.Zero ? report.Delay.Value.TotalSeconds : null;

    private bool LeavesPseudonode(int link) => network.LinkArray[link].Cost == 0;

    private double[] Slowest(int to) => slowest[to] ??= legs.Extreme(to, detourDelays, greatest: true);

    private double[] Quickest(int to) => quickest[to] ??= legs.Extreme(to, linkDelays, greatest: false);

    private double Cost(int source, ReadOnlySpan<int> hubs, int destination)
    {
        var cost = 0.0;
        var at = source;
        foreach (var hub in hubs)
        {
            cost += network.Toward(hub).Distance[at];
            at = hub;
        }

        return cost + network.Toward(destination).Distance[at];
    }

    private double[] MeasureLengths()
    {
        // The sine gives each link a small mark of its own.
        double[] linkLengths = [.. linkDelays.Select((delay, link) => (delay + HopTime) * (1 + (1e-3 * Math.Sin(link * (link + 1.0)))))];
        var table = legs.NewTable();
        var pairs = 0L;
        for (var to = 0; to < network.NodeCount; to++)
        {
            legs.Sum(to, linkLengths, legs.Row(table, to));
            pairs += network.Toward(to).Order.Length - 1;
        }

        var mean = pairs > 0 ? table.Sum() / pairs : 1;
        for (var to = 0; to < network.NodeCount; to++)
        {
            var row = legs.Row(table, to);
            var distance = network.Toward(to).Distance;
            for (var from = 0; from < row.Length; from++)
            {
                row[from] = distance[from] == Network.Unreachable ? double.PositiveInfinity : row[from] / mean;
            }
        }

        return table;
    }
}
