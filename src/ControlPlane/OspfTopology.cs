using System.Collections.Immutable;
using NHubRouter.Routing;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.ControlPlane;

/// <summary>The part of the area that this router can reach. Nodes are named by their index.</summary>
/// <param name="Self">This router's node.</param>
/// <param name="Nodes">Routers in the order of their IDs, then broadcast networks.</param>
/// <param name="Links">Directed links that both ends announce, ordered by the node that they leave.</param>
/// <param name="Prefixes">Every routed prefix, our own included.</param>
public sealed record OspfTopology(
    int Self,
    ImmutableArray<TopologyNode> Nodes,
    ImmutableArray<TopologyLink> Links,
    ImmutableArray<TopologyPrefix> Prefixes)
{
    public bool Equals(OspfTopology? other) =>
        other is not null && Self == other.Self && Links.SequenceEqual(other.Links)
        && Nodes.SequenceEqual(other.Nodes) && Prefixes.SequenceEqual(other.Prefixes);

    public override int GetHashCode() => HashCode.Combine(Self, Nodes.Length, Links.Length);
}

/// <summary>A router, or the pseudonode of a broadcast network.</summary>
/// <param name="RouterId">The router's ID; for a network, its designated router's.</param>
/// <param name="IsNetwork">Whether this is a pseudonode.</param>
/// <param name="Name">The announced host name, without control characters.</param>
/// <param name="AllowsTransit">False where paths may only start or end (OSPFv3's R bit). A stub router shows in its link costs.</param>
/// <param name="HubOffers">How the router ends legs.</param>
/// <param name="Addresses">The router's own addresses, as far as its LSAs tell; loopbacks first.</param>
public sealed record TopologyNode(
    uint RouterId,
    bool IsNetwork,
    string? Name,
    bool AllowsTransit,
    ImmutableArray<HubOffer> HubOffers,
    ImmutableArray<IpAddress> Addresses)
{
    public bool Equals(TopologyNode? other) =>
        other is not null && (RouterId, IsNetwork, Name, AllowsTransit) == (other.RouterId, other.IsNetwork, other.Name, other.AllowsTransit)
        && HubOffers.SequenceEqual(other.HubOffers) && Addresses.SequenceEqual(other.Addresses);

    public override int GetHashCode() => HashCode.Combine(RouterId, IsNetwork);
}

/// <summary>One direction of a link.</summary>
/// <param name="From">The node that sends.</param>
/// <param name="To">The node that receives.</param>
/// <param name="Cost">0 from a network to its routers.</param>
/// <param name="InterfaceId">Our <see cref="OspfInterfaceSettings.Id"/> on links that leave this router, else -1.</param>
public readonly record struct TopologyLink(int From, int To, int Cost, int InterfaceId);

/// <summary>A way out of the graph to a prefix.</summary>
public readonly record struct Announcer(int Node, long Cost);

/// <summary>
/// A prefix with its announcers of the most preferred kind (and, for type 2, the lowest external metric). From any
/// node, traffic goes to the announcers with the least distance plus <see cref="Announcer.Cost"/>.
/// </summary>
public sealed record TopologyPrefix(IpPrefix Prefix, ImmutableArray<Announcer> Announcers)
{
    public bool Equals(TopologyPrefix? other) =>
        other is not null && Prefix == other.Prefix && Announcers.SequenceEqual(other.Announcers);

    public override int GetHashCode() => Prefix.GetHashCode();
}

/// <summary>What a link's sender reports about it. What is missing or absurd is null.</summary>
/// <param name="Capacity">The maximum bandwidth.</param>
/// <param name="Load">The offered load, which may exceed the capacity.</param>
/// <param name="Unreserved">The bandwidth not yet reserved for expedited forwarding.</param>
/// <param name="ReportedAt">When the report arrived here.</param>
public readonly record struct LinkLoad(BitRate? Capacity, BitRate? Load, BitRate? Unreserved, TimeSpan ReportedAt);
