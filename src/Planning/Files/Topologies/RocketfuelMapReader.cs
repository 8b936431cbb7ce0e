using System.Text.RegularExpressions;

namespace NHubRouter.Planning.Files.Topologies;

/// <summary>
/// Rocketfuel's router maps (.cch), a router to a line:
/// <c>id @place [+] [bb] (count) [&amp;count] -> &lt;neighbor&gt; … {-outside} … =name rN</c>.
/// Negative ids are other networks' routers, and are left out.
/// </summary>
internal static partial class RocketfuelMapReader
{
    public static bool Matches(InputText input) => OwnLines(input).Take(Limits.TitleLines).Any(row => Router().IsMatch(row.Text));

    public static TopologyBuilder Read(InputText input)
    {
        var builder = new TopologyBuilder(input, "Rocketfuel map");
        foreach (var (line, text) in OwnLines(input))
        {
            if (Router().Match(text) is { Success: true } router)
            {
                builder.AddNode(line, router.Groups["id"].Value, null, null);
            }
            else if (builder.NodeCount == 0 && line <= Limits.TitleLines)
            {
                input.Warn($"line {line} was taken for a title");
            }
            else
            {
                throw input.Error(line, "expected a router, as in '11 @Place (2) -> <12> <27> =name r0'");
            }
        }

        AddLinks(input, builder);
        return builder;
    }

    private static IEnumerable<(int Line, string Text)> OwnLines(InputText input) =>
        input.Lines().Where(row => !Outsider().IsMatch(row.Text));

    /// <summary>Each link is listed at both of its ends, and is added at the first.</summary>
    private static void AddLinks(InputText input, TopologyBuilder builder)
    {
        var added = new HashSet<(int, int)>();
        var unknown = 0;
        foreach (var (line, text) in input.Lines())
        {
            if (Router().Match(text) is not { Success: true } router)
            {
                continue;
            }

            var from = builder.Require(line, router.Groups["id"].Value);
            foreach (var neighbor in Neighbor().EnumerateMatches(text))
            {
                if (builder.Find(text.Substring(neighbor.Index + 1, neighbor.Length - 2)) is not { } to)
                {
                    unknown++;
                }
                else if (added.Add((Math.Min(from, to), Math.Max(from, to))))
                {
                    builder.AddLink(line, new FileLink(from, to, IsTwoWay: true));
                }
            }
        }

        if (unknown > 0)
        {
            input.Warn($"{unknown} links lead to routers that have no line of their own, and were left out; is the file cut short?");
        }
    }

    [GeneratedRegex(@"^\s{0,16}(?<id>\d{1,18})\s{1,16}@.{0,300}?->")]
    private static partial Regex Router();

    [GeneratedRegex(@"^\s{0,16}-\d")]
    private static partial Regex Outsider();

    [GeneratedRegex(@"<\d{1,18}>")]
    private static partial Regex Neighbor();
}
