namespace NHubRouter.Planning.Files.Topologies;

/// <summary>Gives meaning to the free-form attributes that the general graph formats share.</summary>
internal sealed class AttributeGraph(InputText input, string format)
{
    private readonly List<Attributes> nodes = [];
    private readonly List<Attributes> edges = [];

    /// <summary>The graph's own attributes: its name, whether it is directed, and the units that FNSS writes.</summary>
    public Attributes Whole { get; } = new(0);

    /// <inheritdoc cref="TopologyBuilder.DirectionIsOpen"/>
    public bool DirectionIsOpen { get; set; }

    /// <summary>Whether links may name a node by its place in the list, as those of D3 and NetworkX 1 do.</summary>
    public bool EndsMayBePlaces { get; init; }

    public int NodeCount => nodes.Count;

    public IReadOnlyList<Attributes> Edges => edges;

    public bool IsDirected => IsTrue(Whole.First("directed"));

    public static bool IsTrue(string? flag) => flag == "1" || YamlInput.Flag(flag ?? "") == true;

    public void AddNode(Attributes node) =>
        nodes.Add(nodes.Count < Limits.Nodes ? node : throw input.Error(node.Line, $"past the limit of {Limits.Nodes:N0} nodes"));

    public void AddEdge(Attributes edge) =>
        edges.Add(edges.Count < Limits.Links ? edge : throw input.Error(edge.Line, $"past the limit of {Limits.Links:N0} links"));

    /// <summary>
    /// Takes a drawn edge's direction from its arrowheads, since drawing programs call every edge directed. With a head at
    /// neither end or at both, it is two-way.
    /// </summary>
    public static void FollowArrows(Attributes edge, bool atSource, bool atTarget)
    {
        edge.Set("directed", atSource == atTarget ? "false" : "true");
        if (atSource && !atTarget && edge.First("source") is { } source && edge.First("target") is { } target)
        {
            edge.Set("source", target);
            edge.Set("target", source);
        }
    }

    public Topology Build(TopologyOptions options)
    {
        var builder = new TopologyBuilder(input, format)
        {
            Name = Whole.First("name", "label", "Network"),
            DirectionIsOpen = DirectionIsOpen,
        };
        var ends = edges.SelectMany(edge => new[] { SourceOf(edge), TargetOf(edge) }).ToHashSet();

        // A group in a drawing is a box around nodes.
        var routers = nodes.FindAll(node => !IsTrue(node.First("isGroup")) || ends.Contains(IdOf(node)));
        routers.ForEach(node => AddTo(builder, node));

        var endsArePlaces = EndsMayBePlaces && !ends.All(end => builder.Find(end) is not null) && ends.All(IsPlace);
        if (endsArePlaces)
        {
            input.Warn("the links' ends are not the nodes' ids, and were taken for places in the list of nodes");
        }

        var values = new LinkAttributeReader(input, Whole, edges, options);
        foreach (var edge in edges)
        {
            var isDirected = edge.First("directed") is { } flag ? IsTrue(flag) : IsDirected;
            var link = new FileLink(Node(edge, SourceOf(edge)), Node(edge, TargetOf(edge)), IsTwoWay: !isDirected);
            builder.AddLink(edge.Line, values.Complete(link, edge));
        }

        builder.Unit = values.CapacityUnit;
        values.Warn();
        return builder.Build(options) with { Hubs = HubsAmong(routers) };

        bool IsPlace(string end) => int.TryParse(end, out var place) && place >= 0 && place < routers.Count;

        int Node(Attributes edge, string end) => endsArePlaces ? int.Parse(end, provider: null) : builder.Require(edge.Line, end);
    }

    /// <summary>Null unless some node says that it cannot be a hub.</summary>
    private static List<int>? HubsAmong(List<Attributes> routers)
    {
        List<int> hubs = [.. Enumerable.Range(0, routers.Count).Where(node => routers[node].First("may_be_hub") != "false")];
        return hubs.Count < routers.Count ? hubs : null;
    }

    private static Position? PositionOf(string? x, string? y) =>
        Numbers.Parse(x) is { } east && Numbers.Parse(y) is { } north ? new Position(east, north) : null;

    private string IdOf(Attributes node) => node.First("id", "label", "name") ?? throw input.Error(node.Line, "the node has no id");

    private string SourceOf(Attributes edge) =>
        edge.First("source", "from", "src") ?? throw input.Error(edge.Line, "the edge has no source");

    private string TargetOf(Attributes edge) =>
        edge.First("target", "to", "dst", "destination") ?? throw input.Error(edge.Line, "the edge has no target");

    private void AddTo(TopologyBuilder builder, Attributes node)
    {
        var onEarth = PositionOf(node.First("longitude", "lon", "long", "lng"), node.First("latitude", "lat"));
        var drawn = PositionOf(node.First("x"), node.First("y"));
        builder.AddNode(node.Line, IdOf(node), node.First("label", "name"), onEarth ?? drawn, isOnEarth: onEarth is not null);
    }
}
