namespace NHubRouter.Planning.Tests;

internal static class Damage
{
    private static readonly string[] Splinters = ["\"", "[", "]", "{", "}", "<", ">", "\n", ",", ";", ":", "-", "&a ", "*a", "!", "? ", "1e999", "99999999999", "0", " ", "\t", "\\ud800", "#", "'", "%", "."];

    /// <summary>The text with a few pieces cut out, repeated or put in.</summary>
    public static string Apply(string text, Random random)
    {
        for (var edits = random.Next(1, 4); edits > 0; edits--)
        {
            var at = random.Next(text.Length);
            var length = Math.Min(random.Next(12), text.Length - at);
            text = random.Next(3) switch
            {
                0 => text.Remove(at, length),
                1 => text.Insert(random.Next(text.Length), text.Substring(at, length)),
                _ => text.Insert(at, Splinters[random.Next(Splinters.Length)]),
            };
        }

        return text;
    }
}
