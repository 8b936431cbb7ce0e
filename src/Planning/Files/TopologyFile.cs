using System.Text.RegularExpressions;
using NHubRouter.Planning.Files.Topologies;
using NHubRouter.Routing;

namespace NHubRouter.Planning.Files;

/// <summary>Reads a topology in any known format, which it tells from the content.</summary>
public static partial class TopologyFile
{
    public const string Formats =
        "lab YAML, containerlab, netlab, REPETITA, SNDlib, GraphML, GML, Graphviz, node-link JSON, BRITE, Rocketfuel or a CSV of links";

    private const RegexOptions Lines = RegexOptions.Multiline | RegexOptions.IgnoreCase;

    /// <param name="missingCapacity">For links that have none; by default the median of the others, or 1 Gbit/s.</param>
    /// <exception cref="InputException">The file cannot be read as a topology.</exception>
    public static Topology Read(string path, BitRate? missingCapacity = null) => Read(InputText.Load(path), missingCapacity);

    public static Topology Read(InputText input, BitRate? missingCapacity = null) =>
        Read(input, new TopologyOptions { MissingCapacity = missingCapacity });

    /// <summary>The formats are tried from those with the surest marks to the tables, which have none.</summary>
    public static Topology Read(InputText input, TopologyOptions options)
    {
        if (SndlibFile.TryRead(input) is { } sndlib)
        {
            return sndlib.ToTopology(options);
        }

        if (input.FirstCharacter == '<')
        {
            return GraphMlReader.Read(input).Build(options);
        }

        if (DotReader.Matches(input))
        {
            return DotReader.Read(input).Build(options);
        }

        if (IsYaml(input))
        {
            return ReadYaml(input, options);
        }

        if (NodeLinkReader.Matches(input))
        {
            return NodeLinkReader.Read(input, options);
        }

        if (GmlHeader().IsMatch(input.Text))
        {
            return GmlReader.Read(input).Build(options);
        }

        if (RepetitaHeader().IsMatch(input.Text))
        {
            return RepetitaReader.ReadTopology(input).Build(options);
        }

        if (BriteHeader().IsMatch(input.Text))
        {
            return BriteReader.Read(input).Build(options);
        }

        if (RepetitaReader.HoldsDemands(input))
        {
            throw input.Error(0, "this is a demand file; the topology comes first");
        }

        return ReadTable(input, options);
    }

    /// <summary>Whether the text is one of our own lab files.</summary>
    public static bool IsLabFile(InputText input)
    {
        if (DotReader.Matches(input) || !IsYaml(input))
        {
            return false;
        }

        var yaml = ParseYaml(input);
        return !ContainerlabReader.Matches(yaml) && !NetlabReader.Matches(yaml);
    }

    private static bool IsYaml(InputText input) =>
        input.FirstCharacter is not ('<' or '{' or '[' or '/') && YamlKey().IsMatch(input.Text) && !BriteHeader().IsMatch(input.Text);

    private static YamlInput ParseYaml(InputText input)
    {
        try
        {
            return input.Yaml;
        }
        catch (InputException) when (TemplateAction().Match(input.Text) is { Success: true } action)
        {
            // containerlab runs a file through Go's templates first, and only then is it YAML.
            throw input.Error(input.LineAt(action.Index), "this is a template; give the file that it renders to");
        }
    }

    private static Topology ReadYaml(InputText input, TopologyOptions options)
    {
        var yaml = ParseYaml(input);
        if (ContainerlabReader.Matches(yaml))
        {
            return ContainerlabReader.Read(yaml).Build(options);
        }

        return NetlabReader.Matches(yaml) ? NetlabReader.Read(yaml).Build(options) : LabFile.Read(input, options.MissingCapacity).Topology;
    }

    private static Topology ReadTable(InputText input, TopologyOptions options)
    {
        if (RocketfuelMapReader.Matches(input))
        {
            return RocketfuelMapReader.Read(input).Build(options);
        }

        if (LinkListReader.TryRead(input, options) is { } links)
        {
            return links.Build(options);
        }

        if (RocketfuelReader.Matches(input))
        {
            return RocketfuelReader.Read(input).Build(options);
        }

        throw input.Error(0, $"the format is not known; a topology may be {Formats} with the headings source and target");
    }

    [GeneratedRegex(@"^[ \t]{0,16}NODES[ \t]+[-\d]", Lines)]
    private static partial Regex RepetitaHeader();

    [GeneratedRegex(@"^[ \t]{0,16}(Topology|Nodes):[ \t]*\(", Lines)]
    private static partial Regex BriteHeader();

    [GeneratedRegex(@"^(?![ \t]{0,16}#).{0,256}?\bgraph\s{0,64}\[", Lines)]
    private static partial Regex GmlHeader();

    [GeneratedRegex(
        """^([ ]{0,8}["']?(version|nodes|links|defaults)["']?[ ]{0,8}:|groups:[ ]{0,8}(\{|$)|fabric[.:]\S|fabric:[ ]{0,8}(\{|$)|nodes\.\w)""",
        Lines)]
    private static partial Regex YamlKey();

    [GeneratedRegex(@"^[ \t]{0,64}\{\{-?[ \t]{0,8}(range|if|end|\$)", Lines)]
    private static partial Regex TemplateAction();
}
