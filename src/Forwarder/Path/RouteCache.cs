using System.Runtime.CompilerServices;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder;

/// <summary>
/// Remembers recent answers for the look-ups that are not made in batches: those for hubs, whose host routes are the
/// deepest in the trie, for what comes out of a tunnel, and for hosts on our own links.
/// </summary>
internal sealed class RouteCache(ForwardingTable table)
{
    private const int Bits = 8;

    private readonly (IpAddress Address, int Version, int RouteId)[] routes = new (IpAddress, int, int)[1 << Bits];
    private readonly Neighbor?[] neighbors = new Neighbor?[1 << Bits];
    private int version;

    public void Refresh() => version = table.Version;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Find(IpAddress address)
    {
        ref var entry = ref routes[Index(address)];
        if (entry.Address != address || entry.Version != version)
        {
            entry = (address, version, table.Prefixes.Find(address));
        }

        return entry.RouteId;
    }

    // A neighbor loses its link-layer address before it leaves the table, so one that has it is still current.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Neighbor? FindNeighbor(NextHop hop)
    {
        ref var entry = ref neighbors[Index(hop.Address)];
        if (entry is null || entry.Hop != hop || entry.Mac == default)
        {
            table.Neighbors.TryGetValue(hop, out entry);
        }

        return entry;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Index(IpAddress address) => (int)((((address.High * 31) + address.Low) * 0x9E37_79B9_7F4A_7C15) >> (64 - Bits));
}
