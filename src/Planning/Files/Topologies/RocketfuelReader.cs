namespace NHubRouter.Planning.Files.Topologies;

/// <summary>Rocketfuel's inferred weights or latencies: one directed link a line, as "from to figure".</summary>
internal static class RocketfuelReader
{
    public const string Format = "Rocketfuel";

    public static bool Matches(InputText input) => input.Rows().Take(3).Any(row => IsLink(row.Words));

    public static TopologyBuilder Read(InputText input)
    {
        // The two files look alike, and only their names tell them apart.
        var areLatencies = Path.GetFileName(input.Path).Contains("latenc", StringComparison.OrdinalIgnoreCase);
        if (areLatencies)
        {
            input.Warn("by the file's name, its figures were read as delays in milliseconds, and not as costs");
        }

        var builder = new TopologyBuilder(input, Format);
        foreach (var (line, words) in input.Rows())
        {
            if (builder.LinkCount == 0 && !IsLink(words))
            {
                input.Warn($"line {line} was taken for a title");
                continue;
            }

            if (words is not [var from, var to, var text])
            {
                throw input.Error(line, "expected the columns 'from to weight'");
            }

            var figure = Numbers.Require(input, line, text, "weight");
            var link = new FileLink(Node(line, from), Node(line, to), IsTwoWay: false);
            builder.AddLink(line, areLatencies ? link with { DelayMs = figure } : link with { Cost = figure });
        }

        return builder;

        int Node(int line, string name) => builder.Find(name) ?? builder.AddNode(line, name, null, null);
    }

    private static bool IsLink(string[] words) => words.Length == 3 && Numbers.Parse(words[2]) is not null;
}
