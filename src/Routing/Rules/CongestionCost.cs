namespace NHubRouter.Routing;

/// <summary>
/// The cost that <c>adaptive</c> lowers: each unit of traffic on a link pays 1 + (u / comfortable)^31.
/// A power has the same shape at every load, so routers need not agree on a scale. Under the comfortable
/// load the first term rules, and the route with the fewest links wins.
/// </summary>
internal sealed class CongestionCost(Network network, double comfortableLoad) : LinkCost(network)
{
    public const int Power = 32;

    // Past this many times the comfortable load the cost goes on as a straight line, so that it stays finite.
    private const double Ceiling = 1e6;

    private readonly double scale = 1 / Math.Max(comfortableLoad, 0.01);
    private double[] utilization = [];
    private double rate;

    /// <summary>Makes <see cref="Of(int, double)"/> ready for a flow.</summary>
    public CongestionCost For(double[] linkUtilization, double flowRate)
    {
        (utilization, rate) = (linkUtilization, flowRate);
        return this;
    }

    /// <summary>Also makes the estimates that a search needs.</summary>
    public CongestionCost Estimated()
    {
        var (floor, whole, inverse) = (Floor, Whole, Network.InverseCapacity);
        for (var link = 0; link < floor.Length; link++)
        {
            var rise = rate * inverse[link];
            floor[link] = rise > 0 ? rate * Price(utilization[link]) : 0;
            whole[link] = rise > 0 ? rate * Price(utilization[link] + (rise / 2)) : 0;
        }

        return this;
    }

    public override double Of(int link, double share)
    {
        var (level, rise) = (utilization[link], share * rate * Network.InverseCapacity[link]);
        return rise <= 0 ? 0
            : rise < level * 1e-4 || (level + rise) * scale > Ceiling ? share * rate * Price(level + (rise / 2))
            : share * rate * (1 + ((ToPower((level + rise) * scale) - ToPower(level * scale)) / (Power * scale * rise)));
    }

    public double Of(ReadOnlySpan<LinkShare> route)
    {
        var cost = 0.0;
        foreach (var (link, share) in route)
        {
            cost += Of(link, share);
        }

        return cost;
    }

    /// <summary>The cost of a unit of traffic on a link at this utilization.</summary>
    public double Price(double level)
    {
        var x = Math.Min(level * scale, Ceiling);
        var x2 = x * x;
        var x4 = x2 * x2;
        var x8 = x4 * x4;
        return 1 + (x8 * x8 * x8 * x4 * x2 * x);
    }

    private static double ToPower(double x)
    {
        x *= x;
        x *= x;
        x *= x;
        x *= x;
        return x * x;
    }
}
