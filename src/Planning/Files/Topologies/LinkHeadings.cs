using NHubRouter.Planning.Files.Tables;

namespace NHubRouter.Planning.Files.Topologies;

/// <summary>What the headings of a list of links mean.</summary>
internal static class LinkHeadings
{
    private static readonly string[] EndWords =
        ["node", "router", "site", "device", "host", "switch", "end", "endpoint", "side", "city", "pop"];
    private static readonly string[] NotEndWords =
        ["port", "interface", "intf", "if", "ip", "address", "lat", "lon", "latitude", "longitude"];
    private static readonly string[] SourceMarks = ["a", "1", "u", "local", "left", "start"];
    private static readonly string[] TargetMarks = ["b", "z", "2", "v", "remote", "right"];
    private static readonly string[] TargetWords = [.. Headings.Destination, "neighbor", "neighbour", "peer"];

    private static readonly string[] Usage =
        ["used", "usage", "utilized", "utilization", "utilisation", "available", "free", "spare", "residual", "remaining", "reserved"];
    private static readonly string[] Money = ["usd", "eur", "gbp", "price", "monthly", "month", "annual", "yearly", "year"];
    private static readonly string[] Spread = ["jitter", "variation", "variance"];

    /// <summary>Words that leave a heading's meaning as it is.</summary>
    private static readonly string[] Neutral =
        ["link", "edge", "circuit", "port", "in", "one", "way", "round", "trip", "time", "propagation", "prop", "max", "fiber", "fibre"];

    /// <summary>The first that fits is taken.</summary>
    private static readonly Meaning[] Meanings =
    [
        new("rtt", ["rtt", "roundtrip", "trip"], Unless: Spread),
        new("delay", ["delay", "latency"], Unless: Spread),
        new("length", ["length", "distance", "dist", "km"], Unless: ["queue", "buffer", "packet", "prefix", "admin", "administrative"]),
        new("metric", ["metric", "igp", "ospf"], Unless: ["area", "priority", "hello", "dead", "type"]),
        new("cost", ["cost"], Unless: Money),
        new("weight", ["weight"], Unless: []),
        new("capacity", ["capacity", "cap", "bandwidth", "bw", "speed"], Unless: Usage),
    ];

    /// <summary>The columns of a link's two ends; null if the row does not head both.</summary>
    public static (int Source, int Target)? FindEnds(CsvRow header)
    {
        var sources = Candidates(header, Headings.Source, SourceMarks);
        var targets = Candidates(header, TargetWords, TargetMarks);
        if (sources.Count == 0)
        {
            // As in "Node,Neighbor" and "Device,Remote device".
            sources = ColumnsWhere(header, heading => Headings.Words(heading) is [var word] && EndWords.Contains(word));
        }

        // "Source" goes with "Target", and not with a "Target city" that stands before it.
        var pairs = sources.SelectMany(source => targets.Where(target => target != source).Select(target => (source, target))).ToList();
        var alike = pairs.FindIndex(pair => Subject(header[pair.source]) == Subject(header[pair.target]));
        return pairs.Count == 0 ? null : pairs[Math.Max(alike, 0)];
    }

    /// <summary>The attribute that a column fills; null if it is none of ours.</summary>
    public static string? MeaningOf(string heading)
    {
        if (Array.Find(Meanings, meaning => Headings.Has(heading, meaning.Words)) is { } found)
        {
            return Headings.Has(heading, found.Unless) ? null : found.Attribute;
        }

        var isOnlyUnit = Units.RateIn(heading) is not null && !Headings.Has(heading, [.. Headings.Rate, .. Usage]);
        return isOnlyUnit ? "capacity" : null;
    }

    /// <summary>The unit that a heading names for its attribute, or an empty text.</summary>
    public static string UnitOf(string attribute, string heading)
    {
        var unit = attribute switch
        {
            "capacity" => Units.RateIn(heading) is { } rate ? Units.Symbol(rate) : null,
            "delay" or "rtt" => Array.Find(Headings.Words(heading), word => Units.Milliseconds(word) is not null),
            "length" => Array.Find(Headings.Words(heading), word => Units.Kilometers(word) is not null),
            _ => null,
        };
        return unit ?? "";
    }

    /// <summary>Whether every word is understood. Any other may be a unit, a factor, or a sign of some other quantity.</summary>
    public static bool IsPlain(string heading) =>
        !heading.AsSpan().ContainsAny("$€£¥%") && Headings.Words(Units.WithoutRate(heading)).All(IsKnown);

    private static bool IsKnown(string word) =>
        Neutral.Contains(word)
        || Meanings.Any(meaning => meaning.Words.Contains(word))
        || (Units.Milliseconds(word) ?? Units.Kilometers(word)) is not null;

    private static List<int> Candidates(CsvRow header, string[] words, string[] marks)
    {
        var byWord = ColumnsWhere(header, heading => Headings.Has(heading, words));
        return byWord.Count > 0 ? byWord : ColumnsWhere(header, heading => IsMarked(Headings.Words(heading)));

        bool IsMarked(string[] heading) => heading switch
        {
            [var mark] => marks.Contains(mark) && !char.IsAsciiDigit(mark[0]),
            _ => heading.Any(marks.Contains) && heading.Any(EndWords.Contains),
        };
    }

    /// <summary>The first few columns that fit and could name a node.</summary>
    private static List<int> ColumnsWhere(CsvRow header, Func<string, bool> fits)
    {
        const int MostCandidates = 8;
        var columns = Enumerable.Range(0, header.Width).Where(column => fits(header[column]) && CouldBeEnd(header[column]));
        return [.. columns.Take(MostCandidates)];
    }

    private static bool CouldBeEnd(string heading) => !Headings.Has(heading, NotEndWords) && MeaningOf(heading) is null;

    /// <summary>A heading without the word that says which end it is.</summary>
    private static string Subject(string heading) =>
        string.Join(' ', Headings.Words(heading).Except([.. Headings.Source, .. TargetWords, .. SourceMarks, .. TargetMarks]));

    /// <param name="Unless">Words that make it another quantity, as in "Used bandwidth" and "Queue length".</param>
    private sealed record Meaning(string Attribute, string[] Words, string[] Unless);
}
