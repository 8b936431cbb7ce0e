using System.Runtime.CompilerServices;

namespace NHubRouter.Forwarder.Tables;

/// <summary>A route with its neighbors at hand, shared by all the prefixes that have the same next hops and repairs.</summary>
internal sealed class ResolvedRoute(FibRoute route, NeighborEntry[] gateways, ResolvedRepair?[] repairs)
{
    public FibRoute Route { get; } = route;

    public RouteKind Kind { get; } = route.Kind;

    /// <summary>Empty unless the route leads through gateways.</summary>
    public NeighborEntry[] Gateways { get; } = gateways;

    /// <summary>Whether a gateway that is up takes its packets as they are.</summary>
    public bool IsDirect { get; } = gateways.Length > 0 && !route.IsInterim;

    /// <summary>Empty, or an entry for each gateway.</summary>
    public ResolvedRepair?[] Repairs { get; } = repairs;

    /// <summary>How many prefixes use it; for the control thread only.</summary>
    public int Prefixes { get; set; }

    public IEnumerable<NeighborEntry> Neighbors => Gateways.Concat(Repairs.OfType<ResolvedRepair>().Select(repair => repair.Neighbor));

    /// <summary>The one of the gateways that a flow takes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public NeighborEntry GatewayFor(uint flowHash) => Gateways[FlowHasher.Pick(flowHash, Gateways.Length)];
}

internal sealed record ResolvedRepair(NeighborEntry Neighbor, RepairTunnel? Tunnel);
