using NHubRouter.Routing;
using YamlDotNet.RepresentationModel;

namespace NHubRouter.Planning;

/// <summary>What runs on a lab node.</summary>
public enum NodeKind
{
    Nhubd,
    Frr,
    Bird,
    Host,
}

/// <param name="Router">Free-form settings to merge into this node's router configuration.</param>
public sealed record LabNode(string Name, NodeKind Kind, Position? Position, YamlMappingNode Router);

/// <summary>A two-way link between the nodes at these places in <see cref="LabFile.Nodes"/>.</summary>
public sealed record LabLink(int From, int To, BitRate Capacity, int Cost, int ReverseCost, int Mtu);

/// <summary>Our own description of a lab: nodes, links, router settings and demands.</summary>
/// <param name="Router">Free-form settings to merge into every router's configuration.</param>
/// <param name="Topology">The same nodes and links in the same order, with the name and the demands. Only <c>nhubd</c> nodes are hubs.</param>
public sealed record LabFile(IReadOnlyList<LabNode> Nodes, IReadOnlyList<LabLink> Links, YamlMappingNode Router, Topology Topology)
{
    public const int Version = 1;

    private static readonly LabLink BuiltIn = new(0, 0, new BitRate(40e6), 10, 10, 1500);

    /// <exception cref="InputException">The text is not a valid lab file.</exception>
    public static LabFile Read(InputText input)
    {
        var yaml = new YamlInput(input);
        var top = yaml.Fields(yaml.Root, "version", "name", "defaults", "router", "nodes", "links", "demands");
        if (top.TryGetValue("version", out var version) && yaml.Number(version) != Version)
        {
            throw yaml.Error(version, $"version {yaml.Text(version)} is not known; this program reads version {Version}");
        }

        var builder = new TopologyBuilder(input, "lab YAML") { Unit = new BitRate(1), Name = top.TryGetValue("name", out var name) ? yaml.Text(name) : null };
        var nodes = ReadNodes(yaml, top.GetValueOrDefault("nodes") ?? throw yaml.Error(yaml.Root, "'nodes' is missing"), builder);
        var names = new NodeNames(nodes.ConvertAll(node => new TopologyNode(node.Name, node.Name)));
        var defaults = yaml.Fields(top.GetValueOrDefault("defaults"), "capacity", "cost", "mtu");
        var (usual, links, withoutCapacity) = (WithSettings(yaml, BuiltIn, defaults), new List<LabLink>(), 0);
        foreach (var entry in yaml.List(top.GetValueOrDefault("links")))
        {
            var fields = entry is YamlMappingNode ? yaml.Fields(entry, "between", "capacity", "cost", "mtu") : new() { ["between"] = entry };
            var link = fields.GetValueOrDefault("between") is YamlSequenceNode { Children: [var from, var to] }
                ? WithSettings(yaml, usual with { From = Node(from), To = Node(to) }, fields)
                : throw yaml.Error(entry, "a link names two nodes: [A, B], or {between: [A, B]}");
            builder.AddLink(entry.Start.Line, link.From, link.To, twoWay: true, link.Cost, link.Capacity.BitsPerSecond, link.ReverseCost);
            links.Add(link);
            withoutCapacity += fields.ContainsKey("capacity") || defaults.ContainsKey("capacity") ? 0 : 1;
        }

        if (withoutCapacity > 0)
        {
            input.Warn($"{withoutCapacity} of {links.Count} links have no capacity; assumed {BuiltIn.Capacity}");
        }

        var demands = yaml.List(top.GetValueOrDefault("demands")).Select(ReadDemand).ToList();
        var topology = builder.Build(null) with
        {
            Demands = demands.Count > 0 ? new DemandSet(demands, new BitRate(1)) : null,
            Hubs = nodes.All(node => node.Kind == NodeKind.Nhubd) ? null : [.. Enumerable.Range(0, nodes.Count).Where(node => nodes[node].Kind == NodeKind.Nhubd)],
        };
        return new LabFile(nodes, links, yaml.Mapping(top.GetValueOrDefault("router")), topology);

        int Node(YamlNode node) => names.Find(yaml.Text(node)) ?? throw yaml.Error(node, names.Unknown(yaml.Text(node)));

        Demand ReadDemand(YamlNode entry)
        {
            var fields = yaml.Fields(entry, "from", "to", "rate");
            return fields.Count == 3 ? new Demand(Node(fields["from"]), Node(fields["to"]), yaml.Rate(fields["rate"]).BitsPerSecond) : throw yaml.Error(entry, "a demand needs 'from', 'to' and 'rate'");
        }
    }

    private static List<LabNode> ReadNodes(YamlInput yaml, YamlNode list, TopologyBuilder builder)
    {
        var entries = list is YamlSequenceNode names ? names.Select(name => (name, (YamlNode?)null)) : yaml.Mapping(list).Select(entry => (entry.Key, (YamlNode?)entry.Value));
        var nodes = new List<LabNode>();
        foreach (var (name, settings) in entries)
        {
            var fields = yaml.Fields(settings, "kind", "position", "router");
            Position? position = !fields.TryGetValue("position", out var place) ? null
                : yaml.List(place) is [var x, var y] ? new Position(yaml.Number(x), yaml.Number(y))
                : throw yaml.Error(place, "a position is two numbers: [x, y]");
            builder.AddNode(name.Start.Line, yaml.Text(name), null, position);
            nodes.Add(new LabNode(yaml.Text(name), fields.TryGetValue("kind", out var kind) ? Kind(yaml, kind) : NodeKind.Nhubd, position, yaml.Mapping(fields.GetValueOrDefault("router"))));
        }

        return nodes;
    }

    private static NodeKind Kind(YamlInput yaml, YamlNode node)
    {
        var (text, kinds) = (yaml.Text(node).ToLowerInvariant(), Array.ConvertAll(Enum.GetNames<NodeKind>(), kind => kind.ToLowerInvariant()));
        return kinds.Contains(text) ? Enum.Parse<NodeKind>(text, ignoreCase: true) : throw yaml.Error(node, $"unknown kind {InputText.Quote(text)}{Spelling.Suggest(text, kinds)}");
    }

    private static LabLink WithSettings(YamlInput yaml, LabLink link, Dictionary<string, YamlNode> fields)
    {
        if (fields.TryGetValue("capacity", out var capacity))
        {
            link = link with { Capacity = yaml.Rate(capacity) is { BitsPerSecond: >= 1 } rate ? rate : throw yaml.Error(capacity, "a capacity must be at least 1 bit/s") };
        }

        if (fields.TryGetValue("cost", out var cost))
        {
            var (forward, back) = cost is YamlSequenceNode { Children: [var first, var second] } ? (first, second) : (cost, cost);
            link = link with { Cost = yaml.WholeNumber(forward, "a cost", 1, 65535), ReverseCost = yaml.WholeNumber(back, "a cost", 1, 65535) };
        }

        return fields.TryGetValue("mtu", out var mtu) ? link with { Mtu = yaml.WholeNumber(mtu, "an MTU", 1280, 65535) } : link;
    }
}
