using NHubRouter.Management.Configuration;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.ControlPlane.Topology;

/// <summary>The names by which segment routing knows this router.</summary>
/// <param name="Labels">Null while it does not forward by labels.</param>
/// <param name="Locator">Null while it is no hub for <c>csid</c>.</param>
internal sealed record OwnSegments(SegmentLabels? Labels, IpPrefix? Locator)
{
    public static OwnSegments None { get; } = new(null, null);

    /// <summary>
    /// What the configuration and the area call for. A router takes up labels or a locator once it or another router uses them. What
    /// is not configured it chooses, only once it has heard what others have, and it keeps that until another router has the same.
    /// </summary>
    public OwnSegments Follow(RouterConfig config, IEnumerable<DomainNode> nodes)
    {
        List<DomainNode> others = [.. nodes.Where(node => !node.IsNetwork && node.RouterId != config.RouterId)];
        return new OwnSegments(FollowLabels(config, others), FollowLocators(config, others));
    }

    /// <summary>The encapsulations that the router is a hub for.</summary>
    public IEnumerable<Encapsulation> Offered(HubConfig hub) =>
        Locator is null ? hub.Encapsulations : hub.Encapsulations.Append(Encapsulation.Csid);

    private static bool IsHubFor(Encapsulation kind, RouterConfig config) =>
        config.Hub.FollowsArea || config.Hub.Encapsulations.Contains(kind);

    private static bool IsAskedFor(Encapsulation kind, RouterConfig config) =>
        config.Steering.Encapsulation == kind || config.Hub.Encapsulations.Contains(kind);

    /// <summary>
    /// A number below a limit that is not taken. Routers with nearby IDs differ in their first choice, and two that clash in all their
    /// later ones.
    /// </summary>
    private static uint? ChooseFree(uint firstChoice, uint limit, HashSet<uint> taken, RouterId self)
    {
        const int MostTries = 1000;
        var random = new Random((int)self.Value);
        var later = Enumerable.Range(0, MostTries).Select(_ => (uint)random.Next((int)limit));
        return later.Prepend(firstChoice).Where(number => !taken.Contains(number)).Cast<uint?>().FirstOrDefault();
    }

    private SegmentLabels? FollowLabels(RouterConfig config, List<DomainNode> others)
    {
        List<SegmentLabels> announced = [.. others.Select(node => node.Labels).OfType<SegmentLabels>()];
        var isInUse = announced.Count > 0 || IsAskedFor(Encapsulation.Mpls, config);
        if (!(config.Mpls.IsEnabled ?? isInUse))
        {
            return null;
        }

        var block = new LabelBlock([config.Mpls.Block]);
        var limit = announced.Select(labels => labels.Block.Size).Append(block.Size).Min();
        var configured = new[] { config.Mpls.IndexV4, config.Mpls.IndexV6 }.OfType<int>().Select(index => (uint)index);
        HashSet<uint> taken = [.. announced.SelectMany(labels => labels.Sids).Select(sid => sid.Index), .. configured];
        var loopbacks = config.Loopbacks.Select(address => address.ToWire()).DistinctBy(address => address.IsV4);
        List<PrefixSid> sids = [];
        foreach (var loopback in IsHubFor(Encapsulation.Mpls, config) ? loopbacks : [])
        {
            var given = (uint?)(loopback.IsV4 ? config.Mpls.IndexV4 : config.Mpls.IndexV6);
            var chosen = given ?? KeptIndex(loopback, limit, taken) ?? (others.Count > 0 ? FreeIndex(loopback.IsV4) : null);
            if (chosen is { } index)
            {
                taken.Add(index);
                sids.Add(new PrefixSid(loopback, index, config.Mpls.PenultimateHop, IsNode: true));
            }
        }

        return new SegmentLabels(block, config.Mpls.MaxStackDepth, [.. sids]);

        uint? FreeIndex(bool v4) => ChooseFree(MplsConfig.PreferredIndex(config.RouterId, v4, limit), limit, taken, config.RouterId);
    }

    private uint? KeptIndex(IpAddress loopback, uint limit, HashSet<uint> taken) => Labels?.Sids
        .Where(sid => sid.Address == loopback && sid.Index < limit && !taken.Contains(sid.Index))
        .Select(sid => (uint?)sid.Index)
        .FirstOrDefault();

    private IpPrefix? FollowLocators(RouterConfig config, List<DomainNode> others)
    {
        var offered = others.SelectMany(node => node.HubOffers).Where(offer => offer.Encapsulation == Encapsulation.Csid);
        var foreign = config.Steering.ForeignHubs.Select(hub => hub.Locator?.ToWire()).OfType<IpPrefix>();
        List<IpPrefix> known = [.. offered.Select(offer => offer.Prefix), .. foreign];
        var isInUse = known.Count > 0 || IsAskedFor(Encapsulation.Csid, config) || config.Hub.Locator is not null;
        if (!isInUse || !IsHubFor(Encapsulation.Csid, config))
        {
            return null;
        }

        if (config.Hub.Locator is { } given)
        {
            return given.ToWire();
        }

        var block = Locators.CommonBlock(known) ?? CsidCodec.DefaultBlock;
        if (Locator is { } kept && block.Contains(kept.Address) && !known.Contains(kept))
        {
            return kept;
        }

        HashSet<uint> taken = [0, .. known.Select(locator => (uint)CsidCodec.FirstCsid(locator.Address))];
        var preferred = HubConfig.PreferredCsid(config.RouterId);
        var chosen = others.Count > 0 ? ChooseFree(preferred, ushort.MaxValue, taken, config.RouterId) : null;
        return chosen is { } csid ? CsidCodec.Locator(block, (ushort)csid) : null;
    }
}
