namespace NHubRouter.Planning;

/// <summary>Rocketfuel's inferred weights: one directed link a line, as "from to weight".</summary>
internal static class RocketfuelReader
{
    public static bool Matches(InputText input) => input.Rows().Take(3).Any(row => IsLink(row.Words));

    public static TopologyBuilder Read(InputText input)
    {
        var builder = new TopologyBuilder(input, "Rocketfuel");
        var pairs = new HashSet<(int From, int To)>();
        foreach (var (line, words) in input.Rows())
        {
            if (builder.LinkCount == 0 && !IsLink(words))
            {
                input.Warn($"line {line} was taken for a title");
                continue;
            }

            var weight = words.Length == 3 ? Numbers.Require(input, line, words[2], "weight") : throw input.Error(line, "expected the columns 'from to weight'");
            var (from, to) = (Node(words[0]), Node(words[1]));
            builder.AddLink(line, from, to, twoWay: false, weight, null);
            pairs.Add((from, to));

            int Node(string name) => builder.Find(name) ?? builder.AddNode(line, name, null, null);
        }

        if (pairs.Count(pair => !pairs.Contains((pair.To, pair.From))) is var lone and > 0)
        {
            input.Warn($"{lone} links have no line for the way back, and are one-way");
        }

        return builder;
    }

    private static bool IsLink(string[] words) => words.Length == 3 && Numbers.Parse(words[2]) is not null;
}
