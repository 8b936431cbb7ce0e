namespace NHubRouter.Management.Api;

/// <summary>What an ingress has heard and decided. Under a preview, what it would do.</summary>
public sealed record SteeringReport(string Router, string Algorithm, bool Preview)
{
    /// <summary>The highest utilization that the common solution expects; null under a rule other than <c>adaptive</c>.</summary>
    public double? MaxUtilization { get; init; }

    /// <summary>The same if every ingress kept to its shortest paths.</summary>
    public double? ShortestPathUtilization { get; init; }

    /// <summary>The largest of the flooded demands, this router's own among them.</summary>
    public IReadOnlyList<DemandInfo> Demands { get; init; } = [];

    public int TotalDemands { get; init; }

    /// <summary>The links that detours relieve, the dearest first.</summary>
    public IReadOnlyList<PricedLinkInfo> PricedLinks { get; init; } = [];

    /// <summary>How this router splits its own demands, the largest first.</summary>
    public IReadOnlyList<SplitInfo> Splits { get; init; } = [];

    /// <summary>The share of the last few seconds' traffic into the domain that passed a hub.</summary>
    public double DetouredShare { get; init; }

    /// <summary>What hubs added to the mean delay of all that traffic.</summary>
    public double AddedDelayMs { get; init; }

    /// <summary>How often a running flow has changed its hubs.</summary>
    public long Moves { get; init; }

    public long Solves { get; init; }

    public double LatestSolveTime { get; init; }

    public double TotalSolveTime { get; init; }
}

/// <summary>Steerable traffic from an ingress to an exit router, in IP version 4 or 6.</summary>
public sealed record DemandInfo(string Source, string Destination, int IpVersion, double Rate);

/// <summary>A link with its share of all prices, and its utilization with hubs and without.</summary>
public sealed record PricedLinkInfo(string From, string To, double Price, double Utilization, double ShortestPathUtilization);

public sealed record SplitInfo(string Destination, int IpVersion, double Rate, IReadOnlyList<ShareInfo> Shares);

/// <summary>A route, and the share of a demand that takes it. The shortest path has no hubs.</summary>
public sealed record ShareInfo(IReadOnlyList<string> Hubs, double Share, double AddedDelayMs, string Why);
