using System.Xml;

namespace NHubRouter.Planning.Files.Topologies;

/// <summary>SNDlib's XML form. The text of an entry's inner elements is gathered until the entry ends.</summary>
internal sealed class SndlibXmlReader(InputText input)
{
    private readonly SndlibFile file = new(input);
    private readonly string[] path = new string[InputLimits.Nesting + 2];
    private readonly Dictionary<string, string> fields = [];
    private double largestModule;
    private int line;

    public static SndlibFile Read(InputText input)
    {
        var reader = new SndlibXmlReader(input);
        XmlInput.Walk(input, reader.Visit);
        return reader.file;
    }

    private bool Visit(XmlReader xml)
    {
        if (xml.NodeType == XmlNodeType.Element)
        {
            path[xml.Depth] = xml.LocalName;
            Begin(xml);
        }
        else if (xml.NodeType is XmlNodeType.Text or XmlNodeType.CDATA && xml.Depth >= 2)
        {
            SetField(xml, path[xml.Depth - 2], path[xml.Depth - 1]);
        }

        if (xml.NodeType == XmlNodeType.EndElement || xml.IsEmptyElement)
        {
            End(xml.LocalName);
        }

        return true;
    }

    private void Begin(XmlReader xml)
    {
        if (xml.LocalName == "nodes" && xml["coordinatesType"] is { } type)
        {
            file.IsGeographical = type.Equals("geographical", StringComparison.OrdinalIgnoreCase);
        }
        else if (xml.LocalName is "node" or "link" or "demand")
        {
            fields.Clear();
            fields["id"] = xml["id"]?.Trim() ?? "";
            largestModule = 0;
            line = xml.Line();
        }
    }

    private void SetField(XmlReader xml, string parent, string name)
    {
        var text = xml.Value.Trim();
        switch (parent, name)
        {
            case ("meta", "unit") when text.Length > 0:
                file.SetUnit(xml.Line(), text);
                break;
            case ("addModule", "capacity"):
                largestModule = Math.Max(largestModule, Numbers.Require(input, xml.Line(), text, "module's capacity"));
                break;
            case ("preInstalledModule", "capacity") or (_, "source" or "target" or "demandValue" or "x" or "y"):
                fields[name] = text;
                break;
        }
    }

    private void End(string element)
    {
        switch (element)
        {
            case "node":
                var isPlaced = fields.ContainsKey("x") && fields.ContainsKey("y");
                file.AddNode(line, Field("id"), isPlaced ? new Position(Number("x"), Number("y")) : null);
                break;
            case "link":
                var installed = fields.ContainsKey("capacity") ? Number("capacity") : 0;
                file.AddLink(new SndlibFile.Entry(line, Field("source"), Field("target"), installed, largestModule));
                break;
            case "demand":
                file.Demands.Add(line, Field("source"), Field("target"), Field("demandValue"));
                break;
        }

        string Field(string name) =>
            fields.GetValueOrDefault(name) is { Length: > 0 } text ? text : throw input.Error(line, $"the {element} has no {name}");

        double Number(string name) => Numbers.Require(input, line, Field(name), name);
    }
}
