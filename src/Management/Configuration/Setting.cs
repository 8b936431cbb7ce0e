using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using NHubRouter.Input;
using NHubRouter.Routing;
using YamlDotNet.RepresentationModel;

namespace NHubRouter.Management.Configuration;

/// <summary>
/// A value in a configuration file, with the path of keys to it. A reading that fails names the line, the key and the fix.
/// </summary>
internal sealed partial record Setting(YamlInput File, YamlNode Node, string Key)
{
    public bool IsScalar => Node is YamlScalarNode;

    /// <summary>Whether the value is this word, in any letter case.</summary>
    public bool Is(string word) => Text().Equals(word, StringComparison.OrdinalIgnoreCase);

    public InputException Error(string cause) => File.Error(Node, Key.Length == 0 ? cause : $"{Key}: {cause}");

    public InputException Expected(string what) => Error($"expected {what}, not {InputText.Quote(Text())}");

    public Section Section(params string[] keys)
    {
        if (Node is not YamlMappingNode)
        {
            throw Error($"expected keys with values; the keys are {string.Join(", ", keys)}");
        }

        return new Section(this, File.Fields(Node, keys));
    }

    /// <summary>A list's items; a single value stands for a list of one.</summary>
    public List<T> List<T>(Func<Setting, T> read, int most)
    {
        if (Node is not YamlSequenceNode { Children: var items })
        {
            return [read(this)];
        }

        if (items.Count > most)
        {
            throw Error($"{items.Count:N0} entries are more than the limit of {most:N0}");
        }

        return [.. items.Select((item, index) => read(new Setting(File, item, $"{Key}[{index}]")))];
    }

    public string Text()
    {
        if (Node is not YamlScalarNode { Value: { } text } || string.IsNullOrWhiteSpace(text))
        {
            throw Error("expected a single value; put it in quotes if it has special characters");
        }

        // A name or a secret that was guessed wrong would silently differ from another router's.
        if (File.Source.EncodingIsGuessed && !Ascii.IsValid(text))
        {
            throw Error("the file is not UTF-8, so these letters are unclear; save it as UTF-8");
        }

        return text.Trim();
    }

    public string Name(int mostBytes)
    {
        var name = Text();
        if (Encoding.UTF8.GetByteCount(name) > mostBytes || name.Any(char.IsControl))
        {
            throw Error($"a name has at most {mostBytes} bytes, and no control characters");
        }

        return name;
    }

    public bool Flag() => YamlInput.Flag(Text()) ?? throw Expected("true or false");

    public int Whole(int least, int most)
    {
        var text = Text();
        var isNumber = text.StartsWith("0x", StringComparison.OrdinalIgnoreCase)
            ? long.TryParse(text.AsSpan(2), NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out var value)
            : long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out value);
        return isNumber && value >= least && value <= most ? (int)value : throw Expected($"a whole number from {least} to {most}");
    }

    public double Number(double least, double most)
    {
        var value = ParseNumber(Text());
        return value >= least && value <= most ? value : throw Expected($"a number from {least} to {most}");
    }

    public double Share()
    {
        var number = ParseNumber(Text().TrimEnd('%'));
        var share = Text().EndsWith('%') ? number / 100 : number;
        return share is >= 0 and <= 1 ? share : throw Expected("a share from 0% to 100%, such as 50%");
    }

    public TimeSpan Duration(double leastSeconds, double mostSeconds)
    {
        var match = DurationPattern().Match(Text());
        var seconds = ParseNumber(match.Groups["number"].Value) * SecondsIn(match.Groups["unit"].Value);
        if (double.IsNaN(seconds))
        {
            throw Expected("a time with its unit, such as 10s or 500ms");
        }

        if (seconds < leastSeconds || seconds > mostSeconds)
        {
            throw Expected($"from {leastSeconds}s to {mostSeconds}s");
        }

        return TimeSpan.FromTicks((long)Math.Round(seconds * TimeSpan.TicksPerSecond));
    }

    public BitRate Rate()
    {
        if (!BitRate.TryParse(Text(), out var rate) || rate.BitsPerSecond is not (>= 1e3 and <= 1e14))
        {
            throw Expected("a rate of at least 1kbit/s with its unit, such as 40Mbit/s");
        }

        return rate;
    }

    public T Choice<T>()
        where T : struct, Enum
    {
        var names = Spelling.All<T>();
        return Enum.GetValues<T>()[Array.IndexOf(names, Choice(names))];
    }

    public string Choice(IReadOnlyList<string> names)
    {
        var text = Text();
        return names.FirstOrDefault(text.Equals)
            ?? names.FirstOrDefault(Is)
            ?? throw Error($"{InputText.Quote(text)} is not one of {string.Join(", ", names)}{Spelling.Suggest(text, names)}");
    }

    /// <summary>NaN, which fails every comparison, if the text is no number.</summary>
    private static double ParseNumber(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) ? value : double.NaN;

    private static double SecondsIn(string unit) => unit.ToLowerInvariant() switch
    {
        "us" => 1e-6,
        "ms" => 0.001,
        "s" => 1,
        "m" or "min" => 60,
        "h" => 3600,
        _ => double.NaN,
    };

    [GeneratedRegex(@"^(?<number>[\d.]+)\s*(?<unit>[a-z]+)$", RegexOptions.IgnoreCase)]
    private static partial Regex DurationPattern();
}
