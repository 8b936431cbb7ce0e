namespace NHubRouter.Routing;

/// <summary>What was last flooded about a link. The default says nothing; so does a value that is negative or not finite.</summary>
/// <param name="Load">The load offered to the link. If unknown, the link is taken to carry this ingress's flows only.</param>
/// <param name="Unreserved">The bandwidth left for Expedited Forwarding.</param>
/// <param name="Arrived">When these values arrived, on the clock that the <see cref="Steerer"/> is given.</param>
public readonly record struct LinkReport(BitRate? Load, BitRate? Unreserved, TimeSpan Arrived)
{
    /// <summary>The link's one-way delay, without queueing.</summary>
    public TimeSpan? Delay { get; init; }

    /// <summary>No detour may be sent over the link.</summary>
    public bool IsAvoided { get; init; }

    /// <summary>
    /// The most hubs that a packet on the link may still have ahead of it; null for any number. With 0, as toward a router that knows
    /// no labels, no leg to a hub may cross the link, but the way on from the last hub may.
    /// </summary>
    public int? MostHubsAhead { get; init; }
}

/// <summary>A destination that several routers deliver to, such as an anycast prefix, as one ingress reaches it.</summary>
/// <param name="Node">The exit that the ingress's shortest path leads to.</param>
/// <param name="MayBeLastHub">Says of a node whether a packet from there leaves at that same exit.</param>
public sealed record AnycastExit(int Node, Func<int, bool> MayBeLastHub);

/// <summary>
/// What an ingress knows of its domain. When only loads change, pass <c>view with { Reports = ... }</c>:
/// as long as the network, the keys and the hubs are the same objects, no path is worked out again.
/// </summary>
/// <param name="Network">The topology, with capacities in bits a second.</param>
/// <param name="Keys">For each node, a name that outlasts changes of topology, such as its router ID. No two are equal.</param>
/// <param name="Self">The ingress's own node.</param>
/// <param name="Hubs">The nodes that may be hubs.</param>
/// <param name="Reports">One for each link. They are copied.</param>
public sealed record SteeringView(
    Network Network, IReadOnlyList<long> Keys, int Self, IReadOnlyList<int> Hubs, IReadOnlyList<LinkReport> Reports)
{
    /// <summary>Names a node in the reasons given for moves; by default its key is printed.</summary>
    public Func<long, string>? NameOf { get; init; }

    /// <summary>
    /// What the other ingresses have flooded, by their keys. Pass the same object for as long as no report changes.
    /// Null says that demands are not flooded here: <c>adaptive</c> then takes all traffic to be steered as its own is.
    /// </summary>
    public IReadOnlyDictionary<long, DemandReport>? Demands { get; init; }

    /// <summary>The demands of another address family on the same links, this ingress's own among them.</summary>
    public IReadOnlyDictionary<long, DemandReport>? OtherFamilyDemands { get; init; }

    /// <summary>Destinations besides the nodes, by keys that no node has. Pass the same object for as long as none changes.</summary>
    public IReadOnlyDictionary<long, AnycastExit>? AnycastExits { get; init; }
}
