using System.Text.RegularExpressions;
using NHubRouter.Routing;

namespace NHubRouter.Planning.Files.Topologies;

/// <summary>The REPETITA formats: sections of a count, a line of column names, and rows. Rates are in kbit/s.</summary>
internal static partial class RepetitaReader
{
    public const string Format = "REPETITA";

    /// <summary>Delays are in microseconds, but some published instances give milliseconds, and none of theirs passes this.</summary>
    private const double MostDelayInMilliseconds = 100;

    private static readonly Section Nodes = new("NODES", Limits.Nodes);
    private static readonly Section Edges = new("EDGES", Limits.Links);
    private static readonly Section Demands = new("DEMANDS", Limits.Demands);

    public static bool HoldsDemands(InputText input) => DemandsHeader().IsMatch(input.Text);

    public static TopologyBuilder ReadTopology(InputText input)
    {
        var builder = new TopologyBuilder(input, Format) { Unit = new BitRate(1000) };
        var edges = new List<(int Line, FileLink Link, double? Delay)>();
        foreach (var (section, line, words) in Rows(input, Nodes, Edges))
        {
            if (section == Nodes)
            {
                AddNode(input, builder, line, words);
                continue;
            }

            Expect(input, line, words.Length is 5 or 6, "label src dest weight bw delay");
            var from = Place(input, line, words[1], builder.NodeCount);
            var to = Place(input, line, words[2], builder.NodeCount);
            var link = new FileLink(from, to, IsTwoWay: false)
            {
                Cost = Numbers.Require(input, line, words[3], "weight"),
                Capacity = Numbers.Require(input, line, words[4], "bandwidth"),
            };
            var delay = words.Length == 6 ? Numbers.Parse(words[5]) : null;
            edges.Add((line, link, delay >= 0 ? delay : null));
        }

        var areMilliseconds = edges.Max(edge => edge.Delay) is > 0 and <= MostDelayInMilliseconds;
        if (areMilliseconds)
        {
            input.Warn($"no delay passes {MostDelayInMilliseconds}, so the delays were read as milliseconds, "
                + "though REPETITA's unit is the microsecond");
        }

        foreach (var (line, link, delay) in edges)
        {
            builder.AddLink(line, link with { DelayMs = areMilliseconds ? delay : delay / 1000 });
        }

        return builder;
    }

    /// <summary>
    /// A number is a node's id. Only if the topology's ids do not cover the numbers are they places in its list of nodes.
    /// </summary>
    public static DemandSet ReadDemands(InputText input, NodeNames names)
    {
        var areIds = Rows(input.WithSeparateWarnings(), Demands).All(row => row.Words.Length != 4 || row.Words[1..3].All(IsId));
        var hasNumberedNodes = names.FindById("1") is not null || names.FindById("0") is not null;
        if (!areIds && hasNumberedNodes)
        {
            input.Warn("some node numbers are no ids of the topology, so all were taken for places in its list of nodes, from 0");
        }

        var demands = new List<Demand>();
        foreach (var (_, line, words) in Rows(input, Demands))
        {
            Expect(input, line, words.Length == 4, "label src dest bw");
            var rate = Numbers.Rate(input, line, Numbers.Require(input, line, words[3], "rate"));
            demands.Add(new Demand(Node(line, words[1]), Node(line, words[2]), rate));
        }

        return new DemandSet(demands);

        bool IsId(string word) => names.FindById(word) is not null;

        int Node(int line, string word) => areIds ? names.FindById(word)!.Value : Place(input, line, word, names.Count);
    }

    private static void AddNode(InputText input, TopologyBuilder builder, int line, string[] words)
    {
        var id = $"{builder.NodeCount}";
        if (words is not [_, .., var x, var y])
        {
            builder.AddNode(line, id, string.Join(' ', words), null);
            return;
        }

        // Instances with no map put every node at 0, 0.
        var position = new Position(Numbers.Require(input, line, x, "x"), Numbers.Require(input, line, y, "y"));
        builder.AddNode(line, id, string.Join(' ', words[..^2]), position == default ? null : position);
    }

    /// <summary>The rows of the sections, which must come in this order, each with as many rows as it promises.</summary>
    private static IEnumerable<(Section Section, int Line, string[] Words)> Rows(InputText input, params Section[] sections)
    {
        var coming = new Queue<Section>(sections);
        Section? section = null;
        var headerLine = 0;
        var promised = 0;
        var found = 0;
        var titles = 0;
        foreach (var (line, words) in input.Rows())
        {
            if (words.Length == 2 && coming.TryPeek(out var next) && words[0].Equals(next.Name, StringComparison.OrdinalIgnoreCase))
            {
                CheckCount();
                section = coming.Dequeue();
                headerLine = line;
                promised = Numbers.Count(input, line, words[1], section.Name.ToLowerInvariant(), section.Limit);
                found = 0;
            }
            else if (section is null)
            {
                if (++titles > Limits.TitleLines)
                {
                    throw input.Error(line, $"expected '{sections[0].Name} <count>' after at most {Limits.TitleLines} lines of title");
                }

                input.Warn($"line {line}, above {sections[0].Name}, was taken for a title");
            }
            else if (found > 0 || !NamesColumns(words))
            {
                if (++found > promised)
                {
                    throw input.Error(line, $"{section.Name} on line {headerLine} promises {promised} rows, and this is one more");
                }

                yield return (section, line, words);
            }
        }

        CheckCount();
        if (coming.TryPeek(out var missing))
        {
            throw input.Error(0, $"the line '{missing.Name} <count>' is missing");
        }

        void CheckCount()
        {
            if (found != promised)
            {
                throw input.Error(headerLine, $"{section!.Name} promises {promised} rows, but {found} follow; is the file cut short?");
            }
        }
    }

    private static bool NamesColumns(string[] words) =>
        words[0].Equals("label", StringComparison.OrdinalIgnoreCase) && Numbers.Parse(words[^1]) is null;

    private static void Expect(InputText input, int line, bool holds, string columns)
    {
        if (!holds)
        {
            throw input.Error(line, $"expected the columns '{columns}'");
        }
    }

    private static int Place(InputText input, int line, string word, int count) =>
        int.TryParse(word, out var node) && node >= 0 && node < count
            ? node
            : throw input.Error(line, $"there is no node {InputText.Quote(word)}; the topology's are numbered 0 to {count - 1}");

    [GeneratedRegex(@"^[ \t]{0,16}DEMANDS[ \t]+-?\d+[ \t]*$", RegexOptions.Multiline | RegexOptions.IgnoreCase)]
    private static partial Regex DemandsHeader();

    private sealed record Section(string Name, int Limit);
}
