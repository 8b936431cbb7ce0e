using YamlDotNet.RepresentationModel;

namespace NHubRouter.Lab.Plans;

/// <summary>
/// Copies a lab file's router settings as a router would read them: keys in lower case, <c>&lt;&lt;</c> merged, aliases written out
/// and empty values left out. Only then can they be laid over each other. Every router gets a copy, so the limit is on all copies.
/// </summary>
internal sealed class RouterSettings(InputText input)
{
    private const int MostValues = 1_000_000;
    private const int CharactersPerValue = 64;
    private static readonly string[] FixedKeys = ["name", "router-id", "loopback", "control-socket", "interfaces"];
    private int values;

    public YamlMappingNode Copy(YamlMappingNode settings) => CopyMapping(settings, FixedKeys);

    private YamlMappingNode CopyMapping(YamlMappingNode mapping, string[] refused)
    {
        var copy = new YamlMappingNode();
        Count(mapping);
        foreach (var (key, value) in mapping.Children.OrderBy(entry => entry.Key is YamlScalarNode { Value: "<<" }))
        {
            var name = (CopyValue(key) as YamlScalarNode)?.Value?.ToLowerInvariant()
                ?? throw input.Error(key.Start.Line, "a key is a single word");
            if (name == "<<")
            {
                var merged = (value as YamlSequenceNode)?.Children ?? [value];
                var mappings = merged.Select(other =>
                    other as YamlMappingNode ?? throw input.Error(key.Start.Line, "'<<' merges keys with values"));
                foreach (var inherited in mappings.SelectMany(other => CopyMapping(other, refused)))
                {
                    copy.Children.TryAdd(inherited.Key, inherited.Value);
                }
            }
            else if (refused.Contains(name))
            {
                throw input.Error(key.Start.Line, $"the lab sets each router's '{name}' itself; remove this key");
            }
            else if (!YamlInput.IsEmpty(value) && !copy.Children.TryAdd(name, CopyValue(value)))
            {
                throw input.Error(key.Start.Line, $"the key {InputText.Quote(name)} is given twice");
            }
        }

        return copy;
    }

    private YamlNode CopyValue(YamlNode node)
    {
        Count(node);
        return node switch
        {
            YamlMappingNode mapping => CopyMapping(mapping, []),
            YamlSequenceNode list => new YamlSequenceNode(list.Select(CopyValue)) { Style = list.Style },
            _ => new YamlScalarNode(((YamlScalarNode)node).Value) { Style = ((YamlScalarNode)node).Style },
        };
    }

    private void Count(YamlNode node)
    {
        values += 1 + (((node as YamlScalarNode)?.Value?.Length ?? 0) / CharactersPerValue);
        if (values > MostValues)
        {
            throw input.Error(node.Start.Line, $"the settings of all routers together are past the limit of {MostValues:N0} values");
        }
    }
}
