namespace NHubRouter.Planning;

/// <summary>Reads demands in any known format, which it tells from the content.</summary>
public static class DemandFile
{
    /// <param name="decimalMark">'.' or ',' for a CSV file whose numbers leave it open.</param>
    /// <exception cref="InputException">The file cannot be read as demands on this topology.</exception>
    public static DemandSet Read(string path, Topology topology, char? decimalMark = null) => Read(InputText.Load(path), topology, decimalMark);

    public static DemandSet Read(InputText input, Topology topology, char? decimalMark = null)
    {
        var names = new NodeNames(topology.Nodes);
        var first = input.Text.AsSpan().TrimStart()[0];
        var demands = RepetitaReader.HoldsDemands(input) ? RepetitaReader.ReadDemands(input, topology)
            : first == '{' ? NodeLinkReader.ReadBareDemands(input, names) ?? FromOtherTopology(input, names)
            : TopologyFile.IsLabFile(input) ? FromOtherTopology(input, names)
            : new CsvDemandReader(input, names, decimalMark).Read();
        if (demands.Demands.Count == 0)
        {
            input.Warn("the file holds no demands");
        }

        return demands with { Warnings = input.Warnings };
    }

    private static DemandSet FromOtherTopology(InputText input, NodeNames names)
    {
        var other = TopologyFile.Read(input);
        var set = other.Demands ?? throw input.Error(0, "this file holds a topology, but no demands");
        return set with { Demands = [.. set.Demands.Select(demand => demand with { Source = Node(demand.Source), Destination = Node(demand.Destination) })] };

        int Node(int node) => names.Find(other.Nodes[node].Name) ?? throw input.Error(0, names.Unknown(other.Nodes[node].Name));
    }
}
