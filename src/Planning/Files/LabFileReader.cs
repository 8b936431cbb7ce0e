using NHubRouter.Planning.Files.Topologies;
using NHubRouter.Routing;
using YamlDotNet.RepresentationModel;
using Fields = System.Collections.Generic.Dictionary<string, YamlDotNet.RepresentationModel.YamlNode>;

namespace NHubRouter.Planning.Files;

/// <summary>Reads our own lab files, strictly: an unknown key is an error.</summary>
internal sealed class LabFileReader
{
    private static readonly LabLink BuiltIn = new(0, 0, new BitRate(40e6), Cost: 10, ReverseCost: 10, Mtu: null);

    // A host's link limits nothing unless it names a capacity of its own.
    private static readonly LabLink ToHost = BuiltIn with { Capacity = new BitRate(100e9), Shape = false };

    private static readonly string[] LinkKeys = ["capacity", "cost", "delay", "jitter", "loss", "mtu", "shape", "network", "io"];

    private readonly YamlInput yaml;
    private readonly Fields top;
    private readonly TopologyBuilder builder;
    private readonly List<LabNode> nodes = [];
    private readonly NodeNames names;

    public LabFileReader(InputText input)
    {
        yaml = input.Yaml;
        top = yaml.Fields(yaml.Root, "version", "name", "defaults", "router", "families", "hosts", "nodes", "links", "demands");
        if (top.TryGetValue("version", out var version) && yaml.Number(version) != LabFile.Version)
        {
            throw yaml.Error(version, $"version {yaml.Text(version)} is not known; this program reads version {LabFile.Version}");
        }

        builder = new TopologyBuilder(input, "lab YAML")
        {
            Unit = new BitRate(1),
            Name = top.TryGetValue("name", out var name) ? yaml.Text(name) : null,
        };
        ReadNodes(top.GetValueOrDefault("nodes") ?? throw yaml.Error(yaml.Root, "'nodes' is missing"));
        names = new NodeNames(nodes.ConvertAll(node => new TopologyNode(node.Name, node.Name)));
    }

    public LabFile Read(BitRate? missingCapacity)
    {
        var links = ReadLinks(missingCapacity);
        var demands = yaml.List(top.GetValueOrDefault("demands")).Select(ReadDemand).ToList();
        var hubs = Enumerable.Range(0, nodes.Count).Where(RunsNhubd).ToList();
        var topology = builder.Build(new TopologyOptions()) with
        {
            Demands = demands.Count > 0 ? new DemandSet(demands, new BitRate(1)) : null,
            Hubs = hubs.Count < nodes.Count ? hubs : null,
        };
        return new LabFile(nodes, links, yaml.Mapping(top.GetValueOrDefault("router")), topology)
        {
            HostsAt = ReadHosts(top.GetValueOrDefault("hosts")),
            Families = top.TryGetValue("families", out var families) ? ReadFamilies(families) : [4, 6],
        };
    }

    private bool IsHost(int node) => nodes[node].Kind == NodeKind.Host;

    private bool RunsNhubd(int node) => nodes[node].Kind == NodeKind.Nhubd;

    private int Node(YamlNode name) => names.Find(yaml.Text(name)) ?? throw yaml.Error(name, names.Unknown(yaml.Text(name)));

    private void ReadNodes(YamlNode all)
    {
        var entries = all is YamlSequenceNode list
            ? list.Select(name => (name, (YamlNode?)null))
            : yaml.Mapping(all).Select(entry => (entry.Key, (YamlNode?)entry.Value));
        foreach (var (name, settings) in entries)
        {
            var fields = yaml.Fields(settings, "kind", "position", "router");
            Position? position = fields.TryGetValue("position", out var place) ? ReadPosition(place) : null;
            var kind = fields.TryGetValue("kind", out var word)
                ? Spelling.Parse<NodeKind>(yaml.Word(word, Spelling.All<NodeKind>()))
                : NodeKind.Nhubd;
            builder.AddNode(name.Start.Line, yaml.Text(name), null, position);
            nodes.Add(new LabNode(yaml.Text(name), kind, position, yaml.Mapping(fields.GetValueOrDefault("router"))));
        }
    }

    private Position ReadPosition(YamlNode place) => yaml.List(place) is [var x, var y]
        ? new Position(yaml.Number(x), yaml.Number(y))
        : throw yaml.Error(place, "a position is two numbers: [x, y]");

    private List<LabLink> ReadLinks(BitRate? missingCapacity)
    {
        var defaults = yaml.Fields(top.GetValueOrDefault("defaults"), LinkKeys);
        var usual = WithSettings(BuiltIn with { Capacity = missingCapacity ?? BuiltIn.Capacity }, defaults);
        var links = new List<LabLink>();
        var lines = new List<long>();
        var withoutCapacity = 0;
        foreach (var entry in yaml.List(top.GetValueOrDefault("links")))
        {
            var fields = entry is YamlMappingNode ? yaml.Fields(entry, ["between", "tap", .. LinkKeys]) : new() { ["between"] = entry };
            var link = ReadLink(entry, fields, usual);
            links.Add(link);
            lines.Add(entry.Start.Line);
            var hasCapacity = fields.ContainsKey("capacity") || defaults.ContainsKey("capacity") || IsHost(link.From) || IsHost(link.To);
            withoutCapacity += hasCapacity ? 0 : 1;
        }

        // In a file that gives delays, a link with none has none. In any other, they are unknown.
        var hasDelays = links.Exists(link => link.Quality.Delay > TimeSpan.Zero);
        foreach (var (link, line) in links.Zip(lines))
        {
            builder.AddLink(line, new FileLink(link.From, link.To, IsTwoWay: true)
            {
                Cost = link.Cost,
                ReverseCost = link.ReverseCost,
                Capacity = link.Capacity.BitsPerSecond,
                DelayMs = hasDelays ? link.Quality.Delay.TotalMilliseconds : null,
            });
        }

        if (withoutCapacity > 0)
        {
            yaml.Source.Warn($"{withoutCapacity} of {links.Count} links have no capacity; assumed {usual.Capacity}");
        }

        return links;
    }

    private LabLink ReadLink(YamlNode entry, Fields fields, LabLink usual)
    {
        if (fields.GetValueOrDefault("between") is not YamlSequenceNode { Children: [var first, var second] })
        {
            throw yaml.Error(entry, "a link names two nodes: [A, B], or {between: [A, B]}");
        }

        var from = Node(first);
        var to = Node(second);
        var hasHost = IsHost(from) || IsHost(to);
        var start = hasHost ? ToHost with { Shape = fields.ContainsKey("capacity"), Io = usual.Io } : usual;
        var link = WithSettings(start with { From = from, To = to }, fields);
        if (link.Tap && !(hasHost && (RunsNhubd(from) || RunsNhubd(to))))
        {
            throw yaml.Error(fields["tap"], "'tap' is for a link between a host and an nhubd router");
        }

        return link;
    }

    private LabLink WithSettings(LabLink link, Fields fields)
    {
        if (fields.TryGetValue("capacity", out var capacity))
        {
            link = link with { Capacity = yaml.Rate(capacity) };
            if (link.Capacity.BitsPerSecond < 1)
            {
                throw yaml.Error(capacity, "a capacity must be at least 1 bit/s");
            }
        }

        if (fields.TryGetValue("cost", out var cost))
        {
            var (forward, back) = cost is YamlSequenceNode { Children: [var first, var second] } ? (first, second) : (cost, cost);
            link = link with { Cost = Cost(forward), ReverseCost = Cost(back) };
        }

        if (fields.TryGetValue("network", out var network))
        {
            link = link with { Broadcast = yaml.Word(network, "point-to-point", "broadcast") == "broadcast" };
        }

        return link with
        {
            Quality = new LinkQuality(
                fields.TryGetValue("delay", out var delay) ? yaml.Delay(delay) : link.Quality.Delay,
                fields.TryGetValue("jitter", out var jitter) ? yaml.Delay(jitter) : link.Quality.Jitter,
                fields.TryGetValue("loss", out var loss) ? yaml.Share(loss) : link.Quality.Loss),
            Mtu = fields.TryGetValue("mtu", out var mtu) ? yaml.WholeNumber(mtu, "an MTU", 1280, 65535) : link.Mtu,
            Shape = fields.TryGetValue("shape", out var shape) ? yaml.IsTrue(shape) : link.Shape,
            Tap = fields.TryGetValue("tap", out var tap) && yaml.IsTrue(tap),
            Io = fields.TryGetValue("io", out var io) ? yaml.Word(io, "auto", "xdp", "packet") : link.Io,
        };

        int Cost(YamlNode value) => yaml.WholeNumber(value, "a cost", 1, 65535);
    }

    /// <summary>The routers that get a host: by default all, unless the file has hosts of its own.</summary>
    private List<int> ReadHosts(YamlNode? hosts)
    {
        if (hosts is YamlSequenceNode listed)
        {
            if (listed.FirstOrDefault(name => IsHost(Node(name))) is { } host)
            {
                throw yaml.Error(host, "'hosts' lists the routers that get a host");
            }

            return [.. listed.Select(Node).Distinct()];
        }

        var routers = Enumerable.Range(0, nodes.Count).Where(node => !IsHost(node)).ToList();
        var allGetOne = hosts is null ? routers.Count == nodes.Count : yaml.Word(hosts, "all", "none") == "all";
        return allGetOne ? routers : [];
    }

    private List<int> ReadFamilies(YamlNode families)
    {
        var versions = yaml.List(families).Select(family => yaml.Word(family, "ipv4", "ipv6") == "ipv4" ? 4 : 6).Distinct().ToList();
        return versions.Count > 0 ? versions : throw yaml.Error(families, "name ipv4, ipv6 or both");
    }

    private Demand ReadDemand(YamlNode entry)
    {
        var fields = yaml.Fields(entry, "from", "to", "rate");
        return fields.Count == 3
            ? new Demand(Node(fields["from"]), Node(fields["to"]), yaml.Rate(fields["rate"]).BitsPerSecond)
            : throw yaml.Error(entry, "a demand needs 'from', 'to' and 'rate'");
    }
}
