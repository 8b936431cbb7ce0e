namespace NHubRouter.Routing;

/// <summary>
/// Works on all the legs toward one node in one sweep over its shortest paths. A row holds a value for each node
/// that a leg may start from; a table is the rows of all nodes, one after the other.
/// </summary>
internal sealed class LegTable(Network network)
{
    private readonly Hop[]?[] hopsToward = new Hop[]?[network.NodeCount];

    public int NodeCount { get; } = network.NodeCount;

    public double[] NewTable() => new double[NodeCount * NodeCount];

    /// <summary>A leg's place in a table.</summary>
    public int IndexOf(int from, int to) => (to * NodeCount) + from;

    public int EndOf(int leg) => leg / NodeCount;

    public Span<double> Row(double[] table, int to) => table.AsSpan(to * NodeCount, NodeCount);

    /// <summary>Adds up a value of the links along each leg, by their shares of it. A leg with no path gets zero.</summary>
    public void Sum(int to, double[] linkValues, Span<double> row)
    {
        row.Clear();
        foreach (var hop in HopsToward(to))
        {
            row[hop.From] += hop.Share * (linkValues[hop.Link] + row[hop.To]);
        }
    }

    /// <summary>The greatest or the least sum over any one of the tied paths of each leg.</summary>
    public double[] Extreme(int to, double[] linkValues, bool greatest)
    {
        var row = new double[NodeCount];
        Array.Fill(row, greatest ? 0 : double.PositiveInfinity);
        row[to] = 0;
        foreach (var hop in HopsToward(to))
        {
            var sum = linkValues[hop.Link] + row[hop.To];
            row[hop.From] = greatest ? Math.Max(row[hop.From], sum) : Math.Min(row[hop.From], sum);
        }

        return row;
    }

    /// <summary>Adds the legs' rates to the loads of their links, and clears the row.</summary>
    public void Spread(int to, Span<double> rates, double[] linkLoads)
    {
        var hops = HopsToward(to);
        for (var i = hops.Length - 1; i >= 0; i--)
        {
            var hop = hops[i];
            var rate = hop.Share * rates[hop.From];
            linkLoads[hop.Link] += rate;
            rates[hop.To] += rate;
        }

        rates.Clear();
    }

    /// <summary>Every node's next hops, those of the nodes nearest to the destination first.</summary>
    private Hop[] HopsToward(int destination) => hopsToward[destination] ??= ListHops(network.Toward(destination));

    private static Hop[] ListHops(PathsToward paths)
    {
        var hops = new Hop[paths.Hops.Length];
        var count = 0;
        for (var place = 1; place < paths.Order.Length; place++)
        {
            var tied = paths.HopsAt(place);
            foreach (var next in tied)
            {
                hops[count++] = new Hop(paths.Order[place], paths.Order[next.Place], next.Link, 1.0 / tied.Length);
            }
        }

        return hops;
    }

    private readonly record struct Hop(int From, int To, int Link, double Share);
}
