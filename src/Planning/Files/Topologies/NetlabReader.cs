using YamlDotNet.RepresentationModel;

namespace NHubRouter.Planning.Files.Topologies;

/// <summary>A netlab topology: its nodes, and its links in any of netlab's ways of writing one.</summary>
internal sealed class NetlabReader(YamlInput yaml)
{
    private const int MostKeysOfLink = 256;
    private const string AskNetlab = "give the clab.yml that 'netlab create' writes";

    private static readonly string[] OwnKeys =
        ["provider", "module", "groups", "plugin", "addressing", "vlans", "vrfs", "message", "validate", "tools"];

    private readonly AttributeGraph graph = new(yaml.Source, "netlab");
    private readonly HashSet<string> nodes = [];
    private int stubs;
    private int segments;

    /// <summary>Our own lab files also have <c>nodes</c> and <c>links</c>, so this looks for what only netlab writes.</summary>
    public static bool Matches(YamlInput yaml)
    {
        var root = yaml.Root;
        var hasOwnKey = root.Entries().Any(entry => OwnKeys.Contains(entry.Key) || entry.Key.Contains('.'));
        var hasDevice = root.At("defaults.device") is not null
            || root.At("nodes").Entries().Any(node => node.Value.At("device") is not null);
        var names = root.At("nodes").Items().SelectMany(NamesIn).ToHashSet();
        var hasOwnLink = root.At("links").Items().Any(link =>
            link.Scalar()?.Split('-').All(names.Contains) ?? (link.At("between") is null && link.Entries().Any(entry => IsEnd(entry.Key))));
        return hasOwnKey || hasDevice || hasOwnLink;

        bool IsEnd(string key) => key == "interfaces" || names.Contains(key);
    }

    public static AttributeGraph Read(YamlInput yaml) => new NetlabReader(yaml).ReadAll();

    /// <summary>An item of <c>nodes</c> is a name, a mapping with a name, or a mapping from names to settings.</summary>
    private static IEnumerable<string> NamesIn(YamlNode item) =>
        (item.Scalar() ?? item.At("name").Scalar()) is { } name ? [name] : item.Entries().Select(entry => FirstPart(entry.Key));

    /// <summary>netlab reads "r1.bgp.as" as keys within keys.</summary>
    private static string FirstPart(string key) => key.Split('.')[0];

    /// <param name="prefix">For the settings of one end: its node's name and a dot.</param>
    private static Settings SettingsOf(YamlNode? owner, Settings? inherited, string prefix = "")
    {
        return new Settings(
            First("ospf.cost", "isis.metric", "isis.cost") ?? inherited?.Cost,
            First("tc.rate", "bandwidth") ?? inherited?.Kbps,
            First("tc.delay") ?? inherited?.Delay);

        string? First(params string[] paths) => paths.Select(path => owner.At(prefix + path).Scalar()).OfType<string>().FirstOrDefault();
    }

    private AttributeGraph ReadAll()
    {
        var root = yaml.Root;
        if (root.At("components") is { } components)
        {
            throw yaml.Error(components, $"netlab makes nodes and links from components; {AskNetlab}");
        }

        AddFabric(root);
        graph.Whole.Set("name", root.At("name").Scalar() ?? "");
        foreach (var item in root.At("nodes").Items())
        {
            AddNodes(NamesIn(item), item);
        }

        var dotted = root.Entries().Where(entry => entry.Key.StartsWith("nodes.", StringComparison.Ordinal));
        AddNodes(dotted.Select(entry => entry.Key.Split('.')[1]), root);
        AddGroupMembers(root);

        ReadLinks(root.At("links"));
        foreach (var (_, owner) in root.At("vlans").Entries().Concat(root.At("vrfs").Entries()))
        {
            ReadLinks(owner.At("links"));
        }

        if (stubs > 0)
        {
            yaml.Source.Warn($"{stubs} stub networks join no two nodes, and were left out");
        }

        if (segments > 0)
        {
            yaml.Source.Warn($"{segments} networks join more than two nodes; each pair on them was given a link of its own");
        }

        return graph;
    }

    /// <summary>The fabric plugin's leaves and spines, with a link from each of the one to each of the other.</summary>
    private void AddFabric(YamlNode root)
    {
        var leaves = FabricNodes(root, "leafs", "leaf", "L{count}");
        var spines = FabricNodes(root, "spines", "spine", "S{count}");
        var settings = SettingsOf(root.At("fabric.link"), inherited: null);
        foreach (var leaf in leaves)
        {
            spines.ForEach(spine => AddLink(0, new End(leaf, settings), new End(spine, settings)));
        }
    }

    private List<string> FabricNodes(YamlNode root, string countKey, string role, string usualName)
    {
        if (root.At($"fabric.{countKey}") is not { } count)
        {
            return [];
        }

        var template = root.At($"fabric.{role}.name").Scalar() ?? usualName;
        var numbers = Enumerable.Range(1, yaml.WholeNumber(count, $"fabric.{countKey}", 1, 1000));
        List<string> names = [.. numbers.Select(number => template.Replace("{count}", $"{number}", StringComparison.Ordinal))];
        if (names[0].Contains('{'))
        {
            throw yaml.Error(count, $"the name {InputText.Quote(template)} needs netlab itself; {AskNetlab}");
        }

        AddNodes(names, count);
        return names;
    }

    private void AddNodes(IEnumerable<string> names, YamlNode at)
    {
        foreach (var name in names.Where(name => !name.StartsWith('_') && nodes.Add(name)))
        {
            graph.AddNode(at, name);
        }
    }

    private void AddGroupMembers(YamlNode root)
    {
        var groups = root.At("groups").Entries().ToList();
        var groupNames = groups.Select(group => FirstPart(group.Key)).ToHashSet();
        var createsAll = AttributeGraph.IsTrue((root.At("groups._auto_create") ?? root.At("defaults.groups._auto_create")).Scalar());
        foreach (var (key, group) in groups)
        {
            var isOfNodes = group.At("type").Scalar() is null or "node";
            if (isOfNodes && (createsAll || AttributeGraph.IsTrue(group.At("_auto_create").Scalar())))
            {
                var listsMembers = group is YamlSequenceNode && (!key.Contains('.') || key.EndsWith(".members", StringComparison.Ordinal));
                var members = (listsMembers ? group : group.At("members")).Items().Select(member => member.Scalar()).OfType<string>();
                AddNodes(members.Where(name => !groupNames.Contains(name)), group);
            }
        }
    }

    /// <summary>Links are a list, or lists under headings of the user's choice.</summary>
    private void ReadLinks(YamlNode? links)
    {
        if (links is YamlMappingNode)
        {
            foreach (var (_, inner) in links.Entries())
            {
                ReadLinks(inner);
            }

            return;
        }

        foreach (var link in links.Items())
        {
            ReadLink(link, inherited: null);
        }
    }

    private void ReadLink(YamlNode link, Settings? inherited)
    {
        if (link is YamlMappingNode { Children.Count: > MostKeysOfLink })
        {
            throw yaml.Error(link, $"past the limit of {MostKeysOfLink} keys in a link");
        }

        var settings = SettingsOf(link, inherited);
        if (AttributeGraph.IsTrue(link.At("disable").Scalar()))
        {
            return;
        }

        if ((link.At("members") ?? link.At("lag.members")) is { } members)
        {
            foreach (var member in members.Items())
            {
                ReadLink(member, settings);
            }

            return;
        }

        var ends = EndsOf(link, settings);
        stubs += ends.Count < 2 ? 1 : 0;
        segments += ends.Count > 2 ? 1 : 0;
        for (var first = 0; first < ends.Count; first++)
        {
            for (var second = first + 1; second < ends.Count; second++)
            {
                AddLink(link.Start.Line, ends[first], ends[second]);
            }
        }
    }

    private List<End> EndsOf(YamlNode link, Settings settings)
    {
        if (link.Scalar() is { } text)
        {
            var joined = nodes.Contains(text) ? [text] : text.Split('-', StringSplitOptions.TrimEntries);
            return [.. joined.Select(name => Known(link, name, settings))];
        }

        if ((link as YamlSequenceNode ?? link.At("interfaces")) is { } listed)
        {
            return [.. listed.Items().Select(end => Known(end, end.Scalar() ?? end.At("node").Scalar() ?? "", SettingsOf(end, settings)))];
        }

        // Any key that is no node is an attribute of the link, but an attribute is never empty.
        var names = link.Entries().Where(entry =>
            nodes.Contains(FirstPart(entry.Key)) || (YamlInput.IsEmpty(entry.Value) && !entry.Key.Contains('.')));
        var distinct = names.Select(entry => FirstPart(entry.Key)).Distinct();
        return [.. distinct.Select(name => Known(link, name, SettingsOf(link, settings, $"{name}.")))];
    }

    private End Known(YamlNode at, string name, Settings settings) =>
        nodes.Contains(name)
            ? new End(name, settings)
            : throw yaml.Error(at, $"there is no node {InputText.Quote(name)}{Spelling.Suggest(name, nodes)}");

    /// <summary>An interface's settings hold for what it sends, so ends that differ in rate or delay give a link each way.</summary>
    private void AddLink(long line, End first, End second)
    {
        var ratesDiffer = first.Settings.Kbps is { } rate && second.Settings.Kbps is { } other && rate != other;
        var isOneWay = ratesDiffer || first.Settings.Delay != second.Settings.Delay;
        AddEdge(line, first, second, isOneWay);
        if (isOneWay)
        {
            AddEdge(line, second, first, isOneWay);
        }
    }

    private void AddEdge(long line, End source, End target, bool isOneWay)
    {
        var edge = new Attributes(line);
        edge.Set("source", source.Node);
        edge.Set("target", target.Node);
        edge.Set("directed", $"{isOneWay}");
        if ((source.Settings.Cost ?? target.Settings.Cost) is not null)
        {
            edge.Set("cost", source.Settings.Cost ?? "1");
            edge.Set("reverse_cost", target.Settings.Cost ?? "1");
        }

        edge.Set("capacity_kbps", source.Settings.Kbps ?? target.Settings.Kbps ?? "");
        edge.Set("delay", source.Settings.Delay ?? "");
        graph.AddEdge(edge);
    }

    /// <summary>What a group says of its links, a link of its ends, or an end of itself.</summary>
    private sealed record Settings(string? Cost, string? Kbps, string? Delay);

    private sealed record End(string Node, Settings Settings);
}
