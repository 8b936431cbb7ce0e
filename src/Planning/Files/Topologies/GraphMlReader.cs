using System.Xml;

namespace NHubRouter.Planning.Files.Topologies;

/// <summary>GraphML, as the Topology Zoo, NetworkX and yEd write it.</summary>
internal sealed class GraphMlReader(InputText input)
{
    private const int MostKeys = 10_000;

    /// <summary>The name of the field that holds a key's default.</summary>
    private const string KeyDefault = "";

    private readonly AttributeGraph graph = new(input, "GraphML");
    private readonly Dictionary<string, string> keyNames = [];
    private readonly Dictionary<string, Attributes> defaults = new() { ["node"] = new(0), ["edge"] = new(0) };
    private readonly Stack<(int Depth, Attributes Values)> open = new();
    private (string Scope, string Name) key;
    private (int Depth, string Name)? field;
    private bool sawGraph;

    public static AttributeGraph Read(InputText input)
    {
        var reader = new GraphMlReader(input);
        XmlInput.Walk(input, reader.Visit);
        return reader.sawGraph
            ? reader.graph
            : throw input.Error(0, "this XML has no <graph> element, so it is not GraphML, and it is not SNDlib's");
    }

    private bool Visit(XmlReader xml)
    {
        if (xml.Depth <= field?.Depth)
        {
            field = null;
        }

        while (open.TryPeek(out var top) && xml.Depth <= top.Depth)
        {
            open.Pop();
        }

        var owner = open.TryPeek(out var inner) ? inner.Values : graph.Whole;
        if (xml.NodeType == XmlNodeType.Element)
        {
            Begin(xml, owner);
        }
        else if (xml.NodeType is XmlNodeType.Text or XmlNodeType.CDATA && field?.Name is { } name)
        {
            SetField(owner, name, xml.Value);
        }

        return true;
    }

    private void SetField(Attributes owner, string name, string value)
    {
        if (name != KeyDefault)
        {
            owner.Set(name, value);
            return;
        }

        foreach (var (_, values) in defaults.Where(entry => key.Scope == "all" || key.Scope == entry.Key))
        {
            values.Set(key.Name, value);
        }
    }

    private void Begin(XmlReader xml, Attributes owner)
    {
        switch (xml.LocalName)
        {
            case "key" when keyNames.Count == MostKeys:
                throw input.Error(xml.Line(), $"past the limit of {MostKeys:N0} keys");
            case "key":
                key = (xml["for"] ?? "all", xml["attr.name"] ?? xml["id"] ?? "");
                keyNames[xml["id"] ?? ""] = key.Name;
                break;
            case "default":
                field = (xml.Depth, KeyDefault);
                break;
            case "graph" when !sawGraph:
                sawGraph = true;
                graph.Whole.Set("directed", $"{string.Equals(xml["edgedefault"], "directed", StringComparison.OrdinalIgnoreCase)}");
                break;
            case "graph" when open.Count == 0:
                throw input.Error(xml.Line(), "a second graph begins here; keep one graph to a file");
            case "graph":
                owner.Set("isGroup", "true");
                break;
            case "node":
                graph.AddNode(Open(xml, "id"));
                break;
            case "edge":
                graph.AddEdge(Open(xml, "source", "target", "directed"));
                break;
            case "hyperedge":
                throw input.Error(xml.Line(), "hyperedges are not supported; use a node with an edge to each member");
            case "data":
                // Data may be named like the element's own attributes, as the Zoo's "id" is; those win.
                var name = keyNames.GetValueOrDefault(xml["key"] ?? "", xml["key"] ?? "");
                field = name.ToUpperInvariant() is "" or "ID" or "SOURCE" or "TARGET" ? null : (xml.Depth, name);
                break;
            case "NodeLabel" or "EdgeLabel" or "Label.Text":
                field = (xml.Depth, "label");
                break;
            case "Label":
                owner.Set("label", xml["Text"] ?? "");
                break;
            case "Geometry":
                owner.SetPosition(xml["x"] ?? "", xml["y"] ?? "");
                break;
            case "Arrows" when graph.IsDirected && open.Count > 0 && owner.First("directed") is null or "true":
                AttributeGraph.FollowArrows(owner, xml["source"] is not (null or "none"), xml["target"] is not (null or "none"));
                break;
        }
    }

    private Attributes Open(XmlReader xml, params ReadOnlySpan<string> attributes)
    {
        var values = new Attributes(xml.Line(), defaults[xml.LocalName]);
        foreach (var name in attributes)
        {
            values.Set(name, xml[name] ?? "");
        }

        open.Push((xml.Depth, values));
        return values;
    }
}
