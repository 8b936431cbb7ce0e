using System.Collections.Concurrent;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Tables;

/// <summary>Routes and neighbors as the workers read them. Only the control thread writes, but for <see cref="SetFailed"/>.</summary>
public sealed class ForwardingTable
{
    // A worker may hold a route's number for the length of a batch, so a freed number rests before it is used again.
    private const int RestingNumbers = 1024;
    private const int LargeTable = 10_000;

    private readonly Dictionary<FibRoute, int> numbers = [];
    private readonly Queue<int> freed = new();
    private readonly int[] neighborsOnPort = new int[ForwardingState.MaxPorts];
    private volatile ResolvedRoute[] resolved = [new(FibRoute.Unreachable, [], [])];
    private volatile HashSet<IpAddress> own = [];
    private volatile int version;
    private int repairSwitches;
    private int nextNumber = 1;

    /// <summary>Goes up with every change.</summary>
    internal int Version => version;

    /// <summary>Goes up whenever routes switch to their repairs, or back.</summary>
    internal int RepairSwitches => Volatile.Read(ref repairSwitches);

    internal PrefixTable Prefixes { get; } = new();

    internal ConcurrentDictionary<NextHop, NeighborEntry> Neighbors { get; } = new(concurrencyLevel: 1, capacity: 31);

    internal ResolvedRoute this[int number] => resolved[number];

    public int NeighborCount => Neighbors.Count;

    /// <summary>Each distinct route, and how many prefixes have it; for the control thread only.</summary>
    public IEnumerable<(FibRoute Route, int Prefixes)> SharedRoutes => numbers.Select(pair => (pair.Key, this[pair.Value].Prefixes));

    public FibRoute Find(IpAddress address) => this[Prefixes.Find(address)].Route;

    /// <summary>The route of this very prefix; for the control thread only.</summary>
    public FibRoute? FindExact(IpPrefix prefix) => Prefixes.Entries.TryGetValue(prefix, out var number) ? this[number].Route : null;

    /// <summary>Switches all routes through a neighbor to their repairs, or back, with one store. Any thread may do this.</summary>
    public void SetFailed(NextHop hop, bool hasFailed)
    {
        if (Neighbors.TryGetValue(hop, out var neighbor))
        {
            neighbor.HasFailed = hasFailed;
            Interlocked.Increment(ref repairSwitches);
        }
    }

    /// <summary>A neighbor's link-layer address, or the default if it is not known. Any thread may ask.</summary>
    public MacAddress FindMac(NextHop hop) => Neighbors.TryGetValue(hop, out var neighbor) ? neighbor.Mac : default;

    /// <summary>Makes the table equal to the given one, touching only what differs.</summary>
    public void Replace(IReadOnlyDictionary<IpPrefix, FibRoute> routes)
    {
        var before = Prefixes.Entries.Count;
        foreach (var (prefix, route) in routes)
        {
            Set(prefix, route);
        }

        foreach (var prefix in Prefixes.Entries.Keys.Where(prefix => !routes.ContainsKey(prefix)).ToList())
        {
            var number = Prefixes.Entries[prefix];
            Prefixes.Remove(prefix);
            Release(number);
            NoteOwn(prefix, false);
            version++;
        }

        // Loading a large table leaves its nodes scattered among their old copies.
        if (routes.Count > (2 * before) + LargeTable)
        {
            Prefixes.Compact();
        }
    }

    public void Set(IpPrefix prefix, FibRoute route)
    {
        var old = Prefixes.Entries.GetValueOrDefault(prefix.Network);
        if (old != 0 && this[old].Route == route)
        {
            return;
        }

        Prefixes.Set(prefix, Acquire(route));
        if (old != 0)
        {
            Release(old);
        }

        NoteOwn(prefix, route.Kind == RouteKind.Local);
        version++;
    }

    /// <summary>Whether an address has a local host route. It spares a walk through a large trie.</summary>
    internal bool Owns(IpAddress address) => own.Contains(address);

    internal int NeighborsOn(int port) => neighborsOnPort[port];

    internal NeighborEntry NeighborAt(NextHop hop)
    {
        if (!Neighbors.TryGetValue(hop, out var neighbor))
        {
            neighbor = new(hop);
            Neighbors[hop] = neighbor;
            neighborsOnPort[hop.Port]++;
        }

        return neighbor;
    }

    internal void Remove(NeighborEntry neighbor)
    {
        if (Neighbors.TryRemove(KeyValuePair.Create(neighbor.Hop, neighbor)))
        {
            neighborsOnPort[neighbor.Hop.Port]--;
        }
    }

    private void NoteOwn(IpPrefix prefix, bool isOwn)
    {
        if (prefix == IpPrefix.Host(prefix.Address) && Owns(prefix.Address) != isOwn)
        {
            own = isOwn ? [.. own, prefix.Address] : [.. own.Where(address => address != prefix.Address)];
        }
    }

    private int Acquire(FibRoute route)
    {
        if (!numbers.TryGetValue(route, out var number))
        {
            number = freed.Count > RestingNumbers ? freed.Dequeue() : nextNumber++;
            numbers[route] = number;
            var grown = resolved;
            Array.Resize(ref grown, number < grown.Length ? grown.Length : 2 * number);
            grown[number] = Resolve(route);
            resolved = grown;
        }

        this[number].Prefixes++;
        return number;
    }

    private ResolvedRoute Resolve(FibRoute route)
    {
        NeighborEntry[] gateways = route.Kind == RouteKind.Gateway ? [.. route.NextHops.Select(NeighborAt)] : [];
        var repairs = route.Repairs.Select(repair => repair is null ? null : new ResolvedRepair(NeighborAt(repair.NextHop), repair.Tunnel));
        var made = new ResolvedRoute(route, gateways, [.. repairs]);
        foreach (var neighbor in made.Neighbors)
        {
            neighbor.Routes++;
        }

        return made;
    }

    private void Release(int number)
    {
        var released = this[number];
        released.Prefixes--;
        if (released.Prefixes == 0)
        {
            foreach (var neighbor in released.Neighbors)
            {
                neighbor.Routes--;
            }

            numbers.Remove(released.Route);
            freed.Enqueue(number);
        }
    }
}
