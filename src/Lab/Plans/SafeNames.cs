namespace NHubRouter.Lab.Plans;

/// <summary>Turns users' names into unique ones of lower-case letters, digits and hyphens.</summary>
internal sealed class SafeNames(int longest)
{
    private readonly HashSet<string> taken = ["localhost"];

    public static string Of(string name, int longest, string fallback)
    {
        var plain = string.Concat(name.Select(letter => char.IsAsciiLetterOrDigit(letter) ? char.ToLowerInvariant(letter) : ' '));
        var words = plain.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        var joined = words.Length == 0 ? fallback : string.Join('-', words);
        return joined[..Math.Min(joined.Length, longest)].TrimEnd('-');
    }

    public string Take(string name)
    {
        var safe = Of(name, longest, "node");
        for (var copy = 2; !taken.Add(safe); copy++)
        {
            safe = $"{Of(name, longest - $"-{copy}".Length, "node")}-{copy}";
        }

        return safe;
    }
}
