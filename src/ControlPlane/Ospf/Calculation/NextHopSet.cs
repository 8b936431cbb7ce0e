using System.Collections.Immutable;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Calculation;

/// <summary>Next hops in a fixed order. Most vertices share their parent's, so a union copies only when it must.</summary>
internal readonly struct NextHopSet
{
    private readonly ImmutableArray<NextHop> hops;

    public NextHopSet(int interfaceId, IpAddress gateway) => hops = [new NextHop(interfaceId, gateway)];

    private NextHopSet(IEnumerable<NextHop> hops) => this.hops = [.. hops.Distinct().OrderBy(hop => (hop.Port, hop.Address.High, hop.Address.Low))];

    public ImmutableArray<NextHop> Hops => hops.IsDefault ? [] : hops;

    public bool IsEmpty => hops.IsDefaultOrEmpty;

    public bool HasOnLink => Hops.Any(hop => hop.Address.IsUnspecified);

    public NextHopSet Union(NextHopSet other) => Covers(other) ? this : other.Covers(this) ? other : new NextHopSet(Hops.Concat(other.Hops));

    /// <summary>Gives each on-link hop the gateway found for its interface, or drops it if there is none.</summary>
    public NextHopSet WithGateway(Func<int, IpAddress?> find) =>
        new(Hops.Select(hop => !hop.Address.IsUnspecified ? hop : find(hop.Port) is { } gateway ? hop with { Address = gateway } : (NextHop?)null)
            .OfType<NextHop>());

    private bool Covers(NextHopSet other)
    {
        foreach (var hop in other.Hops)
        {
            if (!Hops.AsSpan().Contains(hop))
            {
                return false;
            }
        }

        return true;
    }
}
