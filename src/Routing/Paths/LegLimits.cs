namespace NHubRouter.Routing;

/// <summary>Holds routes to each link's <see cref="LinkReport.MostHubsAhead"/>, on all the equal paths of their legs.</summary>
internal sealed class LegLimits(LegTable legs, IReadOnlyList<LinkReport> reports)
{
    private readonly int[] mostAhead = [.. reports.Select(report => report.MostHubsAhead ?? int.MaxValue)];

    // Toward a hub, with so many ahead: from each node, the most links on a path that refuse the packet.
    private readonly Dictionary<(int Hub, int Ahead), double[]> refusals = [];

    public bool Allow(int source, ReadOnlySpan<int> hubs)
    {
        var at = source;
        for (var leg = 0; leg < hubs.Length; leg++)
        {
            if (Refusals(hubs[leg], hubs.Length - leg)[at] > 0)
            {
                return false;
            }

            at = hubs[leg];
        }

        return true;
    }

    private double[] Refusals(int hub, int ahead)
    {
        if (!refusals.TryGetValue((hub, ahead), out var counts))
        {
            counts = legs.Extreme(hub, Array.ConvertAll(mostAhead, most => most < ahead ? 1.0 : 0.0), greatest: true);
            refusals[(hub, ahead)] = counts;
        }

        return counts;
    }
}
