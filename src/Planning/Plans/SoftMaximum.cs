using NHubRouter.Routing;

namespace NHubRouter.Planning.Plans;

/// <summary>The sum over links of e^(k·u/M): a smooth stand-in for the maximum M, which it nears as the steepness k grows.</summary>
internal sealed class SoftMaximum(Network network, double[] utilization) : LinkCost(network)
{
    // Links far under the maximum keep a tiny weight: it favors short routes, and denormal numbers are slow.
    private const double LeastExponent = -60;
    private const double GreatestExponent = 300;

    private readonly double[] weights = new double[utilization.Length];
    private readonly double[] shifts = new double[utilization.Length];
    private double slope;
    private double level;
    private double rate;

    public double[] Utilization => utilization;

    /// <summary>The cost of a little more traffic on each link, up to a common factor.</summary>
    public double[] Prices { get; } = new double[utilization.Length];

    public double Maximum => Selector.Maximum(utilization);

    /// <summary>Sets the steepness. Links can be made to look fuller or emptier at random, to shake the search out of a rut.</summary>
    public void Reshape(double steepness, double shake = 0, Random? random = null)
    {
        level = Maximum;
        slope = steepness / level;
        for (var link = 0; link < weights.Length; link++)
        {
            shifts[link] = random is null ? 0 : shake * (random.NextDouble() - 0.5);
            Weigh(link);
        }
    }

    /// <summary>Keeps the steepness in step with a maximum that has fallen far since it was set.</summary>
    public void FollowMaximum()
    {
        if (Maximum < 0.7 * level)
        {
            Reshape(slope * level);
        }
    }

    /// <summary>Whether changing links' loads by these amounts of traffic lowers the sum.</summary>
    public bool IsLoweredBy(ReadOnlySpan<LinkShare> change)
    {
        var linear = 0.0;
        var size = 0.0;
        var inverse = Network.InverseCapacity;
        foreach (var (link, load) in change)
        {
            linear += Prices[link] * load;
            size += Prices[link] * Math.Abs(load);
        }

        if (linear >= -1e-9 * size)
        {
            return false;
        }

        var rise = 0.0;
        foreach (var (link, load) in change)
        {
            rise += Rise(link, slope * load * inverse[link]);
        }

        return rise < 0;
    }

    public void Apply(ReadOnlySpan<LinkShare> change, double scale = 1)
    {
        foreach (var (link, load) in change)
        {
            utilization[link] += scale * load * Network.InverseCapacity[link];
            Weigh(link);
        }
    }

    /// <summary>Prepares a search for a demand that the loads do not include.</summary>
    public SoftMaximum For(double demandRate)
    {
        rate = demandRate;
        for (var link = 0; link < weights.Length; link++)
        {
            var x = slope * rate * Network.InverseCapacity[link];
            Floor[link] = weights[link] * Math.Min(x, GreatestExponent);
            Whole[link] = Rise(link, x);
        }

        return this;
    }

    public override double Of(int link, double share) => Rise(link, slope * share * rate * Network.InverseCapacity[link]);

    private double Exponent(int link) => (slope * (utilization[link] - level)) + shifts[link];

    private double Rise(int link, double x) =>
        Math.Abs(x) < 0.01 ? weights[link] * x * (1 + (x * (0.5 + (x / 6))))
        : Math.Exp(Math.Clamp(Exponent(link) + x, LeastExponent, GreatestExponent)) - weights[link] + (x * 1e-26);

    private void Weigh(int link)
    {
        weights[link] = Math.Exp(Math.Clamp(Exponent(link), LeastExponent, GreatestExponent));
        Prices[link] = weights[link] * Network.InverseCapacity[link];
    }
}
