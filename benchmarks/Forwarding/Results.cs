using System.Text;

namespace NHubRouter.Forwarding;

/// <summary>Every round's figures, and the tables made of them. A ratio is taken within each round, then its median and range.</summary>
internal sealed class Results
{
    public const string Kernel = "Linux";

    private readonly OrderedDictionary<(string Work, string Who), List<double>> figures = [];
    private readonly Dictionary<(string Work, string Who), List<Burst>> bursts = [];

    public List<string> Notes { get; } = [];

    public static double Median(IEnumerable<double> values) => values.Order().ToList() is var sorted ? sorted[sorted.Count / 2] : 0;

    public double Latest(string work, string who) => figures[(work, who)][^1];

    public void Add(string work, string who, double figure)
    {
        figures.TryAdd((work, who), []);
        figures[(work, who)].Add(figure);
    }

    public void Add(string work, string who, Burst burst)
    {
        Add(work, who, burst.Delivered / 1000);
        bursts.TryAdd((work, who), []);
        bursts[(work, who)].Add(burst);
    }

    public string ToMarkdown()
    {
        var tables = figures.Keys.GroupBy(key => key.Work).Select(work => Table(work.Key, [.. work.Select(key => key.Who)]));
        return string.Join('\n', [.. tables, .. Notes.Distinct()]).TrimEnd() + "\n";
    }

    private static string MedianWithRange(List<double> values, string format) =>
        string.Format(null, $"{{0:{format}}} ({{1:{format}}}–{{2:{format}}})", Median(values), values.Min(), values.Max());

    private string Table(string work, List<string> contestants)
    {
        var format = contestants.Exists(who => Median(figures[(work, who)]) < 10) ? "N1" : "N0";
        List<(string Heading, Func<string, string> Cell)> columns = [("Median", who => MedianWithRange(figures[(work, who)], format))];
        if (contestants.Contains(Kernel))
        {
            columns.Add(("Times Linux", who => who == Kernel ? "" : MedianWithRange(RatiosToKernel(work, who), "F2")));
        }

        if (bursts.ContainsKey((work, contestants[0])))
        {
            columns.Add(("Offered", who => $"{Median(bursts[(work, who)].Select(burst => burst.Sent / 1000)):N0}"));
        }

        var text = new StringBuilder();
        text.Append(null, $"| {work} | {string.Join(" | ", columns.Select(column => column.Heading))} |\n");
        text.Append(null, $"|---|{string.Concat(columns.Select(_ => "--:|"))}\n");
        foreach (var who in contestants)
        {
            text.Append(null, $"| {who} | {string.Join(" | ", columns.Select(column => column.Cell(who)))} |\n");
        }

        return text.ToString();
    }

    private List<double> RatiosToKernel(string work, string who) =>
        [.. figures[(work, who)].Zip(figures[(work, Kernel)], (own, kernel) => own / kernel)];
}
