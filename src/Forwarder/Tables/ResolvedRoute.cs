using System.Runtime.CompilerServices;

namespace NHubRouter.Forwarder.Tables;

/// <summary>A route with its neighbors at hand, shared by all the prefixes that have the same next hops.</summary>
internal sealed class ResolvedRoute(FibRoute route, NeighborEntry[] gateways)
{
    public FibRoute Route { get; } = route;

    public RouteKind Kind { get; } = route.Kind;

    /// <summary>Empty unless the route leads through gateways.</summary>
    public NeighborEntry[] Gateways { get; } = gateways;

    /// <summary>How many prefixes use it; for the control thread only.</summary>
    public int Prefixes { get; set; }

    /// <summary>The one of the gateways that a flow takes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public NeighborEntry GatewayFor(uint flowHash) => Gateways[FlowHasher.Pick(flowHash, Gateways.Length)];
}
