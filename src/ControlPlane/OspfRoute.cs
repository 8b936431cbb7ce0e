using System.Collections.Immutable;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane;

/// <summary>Path types, most preferred first (RFC 2328, section 11).</summary>
public enum RouteKind
{
    IntraArea,
    InterArea,
    External1,
    External2,
}

/// <summary>An interface and the neighbor on it. An unspecified gateway means that the destination is on the link.</summary>
public readonly record struct OspfNextHop(int InterfaceId, IpAddress Gateway);

/// <summary>A route learned from others. The cost of a type 2 external route is its external metric.</summary>
public sealed record OspfRoute(IpPrefix Prefix, RouteKind Kind, long Cost, ImmutableArray<OspfNextHop> NextHops)
{
    public bool Equals(OspfRoute? other) =>
        other is not null && (Prefix, Kind, Cost) == (other.Prefix, other.Kind, other.Cost) && NextHops.SequenceEqual(other.NextHops);

    public override int GetHashCode() => HashCode.Combine(Prefix, Kind, Cost);
}
