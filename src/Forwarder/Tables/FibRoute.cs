using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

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

    /// <summary>Empty, or for each next hop what takes its packets while it is down, if anything does.</summary>
    public Repair?[] Repairs { get; init; } = [];

    /// <summary>The repairs are used although the next hops are up, since routers beyond them may not have converged yet.</summary>
    public bool IsInterim { get; init; }

    /// <summary>Set on the route to a hub whose legs go on without it while the route leads nowhere: the labels as it reads them.</summary>
    public LabelTable? HubsLabels { get; init; }

    public bool IsProtected => Repairs.Length > 0 && !IsInterim && Array.IndexOf(Repairs, null) < 0;

    public static FibRoute Connected(int port) => new(RouteKind.Connected, [new(port, default)]);

    /// <summary>The next hops are put in one order, so that flows stay where they are while the set does.</summary>
    public static FibRoute Through(IEnumerable<NextHop> nextHops) =>
        new(RouteKind.Gateway, [.. nextHops.Distinct().OrderBy(hop => (hop.Port, hop.Address.High, hop.Address.Low))]);

    public bool Equals(FibRoute? other) =>
        other is not null
        && Kind == other.Kind
        && IsInterim == other.IsInterim
        && HubsLabels == other.HubsLabels
        && NextHops.AsSpan().SequenceEqual(other.NextHops)
        && Repairs.AsSpan().SequenceEqual(other.Repairs);

    public override int GetHashCode() => Repairs.Aggregate(NextHops.Aggregate((int)Kind, HashCode.Combine), HashCode.Combine);
}
