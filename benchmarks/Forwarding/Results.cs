using System.Text;

namespace NHubRouter.Forwarding;

/// <summary>Every round's figures, and the tables made of them. A ratio is taken within each round, then its median and range.</summary>
internal sealed class Results
{
    public const string Kernel = "Linux", OpenVSwitch = "Open vSwitch, af_packet";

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
        var text = new StringBuilder();
        foreach (var work in figures.Keys.GroupBy(key => key.Work))
        {
            var isBurst = bursts.ContainsKey(work.First());
            text.Append(isBurst
                ? $"| {work.Key} | Thousand a second | Times Linux | Times af_packet OVS | Router core, ns | Sender core, ns | Sender was the limit |\n|---|--:|--:|--:|--:|--:|--:|\n"
                : $"| {work.Key} | Median | Times Linux |\n|---|--:|--:|\n");
            foreach (var key in work)
            {
                text.Append(null, $"| {key.Who} | {Median(figures[key]):N0} | {Ratio(key, Kernel)} |");
                if (bursts.TryGetValue(key, out var rounds))
                {
                    text.Append(null, $" {Ratio(key, OpenVSwitch)} | {Median(rounds.Select(burst => burst.RouterNanoseconds)):N0} | {Median(rounds.Select(burst => burst.SenderNanoseconds)):N0} |");
                    text.Append(null, $" {rounds.Count(burst => burst.SenderWasTheLimit)} of {rounds.Count} |");
                }

                text.Append('\n');
            }

            text.Append('\n');
        }

        return text.AppendJoin("", Notes.Distinct().Select(note => $"{note}\n")).ToString().TrimEnd() + "\n";
    }

    private string Ratio((string Work, string Who) key, string peer) =>
        key.Who != peer && figures.TryGetValue((key.Work, peer), out var theirs) && figures[key].Zip(theirs).Where(round => round.Second > 0).Select(round => round.First / round.Second).ToList() is { Count: > 0 } ratios
            ? $"{Median(ratios):F2} ({ratios.Min():F2}–{ratios.Max():F2})"
            : "";
}
