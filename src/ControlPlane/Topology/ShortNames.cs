using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.ControlPlane.Topology;

/// <summary>Checks the labels, indexes and locators by which headers name hubs. One that two routers claim names neither.</summary>
internal sealed class ShortNames
{
    private readonly HashSet<uint> contestedLabels;
    private readonly HashSet<uint> contestedIndexes;
    private readonly HashSet<IpPrefix> contestedLocators;
    private readonly HashSet<IpPrefix> strayLocators;

    public ShortNames(IReadOnlyList<KnownRouter> routers, IEnumerable<DomainNode> nodes, IpPrefix? ownLocator)
    {
        var offers = routers
            .SelectMany(router => router.HubOffers, (router, offer) => (router.Id, Offer: offer))
            .ToLookup(claim => claim.Offer.Encapsulation);
        contestedLabels = Contested(offers[Encapsulation.MplsUdp].Select(claim => (claim.Offer.Label, claim.Id)));
        contestedLocators = Contested(offers[Encapsulation.Csid].Select(claim => (claim.Offer.Prefix, claim.Id)));

        // Several routers may give one index to an anycast address that they share.
        contestedIndexes = Contested(
            from node in nodes
            from sid in node.Labels?.Sids ?? []
            select (sid.Index, (sid.Address, sid.IsNode ? node.RouterId : default)));

        List<IpPrefix> locators = [.. offers[Encapsulation.Csid].Select(claim => claim.Offer.Prefix)];
        LocatorBlock = ownLocator is { } own ? CsidCodec.BlockOf(own.Address) : Locators.CommonBlock(locators);
        strayLocators = [.. locators.Where(locator => CsidCodec.BlockOf(locator.Address) != LocatorBlock)];
    }

    /// <summary>The block of the locators that this router uses, if the domain has any.</summary>
    public IpPrefix? LocatorBlock { get; }

    public IReadOnlyList<string> Warnings =>
    [
        .. contestedLabels.Select(label => $"two routers claim MPLS label {label}, so neither is a hub for mpls-udp; set hub.label on one"),
        .. contestedIndexes.Select(index => $"two routers claim label index {index}, so neither is a hub for mpls until one moves"),
        .. contestedLocators.Select(locator => $"two routers claim locator {locator}, so neither is a hub for csid until one moves"),
        .. strayLocators.Select(locator => $"locator {locator} lies outside {LocatorBlock}, so its router is no hub for csid from here"),
    ];

    public KnownRouter WithClearOffers(KnownRouter router) => router with { HubOffers = router.HubOffers.RemoveAll(IsUnclear) };

    private static HashSet<TName> Contested<TName, TClaimant>(IEnumerable<(TName Name, TClaimant Claimant)> claims) =>
        [.. claims.Distinct().GroupBy(claim => claim.Name).Where(name => name.Count() > 1).Select(name => name.Key)];

    private bool IsUnclear(HubOffer offer) => offer.Encapsulation switch
    {
        Encapsulation.MplsUdp => contestedLabels.Contains(offer.Label),
        Encapsulation.Mpls => contestedIndexes.Contains(offer.Label),
        Encapsulation.Csid => contestedLocators.Contains(offer.Prefix) || strayLocators.Contains(offer.Prefix),
        _ => false,
    };
}
