using NHubRouter.Routing;

namespace NHubRouter.Planning.Files.Demands;

/// <summary>Collects the demands of any format under their times, within the limits.</summary>
internal sealed class SeriesBuilder(InputText input)
{
    private readonly Dictionary<string, int> indexOfTime = [];
    private readonly List<string> times = [];
    private readonly List<List<Demand>> matrices = [];
    private int total;

    /// <summary>The matrix of a time, which is added if it is new. A file without times uses "0".</summary>
    public int MatrixAt(long line, string time)
    {
        if (indexOfTime.TryGetValue(time, out var matrix))
        {
            return matrix;
        }

        if (times.Count == Limits.Matrices)
        {
            throw input.Error(line, $"past the limit of {Limits.Matrices:N0} matrices");
        }

        indexOfTime[time] = times.Count;
        times.Add(time);
        matrices.Add([]);
        return times.Count - 1;
    }

    public void Add(long line, int matrix, Demand demand)
    {
        if (matrices[matrix].Count == Limits.Demands)
        {
            throw input.Error(line, $"past the limit of {Limits.Demands:N0} demands");
        }

        if (total == Limits.DemandsInSeries)
        {
            throw input.Error(line, $"past the limit of {Limits.DemandsInSeries:N0} demands in a series");
        }

        matrices[matrix].Add(demand);
        total++;
    }

    public DemandSeries Build(BitRate? unit)
    {
        if (times.Count == 0)
        {
            MatrixAt(0, "0");
        }

        // One time may be spelled in several ways.
        var instants = TimeOrder.Rank(input, times);
        var groups = Enumerable.Range(0, times.Count).GroupBy(matrix => instants[matrix]).OrderBy(group => group.Key).ToList();
        var sets = groups.ConvertAll(group => new DemandSet(Merge([.. group]), unit));
        return new DemandSeries(sets, groups.ConvertAll(group => times[group.First()]));
    }

    private List<Demand> Merge(int[] parts) => parts is [var only] ? matrices[only] : [.. parts.SelectMany(part => matrices[part])];
}
