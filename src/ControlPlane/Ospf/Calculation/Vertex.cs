using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.ControlPlane.Ospf.Calculation;

/// <summary>A link that both ends announce. For one that leaves a network, <paramref name="Link"/> is the router's link to it.</summary>
internal readonly record struct AreaEdge(Vertex To, int Cost, RouterLink Link);

/// <summary>A router or a transit network, with all that its LSAs say and its place in the shortest-path tree.</summary>
internal sealed class Vertex(RouterId routerId, bool isNetwork)
{
    /// <summary>For a network, its designated router.</summary>
    public RouterId RouterId => routerId;

    public bool IsNetwork => isNetwork;

    public RouterFlags Flags { get; init; }

    public bool AllowsTransit { get; init; } = true;

    public RouterLink[] Links { get; set; } = [];

    /// <summary>A network's attached routers.</summary>
    public RouterId[] Members { get; init; } = [];

    /// <summary>When a network's LSA ages out.</summary>
    public TimeSpan ExpiresAt { get; init; }

    public AreaPrefix[] Prefixes { get; set; } = [];

    public IpAddress[] Addresses { get; set; } = [];

    public string? Name { get; set; }

    public HubOffer[] Offers { get; set; } = [];

    public LabelTlvs? Labels { get; set; }

    public PrefixSid[] Sids { get; set; } = [];

    public List<AreaEdge> Edges { get; } = [];

    public long Distance { get; set; } = long.MaxValue;

    public bool IsReached { get; set; }

    public NextHopSet NextHops { get; set; }

    /// <summary>The index in the published topology.</summary>
    public int Node { get; set; }

    /// <summary>Whether this vertex's LSA names a router as joined to it.</summary>
    public bool LinksBackTo(RouterId router)
    {
        if (isNetwork)
        {
            return Members.AsSpan().Contains(router);
        }

        foreach (var link in Links)
        {
            if (!link.ToNetwork && link.FarRouter == router)
            {
                return true;
            }
        }

        return false;
    }
}
