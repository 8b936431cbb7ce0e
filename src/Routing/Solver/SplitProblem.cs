namespace NHubRouter.Routing;

/// <summary>Where traffic leaves the domain.</summary>
/// <param name="Node">The exit.</param>
/// <param name="LastHubs">Says of a node whether it may be the last hub; null if any hub may.</param>
internal sealed record Target(int Node, Func<int, bool>? LastHubs = null)
{
    public bool MayFollow(int hub) => LastHubs is null || LastHubs(hub);
}

/// <summary>Traffic toward one of the solver's targets.</summary>
internal readonly record struct TargetDemand(int Target, double Rate);

/// <summary>One ingress's demands, no two with the same target and each with a path.</summary>
/// <param name="Node">The ingress.</param>
/// <param name="Profile">The routes that it may use.</param>
/// <param name="Demands">Its demands.</param>
internal sealed record Source(int Node, IngressProfile Profile, TargetDemand[] Demands);

/// <summary>A route and the share of a demand that takes it.</summary>
internal sealed record RouteShare(int[] Hubs, double Share);

/// <summary>What the <see cref="SplitSolver"/> is asked.</summary>
/// <param name="Sources">The ingresses, no two at the same node.</param>
/// <param name="Background">For each link, the utilization that the demands do not make.</param>
internal sealed record SplitProblem(IReadOnlyList<Source> Sources, double[] Background)
{
    /// <summary>While no link is above this utilization, nothing is detoured.</summary>
    public double ComfortableLoad { get; init; }

    /// <summary>A link that is lower than another by this share of the maximum has 1/e of its price.</summary>
    public double Softness { get; init; } = Tuning.Softness;

    /// <summary>The traffic in the background that tolls are relative to as well as to the demands, in bits a second.</summary>
    public double FixedTraffic { get; init; }

    /// <summary>Scales all tolls. Under 1, the maximum comes nearer to its bound and more traffic is detoured.</summary>
    public double TollWeight { get; init; } = 1;

    /// <summary>The most demands that join the solution in one round. Those that pay least stay on their shortest paths.</summary>
    public int MostDemands { get; init; } = 20_000;
}
