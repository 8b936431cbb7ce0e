using System.Text.Json;

namespace NHubRouter.Input;

/// <summary>How names are written, and what a mistyped one was meant to be.</summary>
public static class Spelling
{
    /// <summary>A choice as files, options and reports spell it: <c>MplsUdp</c> is <c>mpls-udp</c>.</summary>
    public static string Of<T>(T value)
        where T : struct, Enum => JsonNamingPolicy.KebabCaseLower.ConvertName(value.ToString());

    /// <summary>Every choice, in the order of <see cref="Enum.GetValues{T}"/>.</summary>
    public static string[] All<T>()
        where T : struct, Enum => Array.ConvertAll(Enum.GetValues<T>(), Of);

    /// <summary>The choice that is spelled so.</summary>
    public static T Parse<T>(string spelled)
        where T : struct, Enum => Enum.GetValues<T>().First(value => Of(value) == spelled);

    /// <summary>"; did you mean 'x'?" for the nearest of the known names, or nothing if over half of it would have to change.</summary>
    public static string Suggest(string typed, IEnumerable<string> known)
    {
        var folded = Fold(typed);
        if (known.MinBy(name => Distance(folded, Fold(name))) is not { } nearest)
        {
            return "";
        }

        var isNear = 2 * Distance(folded, Fold(nearest)) <= 1 + Math.Max(folded.Length, nearest.Length);
        return isNear ? $"; did you mean {InputText.Quote(nearest)}?" : "";
    }

    private static string Fold(string name) => name[..Math.Min(name.Length, 40)].ToUpperInvariant();

    /// <summary>Levenshtein's distance, a row at a time.</summary>
    private static int Distance(string a, string b)
    {
        var row = Enumerable.Range(0, b.Length + 1).ToArray();
        foreach (var letter in a)
        {
            var diagonal = row[0]++;
            for (var j = 1; j <= b.Length; j++)
            {
                var byReplacing = diagonal + (letter == b[j - 1] ? 0 : 1);
                var byAddingOrDropping = Math.Min(row[j], row[j - 1]) + 1;
                diagonal = row[j];
                row[j] = Math.Min(byReplacing, byAddingOrDropping);
            }
        }

        return row[^1];
    }
}
