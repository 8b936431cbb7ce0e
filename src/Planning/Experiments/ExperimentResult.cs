using NHubRouter.Planning.Output;

namespace NHubRouter.Planning.Experiments;

/// <summary>A figure over several seeds.</summary>
public sealed record Spread(double Mean, double Least, double Greatest)
{
    public static Spread Of(IEnumerable<double> values)
    {
        var all = values.ToList();
        return new(all.Average(), all.Min(), all.Max());
    }
}

/// <summary>How a scheme did at an experiment's last point.</summary>
/// <param name="Gain">By what share it lowers the maximum, or raises the flows admitted, against shortest paths on the same seed.</param>
public sealed record SchemeSummary(string Scheme, Spread Value, Spread Gain);

/// <param name="Values">By seed, scheme and point. The first scheme is shortest paths.</param>
public sealed record ExperimentResult(Experiment Experiment, int FirstSeed, double[][][] Values)
{
    public string Title => Experiment.Topology is { } topology
        ? $"{Experiment.Title}: {topology.Name}, {topology.Nodes.Count} routers"
        : $"{Experiment.Title}: {Experiment.Routers} routers, {Experiment.Links} links";

    public string Quantity => Experiment.CountsAdmissions ? "Flows admitted" : "Maximum utilization";

    public IReadOnlyList<SchemeSummary> Summary => [.. Experiment.Schemes.Select((scheme, i) => new SchemeSummary(
        scheme.Name,
        Spread.Of(Values.Select(run => run[i][^1])),
        Spread.Of(Values.Select(run => Gain(shortestPaths: run[0][^1], run[i][^1])))))];

    public void SaveCsv(string path) => CsvFile.Write(
        path,
        Experiment.CountsAdmissions
            ? ["seed", "scheme", "utilization_limit", "flows_admitted"]
            : ["seed", "scheme", "flows", "max_utilization"],
        from run in Values.Index()
        from scheme in Experiment.Schemes.Index()
        from point in Experiment.Xs.Index()
        select new object[] { FirstSeed + run.Index, scheme.Item.Name, point.Item, run.Item[scheme.Index][point.Index] });

    public void SaveChart(string path) => new LineChart(
        $"{Title} (mean and quartiles of {Values.Length} seeds)",
        Experiment.CountsAdmissions ? "Highest utilization tolerated" : "Flows",
        Quantity,
        [.. Experiment.Schemes.Select((scheme, i) =>
        {
            var points = Experiment.Xs.Select((_, point) => Values.Select(run => run[i][point]).Order().ToList()).ToList();
            return new Series(scheme.Name, Experiment.Xs, points.ConvertAll(point => point.Average()))
            {
                IsReference = scheme.Algorithm == Scheme.Splittable,
                Spread = (points.ConvertAll(point => point[point.Count / 4]), points.ConvertAll(point => point[^(1 + (point.Count / 4))])),
            };
        })]).Save(path);

    private double Gain(double shortestPaths, double value)
    {
        var gained = Experiment.CountsAdmissions ? value - shortestPaths : shortestPaths - value;
        return shortestPaths == 0 ? 0 : gained / shortestPaths;
    }
}
