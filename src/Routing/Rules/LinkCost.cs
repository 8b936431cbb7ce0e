namespace NHubRouter.Routing;

/// <summary>
/// What it costs to put one flow on each link. A summed cost must be convex in the share, and a bottleneck
/// cost must rise with it, so that legs priced one by one never cost more than the route that they make.
/// </summary>
internal abstract class LinkCost(Network network)
{
    /// <summary>A route costs the greatest of its links' costs, not their sum.</summary>
    public virtual bool IsBottleneck => false;

    /// <summary>For each link, the cost for a vanishing share: the slope of a summed cost, the level of a bottleneck.</summary>
    public double[] Floor { get; } = new double[network.LinkArray.Length];

    /// <summary>For each link, at most the cost of the whole flow.</summary>
    public double[] Whole { get; } = new double[network.LinkArray.Length];

    protected Network Network { get; } = network;

    public abstract double Of(int link, double share);
}
