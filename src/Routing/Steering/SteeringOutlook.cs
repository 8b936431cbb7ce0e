namespace NHubRouter.Routing;

/// <summary>A link that the common solution would like to relieve further.</summary>
/// <param name="Link">Its place in the network of the latest view.</param>
/// <param name="Price">Its share of all prices, from 0 to 1.</param>
/// <param name="Utilization">What the solution expects of it.</param>
/// <param name="ShortestPathUtilization">What it would be with no hubs.</param>
public sealed record PricedLink(int Link, double Price, double Utilization, double ShortestPathUtilization);

/// <summary>One route of a demand.</summary>
/// <param name="Hubs">The keys of its hubs; none for the shortest path.</param>
/// <param name="Share">The share of the demand that takes it.</param>
/// <param name="AddedDelay">How much later its packets arrive than on the shortest path.</param>
/// <param name="Why">The reason, for people.</param>
public sealed record DemandRoute(IReadOnlyList<long> Hubs, double Share, TimeSpan AddedDelay, string Why);

/// <summary>How an ingress splits one of its demands.</summary>
/// <param name="Exit">The key of the node where it leaves the domain.</param>
/// <param name="Rate">Its rate, as last reported.</param>
/// <param name="Routes">The routes that have a share.</param>
public sealed record DemandSplit(long Exit, BitRate Rate, IReadOnlyList<DemandRoute> Routes);

/// <summary>What <c>adaptive</c> has decided, and what it expects of that. Under preview, what it would do.</summary>
/// <param name="MaxUtilization">The highest utilization of any link, with the hubs.</param>
/// <param name="ShortestPathUtilization">The same if every ingress kept to its shortest paths.</param>
/// <param name="PricedLinks">The dearest first.</param>
/// <param name="Splits">This ingress's demands, the largest first.</param>
public sealed record SteeringOutlook(
    double MaxUtilization,
    double ShortestPathUtilization,
    IReadOnlyList<PricedLink> PricedLinks,
    IReadOnlyList<DemandSplit> Splits);
