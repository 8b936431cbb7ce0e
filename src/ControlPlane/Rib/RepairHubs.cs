using NHubRouter.ControlPlane.Topology;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Routing;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.ControlPlane.Rib;

/// <summary>
/// The routers that one family's repairs can use as hubs, and the tunnels through them. A tunnel's outer header is of the same family,
/// so that its legs follow the topology in which they were chosen.
/// </summary>
internal sealed class RepairHubs
{
    // A repair wraps packets that may have headers already, so it needs an outer one. Those that can name a link come first, and of
    // those the shorter.
    private static readonly Encapsulation[] Encapsulations =
        [Encapsulation.Ipip, Encapsulation.Srh, Encapsulation.Mpls, Encapsulation.Csid, Encapsulation.MplsUdp];

    private readonly FamilyTopology topology;
    private readonly PrefixIndex prefixes;
    private readonly IpAddress? source;
    private readonly EncapsulationCodec codec;
    private readonly uint smallestBlock;
    private readonly HubOffer?[] offers;
    private readonly Dictionary<string, RepairTunnel> tunnels = [];

    public RepairHubs(FamilyTopology topology, DomainSnapshot domain, bool v4)
    {
        this.topology = topology;
        prefixes = new PrefixIndex(topology.Prefixes);
        source = domain.Own.Of(v4);
        smallestBlock = topology.Nodes.Min(node => node.Labels?.Block.Size) ?? 0;
        var widest = Encapsulations
            .Where(kind => kind != Encapsulation.Mpls || topology.Nodes.All(node => TakesLabels(node, domain.Config.Repair.Hubs)))
            .Select(kind => (Kind: kind, Offers: topology.Nodes.Select((_, node) => FindOffer(node, kind, domain.Routers)).ToArray()))
            .MaxBy(candidate => candidate.Offers.Count(offer => offer is not null));
        codec = EncapsulationCodec.Of(widest.Kind);
        offers = widest.Offers;
    }

    public bool IsHub(int node) => offers[node] is not null;

    public bool CanCross(int from, int hub) => FindLinkAddress(from, hub) is not null;

    /// <summary>Null for no hubs. The same hubs give the same object.</summary>
    public RepairTunnel? TunnelThrough(RepairHub[] hubs)
    {
        if (hubs.Length == 0 || source is not { } own)
        {
            return null;
        }

        var key = string.Join(' ', hubs.Select(hub => $"{hub.Node}/{hub.LinkFrom}"));
        if (!tunnels.TryGetValue(key, out var tunnel))
        {
            var path = new TunnelPath(own, [.. hubs.Select(OfferOf)], own.IsV4) { SourceBlock = topology.OwnLabels?.Block };
            tunnel = new RepairTunnel(codec, path, [.. hubs.Select(hub => topology.Nodes[hub.Node].RouterId)]);
            tunnels[key] = tunnel;
        }

        return tunnel;
    }

    // A repair's legs may cross any router.
    private static bool TakesLabels(DomainNode node, int depth) =>
        node.IsNetwork || (node.Labels is { } labels && (labels.MaxStackDepth ?? int.MaxValue) >= depth);

    private HubOffer OfferOf(RepairHub hub)
    {
        var offer = offers[hub.Node]!.Value;
        return hub.LinkFrom is { } from ? offer with { Address = FindLinkAddress(from, hub.Node)!.Value } : offer;
    }

    // A leg follows the shortest path to a hub only if no other router announces the hub's address.
    private HubOffer? FindOffer(int node, Encapsulation kind, IReadOnlyDictionary<RouterId, KnownRouter> routers)
    {
        var isCandidate = node != topology.Self && topology.Nodes[node] is { IsNetwork: false, AllowsTransit: true };
        if (!isCandidate || !routers.TryGetValue(topology.Nodes[node].RouterId, out var router))
        {
            return null;
        }

        foreach (var offer in router.HubOffers.Where(offer => offer.Encapsulation == kind && offer.Address.IsV4 == source?.IsV4))
        {
            if (prefixes.FindLongestMatch(offer.Address) is { Announcers: [var only] } && only.Node == node && FitsAllBlocks(offer))
            {
                return offer;
            }
        }

        return null;
    }

    private bool FitsAllBlocks(HubOffer offer) => offer.Block is null || offer.Label < smallestBlock;

    // The hub's address in a subnet that the router before it is on too, and so has a connected route to. Only hubs that announce
    // themselves are known to end legs at any of their addresses, and a label would name the hub's usual one.
    private IpAddress? FindLinkAddress(int from, int hub)
    {
        if (!IsHub(hub) || topology.Nodes[hub].HubOffers.IsEmpty || !codec.EndsAtAnyAddress)
        {
            return null;
        }

        foreach (var address in topology.Nodes[hub].Addresses.Where(address => address.IsV4 == source?.IsV4))
        {
            if (prefixes.FindLongestMatch(address) is { } subnet && IsOnSubnet(from, subnet.Prefix))
            {
                return address;
            }
        }

        return null;
    }

    private bool IsOnSubnet(int router, IpPrefix subnet) =>
        subnet != IpPrefix.Host(subnet.Address) && topology.Nodes[router].Addresses.Any(subnet.Contains);
}
