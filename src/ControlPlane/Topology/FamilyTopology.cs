using System.Collections.Frozen;
using System.Collections.Immutable;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Routing;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.ControlPlane.Topology;

/// <summary>
/// The part of the domain that this router can reach in one address family. Nodes and links are named by their index.
/// A part that has not changed stays the same object, so <c>==</c> on two arrays tells cheaply whether it has.
/// </summary>
public sealed record FamilyTopology
{
    /// <summary>This router's node.</summary>
    public int Self { get; init; }

    /// <summary>The routers in the order of their IDs, and then the broadcast networks. This router is always among them.</summary>
    public required ImmutableArray<DomainNode> Nodes { get; init; }

    /// <summary>The directed links that both ends announce, ordered by the node that they leave.</summary>
    public ImmutableArray<DomainLink> Links { get; init; } = [];

    /// <summary>The neighboring routers, once for each of our links to them.</summary>
    public ImmutableArray<Gateway> Gateways { get; init; } = [];

    /// <summary>An entry for each link.</summary>
    public ImmutableArray<LinkAttributes> Attributes { get; init; } = [];

    /// <summary>An entry for each link.</summary>
    public ImmutableArray<LinkLoad> Loads { get; init; } = [];

    /// <summary>Every routed prefix, our own included, in the order of <see cref="DomainPrefix.OrderOf"/>.</summary>
    public ImmutableArray<DomainPrefix> Prefixes { get; init; } = [];

    /// <summary>What each reachable ingress last flooded, by its router ID. Ours is among them.</summary>
    public IReadOnlyDictionary<long, DemandReport> Demands { get; init; } = FrozenDictionary<long, DemandReport>.Empty;

    /// <summary>Null unless this router forwards by labels.</summary>
    public SegmentLabels? OwnLabels => Nodes[Self].Labels;

    /// <summary>
    /// Where a link ends for shortest paths. A router that allows no transit has no way on, so its link is a loop, which keeps its
    /// place but is never taken.
    /// </summary>
    public int EndOf(DomainLink link) => Nodes[link.From].AllowsTransit || link.From == Self ? link.To : link.From;
}

/// <summary>A router, or the pseudonode of a broadcast network.</summary>
/// <param name="RouterId">The router's ID; for a network, its designated router's.</param>
/// <param name="IsNetwork">Whether this is a pseudonode.</param>
/// <param name="Name">The announced host name, without control characters.</param>
/// <param name="AllowsTransit">False where paths may only start or end. A stub router shows in its link costs instead.</param>
/// <param name="HubOffers">How the router ends legs.</param>
/// <param name="Addresses">The router's own addresses, as far as it tells them, with its loopbacks first.</param>
public sealed record DomainNode(
    RouterId RouterId,
    bool IsNetwork,
    string? Name,
    bool AllowsTransit,
    ImmutableArray<HubOffer> HubOffers,
    ImmutableArray<IpAddress> Addresses)
{
    /// <summary>Null unless the router forwards by labels.</summary>
    public SegmentLabels? Labels { get; init; }

    /// <summary>Whether it asks to be spared transit traffic (RFC 6987).</summary>
    public bool IsStubRouter { get; init; }

    public bool Equals(DomainNode? other) =>
        other is not null
        && RouterId == other.RouterId
        && IsNetwork == other.IsNetwork
        && Name == other.Name
        && AllowsTransit == other.AllowsTransit
        && IsStubRouter == other.IsStubRouter
        && Labels == other.Labels
        && HubOffers.SequenceEqual(other.HubOffers)
        && Addresses.SequenceEqual(other.Addresses);

    public override int GetHashCode() => HashCode.Combine(RouterId, IsNetwork);
}

/// <summary>One direction of a link.</summary>
/// <param name="From">The node that sends.</param>
/// <param name="To">The node that receives.</param>
/// <param name="Cost">0 from a network to its routers.</param>
/// <param name="Port">Our port's number, on a link that leaves this router.</param>
public readonly record struct DomainLink(int From, int To, int Cost, int? Port);

/// <summary>A neighboring router as a next hop.</summary>
/// <param name="NextHop">Its address on our port.</param>
/// <param name="Link">Our link toward it, which on a broadcast network ends at the pseudonode.</param>
/// <param name="Node">The router.</param>
public sealed record Gateway(NextHop NextHop, int Link, int Node);

/// <summary>What a link's sender says about it that seldom changes. What is missing or absurd is null.</summary>
/// <param name="Capacity">The maximum bandwidth.</param>
/// <param name="Delay">The delay one way, without queueing.</param>
/// <param name="IsAvoided">Whether detours must keep off the link.</param>
public readonly record struct LinkAttributes(BitRate? Capacity, TimeSpan? Delay, bool IsAvoided);

/// <summary>What a link's sender last measured on it. What is missing or absurd is null.</summary>
/// <param name="Load">The offered load, which may exceed the capacity.</param>
/// <param name="Unreserved">The bandwidth not yet reserved for Expedited Forwarding.</param>
/// <param name="ReportedAt">When the report arrived here.</param>
public readonly record struct LinkLoad(BitRate? Load, BitRate? Unreserved, TimeSpan ReportedAt);

/// <summary>A node at which traffic for a prefix can leave the graph, and the further cost from there.</summary>
public readonly record struct Announcer(int Node, long Cost);

/// <summary>A prefix, and the nodes that announce it.</summary>
/// <param name="Prefix">The destination.</param>
/// <param name="Announcers">
/// Those of the most preferred kind and, for type 2 external routes, of the lowest metric. From any node, traffic goes to
/// the announcers with the least distance plus <see cref="Announcer.Cost"/>.
/// </param>
/// <param name="OtherAnnouncers">
/// The other routers that may deliver the prefix's packets themselves: those that announce it by any other kind of route or
/// metric, and those that are attached to a network that has it.
/// </param>
public sealed record DomainPrefix(IpPrefix Prefix, ImmutableArray<Announcer> Announcers, ImmutableArray<int> OtherAnnouncers)
{
    public static (ulong, ulong, int) OrderOf(IpPrefix prefix) => (prefix.Address.High, prefix.Address.Low, prefix.Length);

    public bool Equals(DomainPrefix? other) =>
        other is not null
        && Prefix == other.Prefix
        && Announcers.SequenceEqual(other.Announcers)
        && OtherAnnouncers.SequenceEqual(other.OtherAnnouncers);

    public override int GetHashCode() => Prefix.GetHashCode();
}
