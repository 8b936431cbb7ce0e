using System.Text.RegularExpressions;

namespace NHubRouter.Planning.Files.Topologies;

/// <summary>SNDlib's native form: sections in parentheses, with an entry to a line.</summary>
internal sealed partial class SndlibNativeReader(InputText input)
{
    private const int LongestLine = 100_000;

    private readonly SndlibFile file = new(input);

    public static bool Matches(InputText input) =>
        input.Text.AsSpan().TrimStart().StartsWith("?SNDlib", StringComparison.OrdinalIgnoreCase) || NodesSection().IsMatch(input.Text);

    public static SndlibFile Read(InputText input) => new SndlibNativeReader(input).ReadAll();

    private static string[] Tokens(string text) => text.Split('#')[0]
        .Replace("(", " ( ", StringComparison.Ordinal)
        .Replace(")", " ) ", StringComparison.Ordinal)
        .Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);

    [GeneratedRegex(@"^[ \t]{0,16}NODES[ \t]{0,16}\([ \t]{0,64}$", RegexOptions.Multiline | RegexOptions.IgnoreCase)]
    private static partial Regex NodesSection();

    private SndlibFile ReadAll()
    {
        var section = "";
        var opened = 0;
        var depth = 0;
        foreach (var (line, text) in input.Lines())
        {
            if (text.Length > LongestLine)
            {
                throw input.Error(line, $"past the limit of {LongestLine:N0} characters in a line");
            }

            var tokens = Tokens(text);
            if (depth == 0)
            {
                if (tokens is not [var name, "(", ..])
                {
                    PassOver(line, text, isAboveSections: opened == 0);
                    continue;
                }

                section = name.ToUpperInvariant();
                opened = line;
            }
            else if (depth == 1 && tokens is not [")"])
            {
                ReadEntry(section, line, tokens);
            }

            // Free text in META may hold any parentheses.
            var isFreeText = section == "META" && depth == 1 && tokens is not [")"];
            depth += isFreeText ? 0 : tokens.AsSpan().Count("(") - tokens.AsSpan().Count(")");
            if (depth is < 0 or > InputLimits.Nesting)
            {
                throw input.Error(line, depth < 0 ? "this ')' closes nothing" : $"nested deeper than the limit of {InputLimits.Nesting}");
            }
        }

        return depth == 0
            ? file
            : throw input.Error(opened, $"the section {InputText.Quote(section)} is never closed; is the file cut short?");
    }

    private void PassOver(int line, string text, bool isAboveSections)
    {
        if (text.Contains("type:", StringComparison.OrdinalIgnoreCase) && !text.Contains("network", StringComparison.OrdinalIgnoreCase))
        {
            throw input.Error(line, "this is an SNDlib model or solution; give the network file");
        }

        if (!isAboveSections || line > Limits.TitleLines)
        {
            throw input.Error(line, "expected a section, such as 'LINKS ('");
        }
    }

    private void ReadEntry(string section, int line, string[] tokens)
    {
        switch (section, tokens)
        {
            case ("META", _) when string.Concat(tokens).ToUpperInvariant().Split('=') is ["UNIT", [_, ..] unit]:
                file.SetUnit(line, unit);
                break;
            case ("NODES", [_] or [_, "(", ")"]):
                file.AddNode(line, tokens[0], null);
                break;
            case ("NODES", [var id, "(", var x, var y, ")"]):
                file.AddNode(line, id, new Position(Number(x, "longitude"), Number(y, "latitude")));
                break;
            case ("NODES", _):
                throw input.Error(line, "expected 'id ( longitude latitude )'");
            case ("LINKS", [_, "(", var source, var target, ")", var installed, _, _, _, "(", .. var modules, ")"]):
                var capacities = modules.Where((_, place) => place % 2 == 0).Select(module => Number(module, "module's capacity"));
                file.AddLink(new SndlibFile.Entry(line, source, target, Number(installed, "capacity"), capacities.DefaultIfEmpty(0).Max()));
                break;
            case ("LINKS", _):
                throw input.Error(line, "expected 'id ( source target ) capacity cost routing-cost setup-cost ( modules )'");
            case ("DEMANDS", [_, "(", var source, var target, ")", _, var value, _]):
                file.Demands.Add(line, source, target, value);
                break;
            case ("DEMANDS", _):
                throw input.Error(line, "expected 'id ( source target ) routing-unit value max-path-length'");
        }

        double Number(string text, string what) => Numbers.Require(input, line, text, what);
    }
}
