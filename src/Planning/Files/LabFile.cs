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
/// <param name="Mtu">Null for the lab's choice.</param>
public sealed record LabLink(int From, int To, BitRate Capacity, int Cost, int ReverseCost, int? Mtu)
{
    /// <summary>Whether routers send no faster than the capacity.</summary>
    public bool Shape { get; init; } = true;

    /// <summary>Whether OSPF treats it as a broadcast network.</summary>
    public bool Broadcast { get; init; }

    /// <summary>Whether its host sits on a TAP port of the router.</summary>
    public bool Tap { get; init; }

    /// <summary>"auto", "xdp" or "packet"; null for the lab's choice.</summary>
    public string? Io { get; init; }
}

/// <summary>Our own description of a lab: nodes, links, router settings and demands.</summary>
/// <param name="Router">Free-form settings to merge into every router's configuration.</param>
/// <param name="Topology">The same nodes and links in the same order, with the name and the demands. Only <c>nhubd</c> nodes are hubs.</param>
public sealed record LabFile(IReadOnlyList<LabNode> Nodes, IReadOnlyList<LabLink> Links, YamlMappingNode Router, Topology Topology)
{
    public const int Version = 1;

    private static readonly LabLink BuiltIn = new(0, 0, new BitRate(40e6), 10, 10, null);

    // A host's link limits nothing unless it names a capacity of its own.
    private static readonly LabLink ToHost = BuiltIn with { Capacity = new BitRate(100e9), Shape = false };

    private static readonly string[] LinkKeys = ["capacity", "cost", "mtu", "shape", "network", "io"];

    /// <summary>The routers that get a host besides those that the file lists.</summary>
    public IReadOnlyList<int> HostsAt { get; init; } = [];

    /// <summary>The address families in use: 4, 6 or both.</summary>
    public IReadOnlyList<int> Families { get; init; } = [4, 6];

    /// <param name="missingCapacity">For links between routers that have none.</param>
    /// <exception cref="InputException">The text is not a valid lab file.</exception>
    public static LabFile Read(InputText input, BitRate? missingCapacity = null)
    {
        var yaml = new YamlInput(input);
        var top = yaml.Fields(yaml.Root, "version", "name", "defaults", "router", "families", "hosts", "nodes", "links", "demands");
        if (top.TryGetValue("version", out var version) && yaml.Number(version) != Version)
        {
            throw yaml.Error(version, $"version {yaml.Text(version)} is not known; this program reads version {Version}");
        }

        var builder = new TopologyBuilder(input, "lab YAML")
        {
            Unit = new BitRate(1),
            Name = top.TryGetValue("name", out var name) ? yaml.Text(name) : null,
        };
        var nodes = ReadNodes(yaml, top.GetValueOrDefault("nodes") ?? throw yaml.Error(yaml.Root, "'nodes' is missing"), builder);
        var names = new NodeNames(nodes.ConvertAll(node => new TopologyNode(node.Name, node.Name)));
        var defaults = yaml.Fields(top.GetValueOrDefault("defaults"), LinkKeys);
        var usual = WithSettings(yaml, BuiltIn with { Capacity = missingCapacity ?? BuiltIn.Capacity }, defaults);
        var links = new List<LabLink>();
        var withoutCapacity = 0;
        foreach (var entry in yaml.List(top.GetValueOrDefault("links")))
        {
            var fields = entry is YamlMappingNode ? yaml.Fields(entry, ["between", "tap", .. LinkKeys]) : new() { ["between"] = entry };
            var link = fields.GetValueOrDefault("between") is YamlSequenceNode { Children: [var from, var to] }
                ? ReadLink(Node(from), Node(to), fields)
                : throw yaml.Error(entry, "a link names two nodes: [A, B], or {between: [A, B]}");
            builder.AddLink(entry.Start.Line, new FileLink(link.From, link.To, IsTwoWay: true)
            {
                Cost = link.Cost,
                ReverseCost = link.ReverseCost,
                Capacity = link.Capacity.BitsPerSecond,
            });
            links.Add(link);
            withoutCapacity += fields.ContainsKey("capacity") || defaults.ContainsKey("capacity") || HasHost(link.From, link.To) ? 0 : 1;
        }

        if (withoutCapacity > 0)
        {
            input.Warn($"{withoutCapacity} of {links.Count} links have no capacity; assumed {usual.Capacity}");
        }

        var demands = yaml.List(top.GetValueOrDefault("demands")).Select(ReadDemand).ToList();
        var topology = builder.Build(new TopologyOptions()) with
        {
            Demands = demands.Count > 0 ? new DemandSet(demands, new BitRate(1)) : null,
            Hubs = nodes.All(node => node.Kind == NodeKind.Nhubd) ? null : [.. Enumerable.Range(0, nodes.Count).Where(node => nodes[node].Kind == NodeKind.Nhubd)],
        };
        return new LabFile(nodes, links, yaml.Mapping(top.GetValueOrDefault("router")), topology)
        {
            HostsAt = ReadHosts(top.GetValueOrDefault("hosts")),
            Families = !top.TryGetValue("families", out var families) ? [4, 6]
                : yaml.List(families) is { Count: > 0 } listed ? [.. listed.Select(family => yaml.Word(family, "ipv4", "ipv6") == "ipv4" ? 4 : 6).Distinct()]
                : throw yaml.Error(families, "name ipv4, ipv6 or both"),
        };

        bool HasHost(params int[] ends) => ends.Any(end => nodes[end].Kind == NodeKind.Host);

        LabLink ReadLink(int from, int to, Dictionary<string, YamlNode> fields)
        {
            var start = HasHost(from, to) ? ToHost with { Shape = fields.ContainsKey("capacity"), Io = usual.Io } : usual;
            var link = WithSettings(yaml, start with { From = from, To = to }, fields);
            return !link.Tap || (HasHost(from, to) && (nodes[from].Kind == NodeKind.Nhubd || nodes[to].Kind == NodeKind.Nhubd))
                ? link
                : throw yaml.Error(fields["tap"], "'tap' is for a link between a host and an nhubd router");
        }

        List<int> ReadHosts(YamlNode? hosts)
        {
            if (hosts is YamlSequenceNode routers)
            {
                return [.. routers.Select(router => HasHost(Node(router)) ? throw yaml.Error(router, "'hosts' lists the routers that get a host") : Node(router)).Distinct()];
            }

            if ((hosts is null ? nodes.TrueForAll(node => node.Kind != NodeKind.Host) : yaml.Word(hosts, "all", "none") == "all"))
            {
                return [.. Enumerable.Range(0, nodes.Count).Where(node => !HasHost(node))];
            }

            return [];
        }

        int Node(YamlNode node) => names.Find(yaml.Text(node)) ?? throw yaml.Error(node, names.Unknown(yaml.Text(node)));

        Demand ReadDemand(YamlNode entry)
        {
            var fields = yaml.Fields(entry, "from", "to", "rate");
            return fields.Count == 3
                ? new Demand(Node(fields["from"]), Node(fields["to"]), yaml.Rate(fields["rate"]).BitsPerSecond)
                : throw yaml.Error(entry, "a demand needs 'from', 'to' and 'rate'");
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
            nodes.Add(new LabNode(yaml.Text(name), fields.TryGetValue("kind", out var kind) ? Enum.Parse<NodeKind>(yaml.Word(kind, Spelling.All<NodeKind>()), ignoreCase: true) : NodeKind.Nhubd, position, yaml.Mapping(fields.GetValueOrDefault("router"))));
        }

        return nodes;
    }

    private static LabLink WithSettings(YamlInput yaml, LabLink link, Dictionary<string, YamlNode> fields)
    {
        if (fields.TryGetValue("capacity", out var capacity))
        {
            link = link with { Capacity = yaml.Rate(capacity) is { BitsPerSecond: >= 1 } rate
                ? rate
                : throw yaml.Error(capacity, "a capacity must be at least 1 bit/s") };
        }

        if (fields.TryGetValue("cost", out var cost))
        {
            var (forward, back) = cost is YamlSequenceNode { Children: [var first, var second] } ? (first, second) : (cost, cost);
            link = link with { Cost = yaml.WholeNumber(forward, "a cost", 1, 65535), ReverseCost = yaml.WholeNumber(back, "a cost", 1, 65535) };
        }

        return link with
        {
            Mtu = fields.TryGetValue("mtu", out var mtu) ? yaml.WholeNumber(mtu, "an MTU", 1280, 65535) : link.Mtu,
            Shape = fields.TryGetValue("shape", out var shape) ? yaml.IsTrue(shape) : link.Shape,
            Broadcast = fields.TryGetValue("network", out var network) ? yaml.Word(network, "point-to-point", "broadcast") == "broadcast" : link.Broadcast,
            Tap = fields.TryGetValue("tap", out var tap) && yaml.IsTrue(tap),
            Io = fields.TryGetValue("io", out var io) ? yaml.Word(io, "auto", "xdp", "packet") : link.Io,
        };
    }
}
