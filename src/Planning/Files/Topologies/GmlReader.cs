using System.Net;

namespace NHubRouter.Planning.Files.Topologies;

/// <summary>The Graph Modelling Language: keys with values, and lists of them in brackets. Repeated edges are parallel links.</summary>
internal sealed class GmlReader(InputText input)
{
    private readonly AttributeGraph graph = new(input, "GML");
    private readonly string text = input.Text;
    private int at;
    private int line = 1;
    private bool isFromYEd;

    public static AttributeGraph Read(InputText input) => new GmlReader(input).ReadAll();

    private static bool Is(string word, string keyword) => word.Equals(keyword, StringComparison.OrdinalIgnoreCase);

    private static bool HasHead(string? arrow) => arrow is not (null or "none");

    private AttributeGraph ReadAll()
    {
        var sawGraph = false;
        for (var previous = ""; Next() is { } token; previous = token)
        {
            isFromYEd |= Is(previous, "Creator") && Is(token, "\"yFiles\"");
            if (token == "]")
            {
                throw input.Error(line, "this ']' closes nothing");
            }

            if (token != "[")
            {
                continue;
            }

            var isGraph = Is(previous, "graph");
            if (isGraph && sawGraph)
            {
                throw input.Error(line, "a second graph begins here; keep one graph to a file");
            }

            sawGraph |= isGraph;
            ReadList(isGraph ? graph.Whole : new Attributes(line), 1);
        }

        if (isFromYEd && graph.IsDirected)
        {
            foreach (var edge in graph.Edges)
            {
                var atSource = HasHead(edge.First("sourceArrow")) || edge.First("arrow") is "first" or "both";
                var atTarget = HasHead(edge.First("targetArrow")) || edge.First("arrow") is "last" or "both";
                AttributeGraph.FollowArrows(edge, atSource, atTarget);
            }
        }

        return graph;
    }

    private void ReadList(Attributes values, int depth)
    {
        if (depth > InputLimits.Nesting)
        {
            throw input.Error(line, $"nested deeper than the limit of {InputLimits.Nesting}");
        }

        var opened = line;
        for (var key = Inside(); key != "]"; key = Inside())
        {
            var value = Inside();
            if (key[0] is '[' or '"' || value == "]")
            {
                throw input.Error(line, $"expected a key and a value, but found {InputText.Quote(key)} and {InputText.Quote(value)}");
            }

            if (value == "[")
            {
                var inner = new Attributes(line);
                ReadList(inner, depth + 1);
                AddList(values, key, inner);
            }
            else
            {
                values.Set(key, value[0] == '"' ? WebUtility.HtmlDecode(value[1..^1]) : value);
            }
        }

        string Inside() => Next() ?? throw input.Error(opened, "this '[' is never closed; is the file cut short?");
    }

    private void AddList(Attributes owner, string key, Attributes list)
    {
        if (owner == graph.Whole && Is(key, "node"))
        {
            graph.AddNode(list);
        }
        else if (owner == graph.Whole && Is(key, "edge"))
        {
            graph.AddEdge(list);
        }
        else if (Is(key, "graphics"))
        {
            foreach (var name in (string[])["x", "y", "arrow", "sourceArrow", "targetArrow"])
            {
                owner.Set(name, list.First(name) ?? "");
            }
        }
    }

    /// <summary>A bracket, a word, or a string with its quotes; null at the end.</summary>
    private string? Next()
    {
        SkipSpaceAndComments();
        if (at == text.Length)
        {
            return null;
        }

        var start = at++;
        if (text[start] == '"')
        {
            var end = text.IndexOf('"', at);
            at = end >= 0 ? end + 1 : throw input.Error(line, "this string is never closed");
            line += text.AsSpan(start, at - start).Count('\n');
        }
        else if (text[start] is not ('[' or ']'))
        {
            while (at < text.Length && !char.IsWhiteSpace(text[at]) && text[at] is not ('[' or ']' or '"'))
            {
                at++;
            }
        }

        return text[start..at];
    }

    private void SkipSpaceAndComments()
    {
        for (var inComment = false; at < text.Length && (inComment || char.IsWhiteSpace(text[at]) || text[at] == '#'); at++)
        {
            inComment = text[at] == '#' || (inComment && text[at] != '\n');
            line += text[at] == '\n' ? 1 : 0;
        }
    }
}
