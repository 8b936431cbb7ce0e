using NHubRouter.Planning.Files.Demands;
using NHubRouter.Planning.Files.Topologies;

namespace NHubRouter.Planning.Files;

/// <summary>Reads demands in any known format, which it tells from the content.</summary>
public static class DemandFile
{
    /// <param name="decimalMark">'.' or ',' for a CSV file whose numbers leave it open.</param>
    /// <exception cref="InputException">The file cannot be read as one matrix of demands on this topology.</exception>
    public static DemandSet Read(string path, Topology topology, char? decimalMark = null) =>
        Read(InputText.Load(path), topology, decimalMark);

    public static DemandSet Read(InputText input, Topology topology, char? decimalMark = null) =>
        ReadSeries(input, topology, new DemandOptions { DecimalMark = decimalMark }).At(null, input.Path);

    /// <param name="path">A file of one matrix or of many, or a folder with one in each file.</param>
    /// <exception cref="InputException">It cannot be read as demands on this topology.</exception>
    public static DemandSeries ReadSeries(string path, Topology topology, DemandOptions? options = null) =>
        Directory.Exists(path) ? DemandFolder.Read(path, topology, options) : ReadSeries(InputText.Load(path), topology, options);

    public static DemandSeries ReadSeries(InputText input, Topology topology, DemandOptions? options = null)
    {
        options ??= new DemandOptions();
        var series = ReadFormat(input, topology, options);
        if (series.Matrices.All(matrix => matrix.Demands.Count == 0))
        {
            input.Warn("the file holds no demands");
        }

        var unit = series.Matrices[0].Unit ?? options.RateUnit;

        // REPETITA's two files always share their unit.
        if (unit is null && topology is { Unit: { } capacityUnit, Format: not RepetitaReader.Format })
        {
            var remedy = "--rate-unit, or a heading such as 'rate (Mbit/s)', sets another";
            input.Warn($"the rates name no unit; assumed that of the capacities, {capacityUnit}. {remedy}");
        }
        else if (unit is not null && topology.Unit is null)
        {
            input.Warn("the rates have a unit but the capacities name none; assumed that those are in bit/s. --capacity-unit sets another");
        }

        return series with { Matrices = [.. series.Matrices.Select(matrix => matrix with { Unit = unit })], Warnings = input.Warnings };
    }

    private static DemandSeries ReadFormat(InputText input, Topology topology, DemandOptions options)
    {
        var names = new NodeNames(topology.Nodes);
        if (SndlibFile.TryRead(input) is { } sndlib)
        {
            return sndlib.Demands.Resolve(names);
        }

        if (NodeLinkReader.Matches(input))
        {
            return NodeLinkReader.ReadBareDemands(input, names) ?? FromOtherTopology(input, names);
        }

        if (RepetitaReader.HoldsDemands(input))
        {
            return DemandSeries.Of(RepetitaReader.ReadDemands(input, names));
        }

        var isTopology = input.FirstCharacter == '<' || TopologyFile.IsLabFile(input);
        return isTopology ? FromOtherTopology(input, names) : new DemandTable(input, topology, names, options).Read();
    }

    /// <summary>The demands that another topology holds, matched to ours by the nodes' names.</summary>
    private static DemandSeries FromOtherTopology(InputText input, NodeNames names)
    {
        var quiet = input.WithSeparateWarnings();
        var other = TopologyFile.Read(quiet);
        var own = other.Demands is { } matrix ? DemandSeries.Of(matrix) : null;
        if (own is null && NodeLinkReader.Matches(input))
        {
            own = NodeLinkReader.ReadOwnDemands(quiet, new NodeNames(other.Nodes));
        }

        if (own is null)
        {
            throw input.Error(0, "this file holds a topology, but no demands");
        }

        return own with { Matrices = [.. own.Matrices.Select(set => set with { Demands = [.. set.Demands.Select(Renumber)] })] };

        Demand Renumber(Demand demand) => demand with { Source = Node(demand.Source), Destination = Node(demand.Destination) };

        int Node(int node) => names.Find(other.Nodes[node].Name) ?? throw input.Error(0, names.Unknown(other.Nodes[node].Name));
    }
}
