namespace NHubRouter.Routing;

/// <summary>
/// What <c>adaptive</c> lowers when flows come one at a time and there are no demands to solve for: each
/// unit of traffic on a link pays 1 + (u / comfortable)^(power − 1).
/// A power has the same shape at every load, so routers need not agree on a scale. Under the comfortable
/// load the first term rules, and the route with the fewest links wins.
/// </summary>
internal sealed class CongestionCost(Network network, double comfortableLoad) : LinkCost(network)
{
    /// <summary>At most 48, or the cost could overflow. The higher it is, the more of a route's cost is its fullest link's.</summary>
    public const int Power = 32;

    // Past this many times the comfortable load the cost goes on as a straight line, so that it stays finite.
    private const double Ceiling = 1e6;

    private readonly double scale = 1 / Math.Max(comfortableLoad, 0.01);
    private double[] utilization = [];
    private double rate;

    /// <summary>Makes <see cref="Of(int, double)"/> ready for a flow.</summary>
    public CongestionCost For(double[] linkUtilization, double flowRate)
    {
        utilization = linkUtilization;
        rate = flowRate;
        return this;
    }

    /// <summary>Also makes the estimates that a search needs.</summary>
    public CongestionCost Estimated()
    {
        var floor = Floor;
        var whole = Whole;
        var inverse = Network.InverseCapacity;
        for (var link = 0; link < floor.Length; link++)
        {
            var rise = rate * inverse[link];
            if (rise <= 0)
            {
                floor[link] = 0;
                whole[link] = 0;
                continue;
            }

            // Most links are far from the comfortable load, and the first term is bound enough for them.
            var isFar = (utilization[link] + rise) * scale < 0.7;
            floor[link] = isFar ? rate : rate * Price(utilization[link]);
            whole[link] = isFar ? rate : rate * Price(utilization[link] + (rise / 2));
        }

        return this;
    }

    public override double Of(int link, double share)
    {
        var level = utilization[link];
        var rise = share * rate * Network.InverseCapacity[link];
        if (rise <= 0)
        {
            return 0;
        }

        if (rise < level * 1e-4 || (level + rise) * scale > Ceiling)
        {
            return share * rate * Price(level + (rise / 2));
        }

        // The mean of the price over the rise.
        var integral = Raise((level + rise) * scale, Power) - Raise(level * scale, Power);
        return share * rate * (1 + (integral / (Power * scale * rise)));
    }

    /// <summary>The cost of a unit of traffic on a link at this utilization.</summary>
    private double Price(double level) => 1 + Raise(Math.Min(level * scale, Ceiling), Power - 1);

    private static double Raise(double x, int exponent)
    {
        var result = 1.0;
        for (; exponent > 0; exponent >>= 1, x *= x)
        {
            result *= (exponent & 1) != 0 ? x : 1;
        }

        return result;
    }
}
