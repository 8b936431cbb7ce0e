using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Tables;

public enum RouteKind
{
    Unreachable,

    /// <summary>One of the router's own addresses.</summary>
    Local,

    /// <summary>The destination is on a port's own link.</summary>
    Connected,

    /// <summary>Through one neighbor, or several of equal cost.</summary>
    Gateway,
}

/// <summary>A port and an address on its link.</summary>
public readonly record struct NextHop(int Port, IpAddress Address);

/// <summary>Where the packets for a prefix go. A connected route has one next hop, of which only the port counts.</summary>
public sealed record FibRoute(RouteKind Kind, NextHop[] NextHops)
{
    public static FibRoute Unreachable { get; } = new(RouteKind.Unreachable, []);

    public static FibRoute Local { get; } = new(RouteKind.Local, []);

    public static FibRoute Connected(int port) => new(RouteKind.Connected, [new(port, default)]);

    /// <summary>The next hops are put in one order, so that flows stay where they are while the set does.</summary>
    public static FibRoute Through(IEnumerable<NextHop> nextHops) =>
        new(RouteKind.Gateway, [.. nextHops.Distinct().OrderBy(hop => (hop.Port, hop.Address.High, hop.Address.Low))]);

    public bool Equals(FibRoute? other) => other is not null && Kind == other.Kind && NextHops.AsSpan().SequenceEqual(other.NextHops);

    public override int GetHashCode() => NextHops.Aggregate((int)Kind, HashCode.Combine);
}
