using NHubRouter.Planning.Files.Demands;
using NHubRouter.Routing;

namespace NHubRouter.Planning.Files.Topologies;

/// <summary>
/// An SNDlib network, from its native or its XML form. A measured matrix is a network with no links. Its costs are money and
/// not OSPF's, so none is read.
/// </summary>
internal sealed class SndlibFile(InputText input)
{
    private readonly List<(long Line, string Id, Position? Position)> nodes = [];
    private readonly List<Entry> links = [];

    public NamedDemands Demands { get; } = new(input);

    /// <summary>Whether the coordinates are degrees; null if the file does not say, as the native form never does.</summary>
    public bool? IsGeographical { get; set; }

    /// <summary>Null if the text is not SNDlib's.</summary>
    public static SndlibFile? TryRead(InputText input)
    {
        if (input.FirstCharacter == '<')
        {
            return XmlInput.RootName(input) == "network" ? SndlibXmlReader.Read(input) : null;
        }

        return SndlibNativeReader.Matches(input) ? SndlibNativeReader.Read(input) : null;
    }

    public void SetUnit(long line, string unit)
    {
        Demands.Unit = Units.NamesBytes(unit) ? null : Units.RateIn(unit);
        if (Demands.Unit is null)
        {
            input.Warn($"the unit {InputText.Quote(unit)} on line {line} is not one of bits a second, and was left out");
        }
    }

    public void AddNode(long line, string id, Position? position) =>
        nodes.Add(nodes.Count < Limits.Nodes
            ? (line, id, position)
            : throw input.Error(line, $"past the limit of {Limits.Nodes:N0} nodes"));

    public void AddLink(Entry link) =>
        links.Add(links.Count < Limits.Links ? link : throw input.Error(link.Line, $"past the limit of {Limits.Links:N0} links"));

    public Topology ToTopology(TopologyOptions options)
    {
        if (links.Count == 0 && Demands.Count > 0)
        {
            throw input.Error(0, "this SNDlib file has demands but no links; the topology comes first");
        }

        var builder = new TopologyBuilder(input, "SNDlib") { Unit = Demands.Unit, DirectionIsOpen = AreAllListedBothWays() };

        // Pixels are whole numbers, and degrees hardly ever all are.
        var hasFractions = nodes.Exists(node => node.Position is var (x, y) && !(double.IsInteger(x) && double.IsInteger(y)));
        var isOnEarth = IsGeographical ?? hasFractions;
        foreach (var (line, id, position) in nodes)
        {
            builder.AddNode(line, id, null, position, isOnEarth);
        }

        var bought = 0;
        foreach (var link in links)
        {
            var buysModule = link.Installed == 0 && link.LargestModule > 0 && options.MissingCapacity is null;
            bought += buysModule ? 1 : 0;
            var from = builder.Require(link.Line, link.Source);
            var to = builder.Require(link.Line, link.Target);
            builder.AddLink(link.Line, new FileLink(from, to, IsTwoWay: true)
            {
                Capacity = buysModule ? link.LargestModule : link.Installed,
                CapacityIsAssumed = buysModule,
            });
        }

        if (bought > 0)
        {
            input.Warn($"{bought} of {links.Count} links have no capacity installed; "
                + "assumed one of the largest module that each can be given");
        }

        return Demands.AddTo(builder.Build(options));
    }

    /// <summary>Instances for SNDlib's directed model list each direction as a link of its own.</summary>
    private bool AreAllListedBothWays()
    {
        var pairs = links.Select(link => (link.Source, link.Target)).ToHashSet();
        return pairs.All(pair => pairs.Contains((pair.Target, pair.Source)));
    }

    internal sealed record Entry(long Line, string Source, string Target, double Installed, double LargestModule);
}
