namespace NHubRouter.Planning.Plans;

/// <summary>A route for every demand, and what it achieves.</summary>
/// <param name="Routes">The hubs of each demand; where demands split, those of its largest share.</param>
/// <param name="Before">Each link's utilization on shortest paths.</param>
/// <param name="After">Each link's utilization under the plan.</param>
/// <param name="LowerBound">No plan with so many hubs has a lower maximum.</param>
/// <param name="Steps">The steps that the search took.</param>
public sealed record Plan(
    IReadOnlyList<int[]> Routes,
    IReadOnlyList<double> Before,
    IReadOnlyList<double> After,
    double LowerBound,
    long Steps)
{
    public double MaxUtilization => After.DefaultIfEmpty(0).Max();

    public double ShortestPathUtilization => Before.DefaultIfEmpty(0).Max();

    /// <summary>Where demands may split: each one's routes, the largest share first.</summary>
    public IReadOnlyList<HubShare[]>? Shares { get; init; }

    /// <summary>The search was stopped early, and more time would give a better plan or bound.</summary>
    public bool WasCutShort { get; init; }

    /// <summary>The optimum of the relaxed N-hub program, if it was solved.</summary>
    public double? RelaxedBound { get; init; }

    /// <summary>The multicommodity flow optimum, if it was solved.</summary>
    public double? SplittableBound { get; init; }

    /// <summary>For <c>rounding</c>, Theorem 4's bound, which fails with at most <see cref="Planner.RoundingRisk"/> probability.</summary>
    public double? RoundingBound { get; init; }

    /// <summary>A demand's routes, whether or not demands may split.</summary>
    public HubShare[] SharesOf(int demand) => Shares?[demand] ?? [new HubShare(Routes[demand], 1)];
}
