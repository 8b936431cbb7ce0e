namespace NHubRouter.Routing;

/// <summary>An immutable directed graph. Shortest paths are worked out on first use and kept; any thread may use it.</summary>
public sealed class Network
{
    /// <summary>The distance between nodes that no path joins.</summary>
    public const long Unreachable = long.MaxValue;

    /// <summary>The highest cost of a link; with it no sum of costs can overflow.</summary>
    public const long MaxCost = 1L << 40;

    private readonly PathsToward?[] toward;
    private readonly LegsFrom?[] from;
    private LegsFrom? latest;
    private long keptShares;

    /// <summary>Makes a network of the nodes 0 to <paramref name="nodeCount"/> − 1. A link is known by its place in the list.</summary>
    /// <exception cref="ArgumentException">
    /// A link has no such node, a cost out of range or no capacity, or links of cost zero form a cycle.
    /// </exception>
    public Network(int nodeCount, IEnumerable<Link> links, PathSplit split = PathSplit.Ecmp)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(nodeCount);
        LinkArray = [.. links];
        foreach (var link in LinkArray)
        {
            if ((uint)link.From >= nodeCount || (uint)link.To >= nodeCount || link.Cost is < 0 or > MaxCost || !(link.Capacity > 0))
            {
                var needs = $"two of the {nodeCount} nodes, a cost from 0 to 2^40 and a capacity above 0";
                throw new ArgumentException($"{link} needs {needs}.", nameof(links));
            }
        }

        NodeCount = nodeCount;
        Split = split;
        Links = Array.AsReadOnly(LinkArray);
        InverseCapacity = Array.ConvertAll(LinkArray, link => 1 / link.Capacity);
        Outgoing = new Adjacency(nodeCount, LinkArray, outgoing: true);
        Incoming = new Adjacency(nodeCount, LinkArray, outgoing: false);
        ZeroCostRank = RankByZeroCostLinks() ?? throw new ArgumentException("Links of cost zero form a cycle.", nameof(links));
        toward = new PathsToward?[nodeCount];
        from = new LegsFrom?[nodeCount];
    }

    /// <summary>The number of nodes.</summary>
    public int NodeCount { get; }

    /// <summary>The links, in the order given.</summary>
    public IReadOnlyList<Link> Links { get; }

    /// <summary>What traffic does where shortest paths tie.</summary>
    public PathSplit Split { get; }

    internal Link[] LinkArray { get; }

    internal double[] InverseCapacity { get; }

    internal Adjacency Outgoing { get; }

    internal Adjacency Incoming { get; }

    /// <summary>Rises along every link of cost zero, and so orders nodes that are equally far.</summary>
    internal int[] ZeroCostRank { get; }

    /// <summary>
    /// On a grid the legs from one source cover most links many times over, so past this many (16 bytes each) they are not kept.
    /// </summary>
    internal long MostKeptShares { get; init; } = 24_000_000;

    /// <summary>The cost of a shortest path, or <see cref="Unreachable"/>.</summary>
    public long Distance(int source, int destination) => from[source]?.Distance[destination] ?? Toward(destination).Distance[source];

    /// <summary>The <see cref="Distance"/> from one node to each, for the cost of one search.</summary>
    public IReadOnlyList<long> DistancesFrom(int source) => From(source).Distance;

    /// <summary>
    /// The links of a route, each with the share of the flow that it carries. A link that two legs use is counted for both.
    /// </summary>
    /// <exception cref="ArgumentException">A leg has no path.</exception>
    public IReadOnlyList<LinkShare> Trace(int source, IReadOnlyList<int> hubs, int destination) =>
        new RouteTracer(this).Trace(source, [.. hubs], destination)
            ?? throw new ArgumentException("A leg of the route has no path.", nameof(hubs));

    // Two threads may both compute an entry; the results are equal, so either may win.
    internal PathsToward Toward(int destination) => toward[destination] ??= new PathsToward(this, destination);

    internal LegsFrom From(int source)
    {
        if ((from[source] ?? latest) is { } known && known.Source == source)
        {
            return known;
        }

        var legs = new LegsFrom(this, source);
        if (Interlocked.Add(ref keptShares, legs.ShareCount) <= MostKeptShares)
        {
            from[source] = legs;
        }
        else
        {
            latest = legs;
        }

        return legs;
    }

    internal LegsFrom? KnownFrom(int source) => from[source];

    private int[]? RankByZeroCostLinks()
    {
        var waiting = new int[NodeCount];
        foreach (var link in LinkArray)
        {
            waiting[link.To] += link.Cost == 0 ? 1 : 0;
        }

        var ready = new Queue<int>(Enumerable.Range(0, NodeCount).Where(node => waiting[node] == 0));
        var rank = new int[NodeCount];
        var ranked = 0;
        while (ready.TryDequeue(out var node))
        {
            rank[node] = ranked++;
            foreach (var arc in Outgoing[node])
            {
                if (arc.Cost == 0 && --waiting[arc.Node] == 0)
                {
                    ready.Enqueue(arc.Node);
                }
            }
        }

        return ranked == NodeCount ? rank : null;
    }
}
