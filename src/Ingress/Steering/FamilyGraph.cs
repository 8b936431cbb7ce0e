using NHubRouter.ControlPlane.Topology;
using NHubRouter.Routing;

namespace NHubRouter.Ingress.Steering;

/// <summary>
/// One family's topology as the library takes it: the same nodes and links, in the same order. A router's key is its router ID.
/// </summary>
/// <param name="Network">It keeps its shortest paths, so it stays the same object for as long as nodes and links do.</param>
/// <param name="Keys">For each node.</param>
/// <param name="Self">This router's node.</param>
internal sealed record FamilyGraph(Network Network, IReadOnlyList<long> Keys, int Self)
{
    private readonly Dictionary<long, int> nodeOfKey = Keys.Index().ToDictionary(node => node.Item, node => node.Index);

    /// <returns>The earlier graph, if that says the same.</returns>
    public static FamilyGraph Of(FamilyTopology topology, BitRate? defaultCapacity, MadeUpKeys madeUp, FamilyGraph? earlier)
    {
        long[] keys = [.. Enumerable.Range(0, topology.Nodes.Length).Select(node => KeyOf(topology, node, madeUp))];
        Link[] links = [.. Enumerable.Range(0, topology.Links.Length).Select(link => LinkOf(topology, link, defaultCapacity))];
        return earlier is not null && earlier.Keys.SequenceEqual(keys) && earlier.Network.Links.SequenceEqual(links)
            ? earlier
            : new FamilyGraph(new Network(keys.Length, links), keys, topology.Self);
    }

    public int? NodeOf(long key) => nodeOfKey.TryGetValue(key, out var node) ? node : null;

    /// <summary>Whether another family's packets take the same links between the same routers.</summary>
    public bool IsCongruentWith(FamilyGraph other) =>
        Keys.SequenceEqual(other.Keys) && Network.Links.SequenceEqual(other.Network.Links);

    /// <summary>The links from here through the hubs to an exit, in the order that packets cross them; none if a leg has no path.</summary>
    public List<LinkShare> Trace(IReadOnlyList<long> hubs, int exit)
    {
        var links = new List<LinkShare>();
        var from = Self;
        foreach (var stop in hubs.Select(NodeOf).Append(exit))
        {
            if (stop is not { } to || Network.Distance(from, to) == Network.Unreachable)
            {
                return [];
            }

            links.AddRange(Network.Trace(from, [], to).OrderByDescending(part => Network.Distance(Network.Links[part.Link].From, to)));
            from = to;
        }

        return links;
    }

    private static long KeyOf(FamilyTopology topology, int index, MadeUpKeys madeUp)
    {
        var node = topology.Nodes[index];
        if (!node.IsNetwork)
        {
            return node.RouterId.Value;
        }

        // A network goes by its designated router and by its place among that router's networks.
        var place = topology.Nodes.Take(index).Count(other => other.IsNetwork && other.RouterId == node.RouterId);
        return madeUp.For($"{node.RouterId}/{place}");
    }

    private static Link LinkOf(FamilyTopology topology, int index, BitRate? defaultCapacity)
    {
        var link = topology.Links[index];
        var sender = topology.Nodes[link.From];
        if (sender.IsNetwork)
        {
            return new Link(link.From, link.To, 0, double.PositiveInfinity);
        }

        var capacity = (topology.Attributes[index].Capacity ?? defaultCapacity)?.BitsPerSecond ?? double.PositiveInfinity;
        return new Link(link.From, topology.EndOf(link), Math.Max(1, link.Cost), capacity);
    }
}
