using NHubRouter.Routing;

namespace NHubRouter.Planning;

/// <summary>A place on a map: longitude and latitude, or any x and y.</summary>
public readonly record struct Position(double X, double Y);

/// <param name="Name">Unique in its topology.</param>
/// <param name="Id">What the file's links call it.</param>
public sealed record TopologyNode(string Name, string Id, Position? Position = null);

/// <summary>A link as its file lists it. It may be a self-loop, or parallel to another.</summary>
/// <param name="ReverseCost">The cost of the way back, which has the same capacity; null if the entry is one-way.</param>
/// <param name="Capacity">In the topology's <see cref="Topology.Unit"/>.</param>
public sealed record TopologyLink(int From, int To, long Cost, long? ReverseCost, double Capacity, bool CapacityIsAssumed = false)
{
    /// <summary>One way, and the same in both directions; null if the file gives no figure, length or places on the earth.</summary>
    public TimeSpan? Delay { get; init; }
}

/// <summary>A network as read from a file, in the file's order.</summary>
public sealed record Topology(string Name, string Format, IReadOnlyList<TopologyNode> Nodes, IReadOnlyList<TopologyLink> Links)
{
    /// <summary>What a capacity of 1 stands for; null if the file does not say.</summary>
    public BitRate? Unit { get; init; }

    /// <summary>What the file's costs were multiplied by to make them whole.</summary>
    public long CostScale { get; init; } = 1;

    /// <summary>The demands that the file itself holds, if any.</summary>
    public DemandSet? Demands { get; init; }

    /// <summary>The nodes that may be hubs; null for all.</summary>
    public IReadOnlyList<int>? Hubs { get; init; }

    /// <summary>What was assumed or left out in reading it. Show these to the user.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>The directed graph: each two-way entry gives its forward link and then its reverse.</summary>
    public Network ToNetwork(PathSplit split = PathSplit.Ecmp)
    {
        var links = new List<Link>();
        foreach (var link in Links)
        {
            links.Add(new Link(link.From, link.To, link.Cost, link.Capacity));
            if (link.ReverseCost is { } back)
            {
                links.Add(new Link(link.To, link.From, back, link.Capacity));
            }
        }

        return new Network(Nodes.Count, links, split);
    }

    /// <summary>The delay of each link of <see cref="ToNetwork"/>, in its order.</summary>
    public TimeSpan?[] LinkDelays() => [.. Links.SelectMany(link => Enumerable.Repeat(link.Delay, link.ReverseCost is null ? 1 : 2))];

    /// <summary>For each node, the number of its connected part, ignoring the direction of links.</summary>
    public int[] Components()
    {
        var parent = Enumerable.Range(0, Nodes.Count).ToArray();
        foreach (var link in Links)
        {
            parent[Root(link.From)] = Root(link.To);
        }

        var numbers = new Dictionary<int, int>();
        var components = new int[Nodes.Count];
        for (var node = 0; node < Nodes.Count; node++)
        {
            var root = Root(node);
            numbers.TryAdd(root, numbers.Count);
            components[node] = numbers[root];
        }

        return components;

        int Root(int node)
        {
            while (parent[node] != node)
            {
                parent[node] = parent[parent[node]];
                node = parent[node];
            }

            return node;
        }
    }
}
