namespace NHubRouter.Routing;

/// <summary>The traffic that one ingress sends toward one exit, and is free to steer.</summary>
/// <param name="Exit">The key of the node where the traffic leaves the domain.</param>
/// <param name="Rate">Its smoothed rate, without hub headers.</param>
public readonly record struct ExitDemand(long Exit, BitRate Rate);

/// <summary>How an ingress steers, as far as the others need to know it to predict its routes.</summary>
public sealed record IngressProfile
{
    /// <summary>The most hubs on its routes; 0 if it does not follow the common solution.</summary>
    public int Hubs { get; init; }

    /// <summary>It decides and shows, but sends everything on shortest paths.</summary>
    public bool IsPreview { get; init; }

    /// <summary>What the header for one hub adds to its traffic, as a share of the rate.</summary>
    public double HeaderShare { get; init; }

    /// <summary>The most that its routes may cost, as a multiple of the shortest path.</summary>
    public double MaxStretch { get; init; } = double.PositiveInfinity;

    /// <summary>The most delay that its hubs may add; null for no limit.</summary>
    public TimeSpan? MaxAddedDelay { get; init; }

    internal bool HasLimitsOf(IngressProfile other) => this with { HeaderShare = other.HeaderShare } == other;
}

/// <summary>What one ingress floods about its traffic. It never changes; a new report is a new object.</summary>
/// <param name="Profile">How it steers.</param>
/// <param name="Demands">Its larger demands, no two with the same exit.</param>
public sealed record DemandReport(IngressProfile Profile, IReadOnlyList<ExitDemand> Demands)
{
    /// <summary>The most demands in one report.</summary>
    public const int MaxDemands = 1024;

    /// <summary>The most elephants in one report.</summary>
    public const int MaxElephants = 16;

    /// <summary>Its largest lasting flows, no two with the same number. Pass the same list for as long as none changes.</summary>
    public IReadOnlyList<Elephant> Elephants { get; init; } = [];

    /// <summary>How much its traffic varies from one load interval to the next: the standard deviation over the mean.</summary>
    public double Variation { get; init; }
}
