namespace NHubRouter.Routing;

/// <summary>
/// Decides whether a flow moves. Every ingress sees the same old loads and so the same better route; if
/// all took it, it would be the next hot spot. So a flow moves only by lot, with odds such that the
/// traffic expected to move, over all ingresses, is about what evens the two routes out.
/// </summary>
internal sealed class AdaptiveRule(Terrain terrain, LoadEstimate loads, SteeringSettings settings, Random random)
{
    private const double Step = 1;
    private const double Impatience = 1.5;
    private const double MostImpatience = 8;
    private const double ClearGain = 0.01;
    private const double ClearElasticGain = 0.1;

    /// <summary>The hubs that a lifted flow should move to, or null if it stays.</summary>
    public int[]? Reconsider(TrackedFlow flow, LinkShare[] current, int destination)
    {
        if (BetterRoute(flow, current, destination) is not { } hubs)
        {
            flow.Waited = 0;
            return null;
        }

        // A gap that outlasts several reports shows that few others can close it, so the odds rise.
        var boldness = Step * Math.Min(Math.Pow(Impatience, flow.Waited++), MostImpatience);
        return random.NextDouble() < boldness * Odds(flow, current, terrain.Trace(hubs, destination, flow.Measured.PacketBytes), hubs.Length == 0) ? hubs : null;
    }

    private int[]? BetterRoute(TrackedFlow flow, LinkShare[] current, int destination)
    {
        var (selector, utilization) = (terrain.Selector, loads.Utilization);
        var direct = terrain.Legs.To(destination);
        var directPeak = selector.Peak(direct, utilization, flow.Rate);
        if (directPeak <= settings.ComfortableLoad * (flow.Hubs.Count == 0 ? 1 : 0.95))
        {
            return flow.Hubs.Count == 0 ? null : [];
        }

        // Far under the network's maximum, or for a flow whose rate only echoes its route, a small gain is not worth a move.
        var peak = selector.Peak(current, utilization, flow.Rate);
        var margin = (flow.Measured.IsElastic ? ClearElasticGain : ClearGain) + (0.25 * Math.Max(0, 1 - (peak / Math.Min(loads.Maximum, 1))));
        var cost = selector.Congestion.For(utilization, flow.Rate);
        var staying = cost.Of(current);
        if (flow.Hubs.Count > 0 && cost.Of(direct) <= staying * (1 + 1e-9) && Relieves(current, direct, 0))
        {
            return [];
        }

        var hubs = selector.Search.Find(cost.Estimated(), terrain.Self, destination, terrain.Growth(1, flow.Measured.PacketBytes), staying);
        return hubs is not null && (peak > settings.ComfortableLoad || hubs.Length == 0)
            && Relieves(current, terrain.Trace(hubs, destination, flow.Measured.PacketBytes), margin) ? hubs : null;
    }

    /// <summary>Compares the routes only where they differ, so that a full link which neither can avoid hides nothing.</summary>
    private bool Relieves(ReadOnlySpan<LinkShare> current, ReadOnlySpan<LinkShare> other, double margin)
    {
        var cost = terrain.Selector.Congestion;
        var (saved, spent) = (0.0, 0.0);
        foreach (var (link, change) in Difference(current, other))
        {
            var share = ShareOf(current, link);
            var rise = cost.Of(link, Math.Max(0, share + change)) - cost.Of(link, share);
            saved -= Math.Min(rise, 0);
            spent += Math.Max(rise, 0);
        }

        return saved > 0 && spent * Math.Pow(1 + margin, CongestionCost.Power - 1) <= saved * (1 + 1e-9);
    }

    /// <summary>The share of the other ingresses' traffic on the link being left that could make the same move with gain.</summary>
    private double Odds(TrackedFlow flow, LinkShare[] current, LinkShare[] other, bool homeward)
    {
        var (utilization, inverse, cost) = (loads.Utilization, terrain.Network.InverseCapacity, terrain.Selector.Congestion);
        var changes = new List<(double Level, double Slope)>();
        var (relief, crowd, room) = (0.0, 0.0, double.PositiveInfinity);
        foreach (var (link, change) in Difference(current, other))
        {
            var level = utilization[link] + (ShareOf(current, link) * flow.Rate * inverse[link]);
            var slope = change * inverse[link];
            changes.Add((level, slope));
            room = slope > 0 ? Math.Min(room, (settings.ComfortableLoad - level) / slope) : room;
            if (-slope * cost.Price(level) > relief)
            {
                (relief, crowd) = (-slope * cost.Price(level), Math.Max(0, level - loads.Own[link]) / -slope);
            }
        }

        var (low, high) = (0.0, crowd);
        for (var i = 0; i < 14; i++)
        {
            var middle = (low + high) / 2;
            var gradient = 0.0;
            foreach (var (level, slope) in changes)
            {
                gradient += slope * cost.Price(Math.Max(0, level + (slope * middle)));
            }

            (low, high) = gradient < 0 ? (middle, high) : (low, middle);
        }

        return crowd <= 0 ? 1 : Math.Max(high, homeward ? room : 0) / crowd;
    }

    private ReadOnlySpan<LinkShare> Difference(ReadOnlySpan<LinkShare> current, ReadOnlySpan<LinkShare> other)
    {
        terrain.Tracer.Clear();
        terrain.Tracer.Add(other, 1);
        terrain.Tracer.Add(current, -1);
        return terrain.Tracer.Sum;
    }

    private static double ShareOf(ReadOnlySpan<LinkShare> route, int link)
    {
        foreach (var part in route)
        {
            if (part.Link == link)
            {
                return part.Share;
            }
        }

        return 0;
    }
}
