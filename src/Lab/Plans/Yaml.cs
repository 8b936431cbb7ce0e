using YamlDotNet.Core;
using YamlDotNet.Core.Events;
using YamlDotNet.RepresentationModel;

namespace NHubRouter.Lab.Plans;

/// <summary>Builds, merges and writes YAML trees, so that no user's text is ever pasted into a document.</summary>
internal static class Yaml
{
    /// <summary>Leaves out the keys whose value is null.</summary>
    public static YamlMappingNode Map(params (string Key, YamlNode? Value)[] entries) => new(entries
        .Where(entry => entry.Value is not null)
        .Select(entry => KeyValuePair.Create<YamlNode, YamlNode>(entry.Key, entry.Value!)));

    public static YamlMappingNode OnOneLine(this YamlMappingNode map)
    {
        map.Style = MappingStyle.Flow;
        return map;
    }

    public static YamlNode? Plain(object? value) => value is null ? null : new YamlScalarNode($"{value}");

    public static YamlNode Quoted(string text) => new YamlScalarNode(text) { Style = ScalarStyle.DoubleQuoted };

    public static YamlNode Block(string text) => new YamlScalarNode(text) { Style = ScalarStyle.Literal };

    public static YamlNode List(IEnumerable<string> items) => new YamlSequenceNode(items.Select(Quoted)) { Style = SequenceStyle.Flow };

    /// <summary>Mappings merge key by key; anything else in the second replaces what the first has.</summary>
    public static YamlMappingNode Merge(YamlMappingNode first, YamlMappingNode second)
    {
        var merged = new YamlMappingNode(first.Children);
        foreach (var (key, value) in second.Children)
        {
            merged.Children.TryGetValue(key, out var old);
            merged.Children[key] = old is YamlMappingNode below && value is YamlMappingNode above ? Merge(below, above) : value;
        }

        return merged;
    }

    /// <summary>Reads a mapping that has already been checked.</summary>
    public static YamlMappingNode Read(string text)
    {
        var stream = new YamlStream();
        stream.Load(new StringReader(text));
        return (YamlMappingNode)stream.Documents[0].RootNode;
    }

    public static string Write(YamlMappingNode root)
    {
        using var text = new StringWriter();
        new YamlStream(new YamlDocument(root)).Save(text, assignAnchors: false);
        var written = text.ToString();
        return written.EndsWith("\n...\n", StringComparison.Ordinal) ? written[..^4] : written;
    }
}
