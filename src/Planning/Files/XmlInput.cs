using System.Xml;

namespace NHubRouter.Planning.Files;

/// <summary>Walks an XML file within the limits. A DTD is never read, so no entity can expand or be fetched.</summary>
internal static class XmlInput
{
    /// <summary>Calls <paramref name="visit"/> at each node, until it returns false.</summary>
    public static void Walk(InputText input, Func<XmlReader, bool> visit)
    {
        var entity = input.Text.IndexOf("<!ENTITY", StringComparison.Ordinal);
        if (entity >= 0)
        {
            throw input.Error(input.LineAt(entity), "XML entity definitions are refused");
        }

        // Blank lines above the XML declaration are an error to XML, but harmless.
        var text = input.Text.TrimStart();
        var settings = new XmlReaderSettings
        {
            DtdProcessing = DtdProcessing.Ignore,
            XmlResolver = null,
            IgnoreComments = true,
            LineNumberOffset = input.LineAt(input.Text.Length - text.Length) - 1,
        };
        try
        {
            using var xml = XmlReader.Create(new StringReader(text), settings);
            while (xml.Read() && visit(xml))
            {
                if (xml.Depth > InputLimits.Nesting)
                {
                    throw input.Error(xml.Line(), $"nested deeper than the limit of {InputLimits.Nesting}");
                }
            }
        }
        catch (XmlException error)
        {
            throw input.Error(error.LineNumber, $"the XML is not well formed: {error.Message}");
        }
    }

    public static string RootName(InputText input)
    {
        var name = "";
        Walk(input, xml =>
        {
            name = xml.LocalName;
            return xml.NodeType != XmlNodeType.Element;
        });
        return name;
    }

    public static int Line(this XmlReader xml) => ((IXmlLineInfo)xml).LineNumber;
}
