using YamlDotNet.RepresentationModel;

namespace NHubRouter.Management.Configuration;

/// <summary>The keys of one mapping in a configuration file.</summary>
internal sealed class Section(Setting whole, Dictionary<string, YamlNode> fields)
{
    public Setting Whole => whole;

    /// <summary>Null if the key is left out.</summary>
    public Setting? this[string key] => fields.TryGetValue(key, out var node) ? new Setting(whole.File, node, PathOf(key)) : null;

    public Setting Require(string key, string example) =>
        this[key] ?? throw whole.Error($"'{key}' is missing; add it, as in \"{key}: {example}\"");

    private string PathOf(string key) => whole.Key.Length == 0 ? key : $"{whole.Key}.{key}";
}
