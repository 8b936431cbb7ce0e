using System.Text.RegularExpressions;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;
using YamlDotNet.RepresentationModel;

namespace NHubRouter.Input;

/// <summary>Strict, typed reading of one YAML document, with errors that name the line.</summary>
public sealed partial class YamlInput
{
    // A long text counts as many values, since it is read again wherever an alias repeats it.
    private const int CharactersPerValue = 64;

    private readonly InputText input;

    public YamlInput(InputText input)
    {
        this.input = input;
        var stream = new YamlStream();
        CheckSize();
        try
        {
            stream.Load(new StringReader(input.Text));
        }
        catch (Exception error) when (error is YamlException or ArgumentException)
        {
            throw input.Error((error as YamlException)?.Start.Line ?? 0, $"the YAML is not valid: {error.Message}");
        }

        Root = stream.Documents.Where(document => !IsEmpty(document.RootNode)).ToList() switch
        {
            [var only] => only.RootNode,
            [] => throw input.Error(0, "the file is empty"),
            var several => throw Error(several[1].RootNode, "a second YAML document begins here"),
        };
    }

    public YamlNode Root { get; }

    public InputText Source => input;

    public static bool IsEmpty(YamlNode node) => node is YamlScalarNode { Style: ScalarStyle.Plain, Value: null or "" or "~" or "null" };

    public InputException Error(YamlNode at, string cause) => input.Error(at.Start.Line, cause);

    /// <summary>A mapping's values by key. An unknown key is an error; an empty value counts as left out; <c>&lt;&lt;</c> merges.</summary>
    public Dictionary<string, YamlNode> Fields(YamlNode? node, params string[] keys)
    {
        var fields = new Dictionary<string, YamlNode>();
        var own = new HashSet<string>();
        foreach (var (key, value) in Mapping(node).Children)
        {
            var name = Text(key).ToLowerInvariant();
            if (name == "<<")
            {
                var sources = value is YamlSequenceNode list ? list.Children : [value];
                foreach (var inherited in sources.SelectMany(merged => Fields(merged, keys)))
                {
                    fields.TryAdd(inherited.Key, inherited.Value);
                }
            }
            else if (!keys.Contains(name))
            {
                var hint = Spelling.Suggest(name, keys) is { Length: > 0 } nearest ? nearest : $"; the keys are {string.Join(", ", keys)}";
                throw Error(key, $"unknown key {InputText.Quote(name)}{hint}");
            }
            else if (!own.Add(name))
            {
                throw Error(key, $"the key {InputText.Quote(name)} is given twice");
            }
            else if (!IsEmpty(value))
            {
                fields[name] = value;
            }
        }

        return fields;
    }

    public YamlMappingNode Mapping(YamlNode? node) =>
        node is null || IsEmpty(node) ? [] : node as YamlMappingNode ?? throw Error(node, "expected keys with values");

    public IList<YamlNode> List(YamlNode? node) =>
        node is null ? [] : (node as YamlSequenceNode ?? throw Error(node, "expected a list")).Children;

    public string Text(YamlNode node) => node is YamlScalarNode { Value: { } text } && !string.IsNullOrWhiteSpace(text)
        ? text.Trim()
        : throw Error(node, "expected a single value");

    /// <summary>The ways in which YAML files say yes and no; null for anything else.</summary>
    public static bool? Flag(string text) => text.ToLowerInvariant() switch
    {
        "true" or "yes" or "on" => true,
        "false" or "no" or "off" => false,
        _ => null,
    };

    [GeneratedRegex(@"^ *(\t[ \t]*[^\s#]|-?\u00A0|(- )?[\w-]+:\u00A0)", RegexOptions.Multiline | RegexOptions.NonBacktracking)]
    private static partial Regex WrongSpace();

    /// <summary>Walks the events before any tree is built, counting what aliases would expand to.</summary>
    private void CheckSize()
    {
        if (input.Text.Length > InputLimits.YamlCharacters)
        {
            throw input.Error(0, $"the file is larger than the limit of {InputLimits.YamlCharacters >> 20} MB for YAML");
        }

        var parser = new Parser(new StringReader(input.Text));
        var anchors = new Dictionary<AnchorName, (long Size, int Height)>();
        var open = new Stack<(AnchorName Anchor, long Before, int Deepest)>();
        var values = 0L;
        var deepest = 0;
        try
        {
            while (parser.MoveNext())
            {
                var current = parser.Current!;
                if (current is AnchorAlias alias)
                {
                    if (!anchors.TryGetValue(alias.Value, out var known))
                    {
                        throw input.Error(alias.Start.Line, $"the alias *{alias.Value} is not defined above, or refers to itself");
                    }

                    var (size, height) = known;
                    values = values + size;
                    deepest = Math.Max(deepest, open.Count + height);
                }
                else if (current is NodeEvent node)
                {
                    anchors.Remove(node.Anchor);
                    open.Push((node.Anchor, values, deepest));
                    values += 1 + (node is Scalar scalar ? scalar.Value.Length / CharactersPerValue : 0);
                    deepest = open.Count;
                }

                if (deepest > InputLimits.Nesting || values > InputLimits.Values)
                {
                    var limits = $"{InputLimits.Nesting} levels of nesting and {InputLimits.Values:N0} values";
                    throw input.Error(current.Start.Line, $"past the limit of {limits}, counting what aliases repeat");
                }

                if (current is Scalar or MappingEnd or SequenceEnd)
                {
                    var (anchor, before, outer) = open.Pop();
                    anchors[anchor] = (values - before, deepest - open.Count);
                    deepest = Math.Max(deepest, outer);
                }
            }
        }
        catch (Exception error) when (error is YamlException or InvalidOperationException or ArgumentException)
        {
            // The parser names neither these characters nor their line, and an editor shows them as spaces.
            if (WrongSpace().Match(input.Text) is { Success: true } space)
            {
                var remedy = space.Value.Contains('\t') ? "tab with spaces" : "no-break space with a space";
                throw input.Error(input.LineAt(space.Index), $"the YAML is not valid: replace this line's {remedy}");
            }

            var line = (error as YamlException)?.Start.Line ?? parser.Current?.End.Line ?? 0;
            var cause = error is YamlException ? error.Message : "a bracket or a quote is not closed";
            throw input.Error(line, $"the YAML is not valid: {cause}");
        }
    }
}
