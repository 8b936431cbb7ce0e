using YamlDotNet.RepresentationModel;

namespace NHubRouter.Planning.Files.Topologies;

/// <summary>Lenient look-ups in other programs' YAML, most of whose keys mean nothing to us.</summary>
internal static class ForeignYaml
{
    /// <summary>A mapping's entries, with those that <c>&lt;&lt;</c> merges after its own. Anything else has none.</summary>
    public static IEnumerable<(string Key, YamlNode Value)> Entries(this YamlNode? node)
    {
        var entries = (node as YamlMappingNode ?? []).Select(entry => (Key: entry.Key.Scalar() ?? "", entry.Value)).ToList();
        var merged = entries.Where(entry => entry.Key == "<<").SelectMany(entry => entry.Value.Items()).SelectMany(Entries);
        return entries.Where(entry => entry.Key != "<<").Concat(merged).DistinctBy(entry => entry.Key);
    }

    /// <summary>A list's items; a single value is a list of one.</summary>
    public static IList<YamlNode> Items(this YamlNode? node) => node switch
    {
        YamlSequenceNode list => list.Children,
        _ when node is null || YamlInput.IsEmpty(node) => [],
        _ => [node],
    };

    /// <summary>The value at a path such as "ospf.cost", whether the file nests its keys or joins them with dots.</summary>
    public static YamlNode? At(this YamlNode? node, string path)
    {
        foreach (var (key, value) in node.Entries())
        {
            if (key.Equals(path, StringComparison.OrdinalIgnoreCase))
            {
                return value;
            }

            if (path.StartsWith(key + ".", StringComparison.OrdinalIgnoreCase) && value.At(path[(key.Length + 1)..]) is { } inner)
            {
                return inner;
            }
        }

        return null;
    }

    public static string? Scalar(this YamlNode? node) =>
        node is YamlScalarNode scalar && !YamlInput.IsEmpty(node) ? scalar.Value?.Trim() : null;

    public static void AddNode(this AttributeGraph graph, YamlNode at, string name)
    {
        var node = new Attributes(at.Start.Line);
        node.Set("id", name);
        graph.AddNode(node);
    }
}
