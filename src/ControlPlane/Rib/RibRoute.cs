using System.Collections.Immutable;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Rib;

/// <summary>Where a route comes from, most preferred first. The last four rank as in RFC 2328, section 11.</summary>
public enum RouteSource
{
    Local,
    Connected,
    Static,
    IntraArea,
    InterArea,
    External1,
    External2,
}

/// <summary>A route that some source offers to the <see cref="RoutingTable"/>.</summary>
/// <param name="Prefix">The destination, without host bits.</param>
/// <param name="Source">Where it comes from.</param>
/// <param name="Cost">Only learned routes have one. That of a type 2 external route is its external metric.</param>
/// <param name="NextHops">A next hop with an unspecified address means that the destination is on that port's link.</param>
public sealed record RibRoute(IpPrefix Prefix, RouteSource Source, long? Cost, ImmutableArray<NextHop> NextHops)
{
    public bool IsLearned => Source >= RouteSource.IntraArea;

    public bool Equals(RibRoute? other) =>
        other is not null
        && Prefix == other.Prefix
        && Source == other.Source
        && Cost == other.Cost
        && NextHops.SequenceEqual(other.NextHops);

    public override int GetHashCode() => HashCode.Combine(Prefix, Source, Cost);

    /// <summary>The route as the packet path uses it.</summary>
    public FibRoute ToForwarding()
    {
        if (Source == RouteSource.Local)
        {
            return FibRoute.Local;
        }

        foreach (var hop in NextHops)
        {
            if (hop.Address.IsUnspecified)
            {
                return FibRoute.Connected(hop.Port);
            }
        }

        return FibRoute.Through(NextHops);
    }
}
