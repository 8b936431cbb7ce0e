namespace NHubRouter.Lab.Traffic;

internal sealed record Unanswered(string Source, string Destination, string Address);

/// <summary>One ping from each host to each address of every other. Round trips are in seconds.</summary>
/// <param name="Retried">The pings that were answered only at a later try.</param>
/// <param name="Unroutable">The pings that were not sent, because the topology has no path for them.</param>
internal sealed record PingReport(
    int Version,
    int Sent,
    int Answered,
    int Retried,
    int Unroutable,
    double? MeanRoundTrip,
    double? LongestRoundTrip,
    IReadOnlyList<Unanswered> Unanswered)
{
    public static async Task<PingReport> MeasureAsync(ILab lab, Func<string, bool> wantsAddress, CancellationToken cancel)
    {
        var nodes = lab.Plan.Nodes;
        var all = (from source in lab.Plan.Hosts
                   from destination in lab.Plan.Hosts
                   where source.Index != destination.Index
                   from address in destination.Addresses.Where(wantsAddress)
                   select new Echo(source.Index, destination.Index, address)).ToList();
        var echoes = all.FindAll(echo => nodes[echo.Source].Component == nodes[echo.Destination].Component);
        var results = await lab.PingAsync(echoes, cancel);
        var unanswered = echoes
            .Where((_, echo) => results[echo].RoundTrip is null)
            .Select(echo => new Unanswered(nodes[echo.Source].Name, nodes[echo.Destination].Name, echo.Address));
        return new PingReport(
            1,
            echoes.Count,
            results.Count(result => result.RoundTrip is not null),
            results.Count(result => result is { RoundTrip: not null, Tries: > 1 }),
            all.Count - echoes.Count,
            results.Average(result => result.RoundTrip),
            results.Max(result => result.RoundTrip),
            [.. unanswered]);
    }
}
