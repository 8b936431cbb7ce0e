using System.Text.RegularExpressions;

namespace NHubRouter.Planning.Files.Tables;

/// <summary>The words with which people head their columns.</summary>
internal static partial class Headings
{
    public static readonly string[] Source = ["source", "sources", "src", "from", "origin", "ingress"];
    public static readonly string[] Destination = ["destination", "destinations", "dest", "dst", "to", "target", "egress", "sink"];
    public static readonly string[] Rate = ["rate", "demand", "traffic", "bw", "bandwidth", "volume", "value", "load", "amount"];
    public static readonly string[] Total = ["total", "totals", "sum"];

    public static readonly string[] Time =
    [
        "time", "timestamp", "date", "datetime", "epoch", "ts", "t", "slot", "timeslot", "step", "timestep", "interval", "period",
        "minute", "hour", "day", "week", "month", "year", "snapshot", "matrix", "tm",
    ];

    /// <summary>The words of a heading in small letters: "srcNode" and "Src node" both give "src" and "node".</summary>
    public static string[] Words(string heading)
    {
        var start = heading[..Math.Min(heading.Length, Limits.NameLength)];
        return [.. Word().Matches(SplitCamelCase(start).ToLowerInvariant()).Select(word => word.Value)];
    }

    public static bool Has(string heading, params string[] words) => Words(heading).Any(words.Contains);

    /// <summary>The first column whose heading has one of the words, or −1.</summary>
    public static int Find(CsvRow header, string[] words) => Array.FindIndex(header.Cells, cell => Has(cell, words));

    public static string SplitCamelCase(string name) => Hump().Replace(name, " ");

    public static void WarnOfUnused(InputText input, CsvRow header, IReadOnlyList<int> columns)
    {
        if (columns.Count > 0)
        {
            var shown = columns.Take(10).Select(column => InputText.Quote(header[column]));
            input.Warn($"these columns were not used: {string.Join(", ", shown)}");
        }
    }

    [GeneratedRegex(@"\p{L}+|\d+")]
    private static partial Regex Word();

    [GeneratedRegex(@"(?<=\p{Ll}{2})(?=\p{Lu})")]
    private static partial Regex Hump();
}
