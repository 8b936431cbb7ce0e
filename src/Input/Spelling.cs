namespace NHubRouter.Input;

/// <summary>Suggests what a mistyped name was meant to be.</summary>
public static class Spelling
{
    /// <summary>"; did you mean 'x'?" for the nearest of the known names, or nothing if there is none.</summary>
    public static string Suggest(string typed, IEnumerable<string> known) =>
        known.MinBy(name => Distance(Fold(typed), Fold(name))) is { } nearest ? $"; did you mean {InputText.Quote(nearest)}?" : "";

    private static string Fold(string name) => name[..Math.Min(name.Length, 40)].ToUpperInvariant();

    private static int Distance(string a, string b)
    {
        var row = Enumerable.Range(0, b.Length + 1).ToArray();
        foreach (var letter in a)
        {
            var diagonal = row[0]++;
            for (var j = 1; j <= b.Length; j++)
            {
                (diagonal, row[j]) = (row[j], Math.Min(Math.Min(row[j], row[j - 1]) + 1, diagonal + (letter == b[j - 1] ? 0 : 1)));
            }
        }

        return row[^1];
    }
}
