using NHubRouter.Routing;

namespace NHubRouter.Planning.Files.Demands;

/// <summary>Demands whose ends are still as their file spells them, since the nodes may come later or from another file.</summary>
internal sealed class NamedDemands(InputText input)
{
    private readonly List<(long Line, string Time, string Source, string Destination, double Rate)> entries = [];

    public int Count => entries.Count;

    /// <summary>Null if the file names none.</summary>
    public BitRate? Unit { get; set; }

    /// <summary>Whether an end is looked up as an id before it is as a name.</summary>
    public bool IdsComeFirst { get; set; }

    public void Add(long line, string source, string destination, string rate, string time = "0")
    {
        if (entries.Count == Limits.PendingRates)
        {
            throw input.Error(line, $"past the limit of {Limits.PendingRates:N0} rates");
        }

        entries.Add((line, time, source, destination, Numbers.Rate(input, line, Numbers.Require(input, line, rate, "rate"))));
    }

    public DemandSeries Resolve(NodeNames names)
    {
        var series = new SeriesBuilder(input);
        foreach (var (line, time, source, destination, rate) in entries)
        {
            series.Add(line, series.MatrixAt(line, time), new Demand(Node(line, source), Node(line, destination), rate));
        }

        return series.Build(Unit);

        int Node(long line, string end)
        {
            var byId = IdsComeFirst ? names.FindById(end) : null;
            return byId ?? names.Find(end) ?? throw input.Error(line, names.Unknown(end));
        }
    }

    /// <summary>The topology of the same file, with these demands as its own.</summary>
    public Topology AddTo(Topology topology)
    {
        if (Count == 0)
        {
            return topology;
        }

        IdsComeFirst = true;
        var series = Resolve(new NodeNames(topology.Nodes));
        if (series.Matrices is [var only])
        {
            return topology with { Demands = only };
        }

        input.Warn($"its demands are a series of {series.Matrices.Count} matrices; to use them, "
            + "name this file as the demands too, with --at");
        return topology;
    }
}
