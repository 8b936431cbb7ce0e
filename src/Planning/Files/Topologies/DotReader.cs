using System.Net;
using System.Text.RegularExpressions;

namespace NHubRouter.Planning.Files.Topologies;

/// <summary>Graphviz's DOT language, by the grammar at graphviz.org/doc/info/lang.html. Ports and clusters are passed over.</summary>
internal sealed partial class DotReader(InputText input)
{
    private const string SpaceOrComments = @"(\s|(//|#)[^\n]*\n|/\*([^*]|\*+[^*/])*\*+/)*";

    private readonly AttributeGraph graph = new(input, "Graphviz");
    private readonly DotTokens tokens = new(input);
    private readonly Dictionary<string, Attributes> nodes = [];
    private readonly Dictionary<(string, string), Attributes> strictEdges = [];
    private readonly List<Attributes> edges = [];
    private bool isStrict;
    private long pairsSeen;
    private long membersRepeated;

    public static bool Matches(InputText input) => Opening().IsMatch(input.Text.AsSpan(0, Math.Min(input.Text.Length, 1 << 16)));

    public static AttributeGraph Read(InputText input) => new DotReader(input).ReadGraph();

    private static Attributes Copy(Attributes values, int line)
    {
        var copy = new Attributes(line);
        copy.SetAll(values);
        return copy;
    }

    /// <summary>A label as plain text on one line.</summary>
    private static string PlainText(DotToken label)
    {
        var start = label.Text[..Math.Min(label.Text.Length, 4096)];
        var text = label.Kind == DotTokenKind.Html ? WebUtility.HtmlDecode(HtmlTag().Replace(start, " ")) : LineBreak().Replace(start, " ");
        return string.Join(' ', text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));
    }

    [GeneratedRegex(
        $$"""\A{{SpaceOrComments}}(strict\s+)?(di)?graph\s*("[^"]*"|[^\s{\["]+)?{{SpaceOrComments}}\{""",
        RegexOptions.IgnoreCase | RegexOptions.NonBacktracking)]
    private static partial Regex Opening();

    [GeneratedRegex("<[^<>]*>")]
    private static partial Regex HtmlTag();

    [GeneratedRegex(@"\\[nlr]")]
    private static partial Regex LineBreak();

    private AttributeGraph ReadGraph()
    {
        isStrict = tokens.TakeIf("strict");
        graph.Whole.Set("directed", $"{tokens.Take().Is("digraph")}");
        if (tokens.Current.IsId)
        {
            graph.Whole.Set("name", tokens.TakeId().Text);
        }

        ReadBlock(new Scope(new Attributes(0), new Attributes(0), Depth: 1));
        tokens.TakeIf(";");
        if (tokens.Current.Kind != DotTokenKind.End)
        {
            throw input.Error(tokens.Current.Line, "the graph has ended, but more follows; keep one graph to a file");
        }

        // Invisible edges only steer the layout.
        var hidden = edges.RemoveAll(edge => edge.First("style")?.Contains("invis", StringComparison.Ordinal) == true);
        if (hidden > 0)
        {
            input.Warn($"{hidden} invisible edges were left out");
        }

        foreach (var edge in edges)
        {
            if (graph.IsDirected)
            {
                var arrows = edge.First("dir") ?? "forward";
                var atSource = arrows is "back" or "both" && edge.First("arrowtail") != "none";
                var atTarget = arrows is "forward" or "both" && edge.First("arrowhead") != "none";
                AttributeGraph.FollowArrows(edge, atSource, atTarget);
            }

            graph.AddEdge(edge);
        }

        return graph;
    }

    /// <summary>Reads statements in braces, and gives the nodes that they name.</summary>
    private List<string> ReadBlock(Scope scope)
    {
        if (scope.Depth > InputLimits.Nesting)
        {
            throw input.Error(tokens.Current.Line, $"nested deeper than the limit of {InputLimits.Nesting}");
        }

        var named = new HashSet<string>();
        tokens.Expect("{");
        while (!tokens.TakeIf("}"))
        {
            if (!tokens.TakeIf(";"))
            {
                ReadStatement(scope, named);
            }
        }

        return [.. named];
    }

    private void ReadStatement(Scope scope, HashSet<string> named)
    {
        var line = tokens.Current.Line;
        var ofGraph = scope.Depth == 1 ? graph.Whole : new Attributes(line);
        if (tokens.Current.Is("graph") || tokens.Current.Is("node") || tokens.Current.Is("edge"))
        {
            var kind = tokens.Take();
            var defaults = kind.Is("node") ? scope.NodeDefaults : scope.EdgeDefaults;
            (kind.Is("graph") ? ofGraph : defaults).SetAll(ReadAttributes());
            return;
        }

        var first = IsSubgraphNext() ? (DotToken?)null : tokens.TakeId();
        if (first is { } key && tokens.TakeIf("="))
        {
            Set(ofGraph, key, tokens.TakeId());
            return;
        }

        List<List<string>> chain = [ReadEnd(scope, first)];
        while (tokens.TakeIf("--") || tokens.TakeIf("->"))
        {
            if (chain.Count > Limits.Links)
            {
                throw input.Error(line, $"past the limit of {Limits.Links:N0} links");
            }

            chain.Add(ReadEnd(scope, IsSubgraphNext() ? null : tokens.TakeId()));
        }

        var values = ReadAttributes();
        named.UnionWith(chain.SelectMany(end => end));
        if (chain.Count == 1 && first is not null)
        {
            chain[0].ForEach(node => Describe(nodes[node], values));
        }

        foreach (var (sources, targets) in chain.Zip(chain.Skip(1)))
        {
            sources.ForEach(source => targets.ForEach(target => AddEdge(line, source, target, scope, values)));
        }
    }

    private bool IsSubgraphNext() => tokens.Current.Is("subgraph") || tokens.Current.Is("{");

    /// <summary>One end of an edge: a subgraph, or nodes with commas between them, of which the first has been taken.</summary>
    private List<string> ReadEnd(Scope scope, DotToken? first)
    {
        if (first is not { } id)
        {
            return ReadSubgraph(scope);
        }

        List<string> end = [ReadNode(scope, id)];
        while (tokens.TakeIf(","))
        {
            end.Add(ReadNode(scope, tokens.TakeId()));
        }

        return end;
    }

    /// <summary>A subgraph that is named again has the nodes that it had before, too.</summary>
    private List<string> ReadSubgraph(Scope scope)
    {
        var line = tokens.Current.Line;
        var name = tokens.TakeIf("subgraph") && tokens.Current.IsId ? tokens.TakeId().Text : null;
        var members = ReadBlock(new Scope(Copy(scope.NodeDefaults, 0), Copy(scope.EdgeDefaults, 0), scope.Depth + 1));
        if (name is null)
        {
            return members;
        }

        var earlier = scope.Subgraphs.GetValueOrDefault(name) ?? [];
        membersRepeated += earlier.Count;
        if (membersRepeated > Limits.Links)
        {
            throw input.Error(line, $"subgraphs that are named again are past the limit of {Limits.Links:N0} nodes");
        }

        scope.Subgraphs[name] = [.. earlier.Union(members)];
        return scope.Subgraphs[name];
    }

    private string ReadNode(Scope scope, DotToken id)
    {
        while (tokens.TakeIf(":"))
        {
            tokens.TakeId();
        }

        if (!nodes.ContainsKey(id.Text))
        {
            var node = new Attributes(id.Line);
            node.Set("id", id.Text);
            Describe(node, scope.NodeDefaults);
            graph.AddNode(node);
            nodes[id.Text] = node;
        }

        return id.Text;
    }

    private static void Describe(Attributes node, Attributes values)
    {
        var id = node.First("id") ?? "";
        node.SetAll(values);
        node.Set("id", id);

        // A record's label is a table of fields, and "\N" stands for the id.
        var label = node.First("label")?.Replace("\\N", id, StringComparison.Ordinal) ?? "";
        node.Set("label", label.Contains('|') || label.Length > Limits.NameLength ? id : label);
        if (values.First("pos")?.TrimEnd('!').Split(',') is [var x, var y, ..])
        {
            node.SetPosition(x, y);
        }
    }

    private void AddEdge(int line, string source, string target, Scope scope, Attributes values)
    {
        if (++pairsSeen > Limits.Links)
        {
            throw input.Error(line, $"past the limit of {Limits.Links:N0} links");
        }

        // In a strict graph, an edge that is named again is the same edge.
        var pair = graph.IsDirected || string.CompareOrdinal(source, target) <= 0 ? (source, target) : (target, source);
        if (isStrict && strictEdges.TryGetValue(pair, out var earlier))
        {
            earlier.SetAll(values);
            return;
        }

        var edge = Copy(scope.EdgeDefaults, line);
        edge.SetAll(values);
        edge.Set("source", source);
        edge.Set("target", target);
        edges.Add(edge);
        strictEdges[pair] = edge;
    }

    private Attributes ReadAttributes()
    {
        var values = new Attributes(tokens.Current.Line);
        while (tokens.TakeIf("["))
        {
            while (!tokens.TakeIf("]"))
            {
                var key = tokens.TakeId();
                if (tokens.TakeIf("="))
                {
                    Set(values, key, tokens.TakeId());
                }

                _ = tokens.TakeIf(",") || tokens.TakeIf(";");
            }
        }

        return values;
    }

    private static void Set(Attributes values, DotToken key, DotToken value) =>
        values.Set(key.Text, key.Text == "label" ? PlainText(value) : value.Text);

    /// <summary>The defaults in force in one pair of braces.</summary>
    private sealed record Scope(Attributes NodeDefaults, Attributes EdgeDefaults, int Depth)
    {
        /// <summary>The nodes of the subgraphs that have been named here.</summary>
        public Dictionary<string, List<string>> Subgraphs { get; } = [];
    }
}
