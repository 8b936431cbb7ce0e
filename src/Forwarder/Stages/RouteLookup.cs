using System.Runtime.CompilerServices;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Forwarder.Stages;

/// <summary>
/// Finds routes and next hops. It caches the answers to the look-ups that are not made in batches: those for hubs, whose host
/// routes are the deepest in the trie, for what comes out of a tunnel, and for hosts on our own links.
/// </summary>
public sealed class RouteLookup
{
    private const int CacheBits = 8;

    private readonly WorkerContext context;
    private readonly ForwardingTable table;
    private readonly CachedRoute[] routes = new CachedRoute[1 << CacheBits];
    private readonly NeighborEntry?[] neighbors = new NeighborEntry?[1 << CacheBits];
    private int version;

    internal RouteLookup(WorkerContext context)
    {
        this.context = context;
        table = context.State.Table;
    }

    /// <summary>Whether an address is one of the router's own.</summary>
    public bool Owns(IpAddress address) => table.Owns(address);

    /// <summary>Gives a packet the route to an address, such as its first hub's.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void FindRoute(ref Packet packet, IpAddress address)
    {
        ref var cached = ref routes[CacheIndex(address)];
        if (cached.Address != address || cached.Version != version)
        {
            cached = new(address, version, table.Prefixes.Find(address));
        }

        packet.RouteId = cached.RouteId;
    }

    /// <summary>The MTU of the link that a packet's route leads out on, or null if it leads nowhere.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int? LinkMtu(in Packet packet)
    {
        var nextHops = RouteOf(packet).Route.NextHops;
        if (nextHops.Length == 0)
        {
            return null;
        }

        var nextHop = nextHops[FlowHasher.Pick(packet.Hash, nextHops.Length)];
        return context.Outputs[nextHop.Port]?.Settings.Mtu;
    }

    internal void BeginBatch() => version = table.Version;

    /// <summary>Gives each packet the route to its destination.</summary>
    internal void FindRoutes(Span<Packet> batch) => table.Prefixes.Find(batch);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal ResolvedRoute RouteOf(in Packet packet) => table[packet.RouteId];

    /// <summary>Routes a packet that the router has made or rewritten. False, and counted, if it is to be dropped.</summary>
    internal bool TryParseAndFind(ref Packet packet)
    {
        if (!PacketParser.TryParse(ref packet, context.State.Hasher, out var drop))
        {
            context.Counters.Add(drop);
            return false;
        }

        if (!PacketParser.IsRoutable(packet.Flow))
        {
            context.Counters.Add(Counter.BadAddress);
            return false;
        }

        FindRoute(ref packet, packet.Flow.Destination);
        return true;
    }

    /// <summary>False if the route leads to no link. A host on one of our own links may have no entry as a neighbor yet.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal bool TryChooseHop(ResolvedRoute route, IpAddress destination, uint hash, out NextHop hop, out NeighborEntry? neighbor)
    {
        switch (route.Kind)
        {
            case RouteKind.Gateway:
                neighbor = route.GatewayFor(hash);
                hop = neighbor.Hop;
                return true;
            case RouteKind.Connected:
                hop = new(route.Route.NextHops[0].Port, destination);
                neighbor = FindNeighbor(hop);
                return true;
            default:
                hop = default;
                neighbor = null;
                return false;
        }
    }

    /// <summary>The repair that a flow takes now in place of its gateway, if any.</summary>
    internal ResolvedRepair? FindRepair(ResolvedRoute route, uint hash)
    {
        if (route.Repairs.Length == 0 || (route.IsDirect && !IsDown(route.GatewayFor(hash))))
        {
            return null;
        }

        var repair = route.Repairs[FlowHasher.Pick(hash, route.Repairs.Length)];
        return repair is null || IsDown(repair.Neighbor) ? null : repair;
    }

    /// <summary>If the route is that to a hub which a flow cannot reach now, the labels as that hub reads them.</summary>
    internal LabelTable? FindLostHub(ResolvedRoute route, uint hash) =>
        route.Route.HubsLabels is { } labels && (route.Gateways.Length == 0 || IsDown(route.GatewayFor(hash))) ? labels : null;

    // Fibonacci hashing.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int CacheIndex(IpAddress address)
    {
        var folded = (address.High * 31) + address.Low;
        return (int)((folded * 0x9E37_79B9_7F4A_7C15) >> (64 - CacheBits));
    }

    private bool IsDown(NeighborEntry neighbor) => neighbor.HasFailed || context.Outputs[neighbor.Hop.Port] is null;

    // A neighbor loses its link-layer address before it leaves the table, so one that has it is still current.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private NeighborEntry? FindNeighbor(NextHop hop)
    {
        ref var cached = ref neighbors[CacheIndex(hop.Address)];
        if (cached is null || cached.Hop != hop || cached.Mac == default)
        {
            table.Neighbors.TryGetValue(hop, out cached);
        }

        return cached;
    }

    private readonly record struct CachedRoute(IpAddress Address, int Version, int RouteId);
}
