using System.Collections.Immutable;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Calculation;

/// <summary>Next hops in a fixed order. Most vertices share their parent's, so a union copies only when it must.</summary>
internal readonly struct NextHopSet
{
    private readonly ImmutableArray<NextHop> hops;

    /// <summary>An unspecified gateway means that the destination is on the port's link.</summary>
    public NextHopSet(int port, IpAddress gateway) => hops = [new NextHop(port, gateway)];

    private NextHopSet(IEnumerable<NextHop> unordered) =>
        hops = [.. unordered.Distinct().OrderBy(hop => (hop.Port, hop.Address.High, hop.Address.Low))];

    public ImmutableArray<NextHop> Hops => hops.IsDefault ? [] : hops;

    public bool IsEmpty => hops.IsDefaultOrEmpty;

    public bool HasOnLink => Hops.Any(hop => hop.Address.IsUnspecified);

    public NextHopSet Union(NextHopSet other)
    {
        if (Covers(other))
        {
            return this;
        }

        return other.Covers(this) ? other : new NextHopSet(Hops.Concat(other.Hops));
    }

    /// <summary>Gives each on-link hop the gateway found for its port, or drops it if there is none.</summary>
    public NextHopSet WithGateway(Func<int, IpAddress?> findOnPort)
    {
        List<NextHop> resolved = [];
        foreach (var hop in Hops)
        {
            var gateway = hop.Address.IsUnspecified ? findOnPort(hop.Port) : hop.Address;
            if (gateway is not null)
            {
                resolved.Add(hop with { Address = gateway.Value });
            }
        }

        return new NextHopSet(resolved);
    }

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
