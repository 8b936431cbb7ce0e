using System.CommandLine;
using System.Globalization;
using NHubRouter.Routing;

namespace NHubRouter.Cli.Shell;

/// <summary>Options whose values have units or ranges, refused with a message that says what is expected.</summary>
internal static class Options
{
    private static readonly (string Name, double Seconds)[] TimeUnits =
        [("us", 1e-6), ("ms", 0.001), ("s", 1), ("min", 60), ("m", 60), ("h", 3600), ("", 1)];

    /// <summary>A time such as 500ms, 1.5s or 2min; a bare number is seconds. Null if left out.</summary>
    public static Option<TimeSpan?> Duration(string name, string description) =>
        Parsed<TimeSpan>(name, description, "TIME", "a time such as 500ms, 10s or 2min", text =>
        {
            var (unit, secondsInUnit) = TimeUnits.First(unit => text.EndsWith(unit.Name, StringComparison.OrdinalIgnoreCase));
            var seconds = ParseNumber(text[..^unit.Length]) * secondsInUnit;
            return seconds is >= 0 and <= 1e6 ? TimeSpan.FromTicks((long)Math.Round(seconds.Value * TimeSpan.TicksPerSecond)) : null;
        });

    public static Option<BitRate?> Rate(string name, string description) =>
        Parsed<BitRate>(name, description, "RATE", "a rate such as 40Mbit/s", text =>
            BitRate.TryParse(text, out var rate) && rate.BitsPerSecond is >= 1 and <= 1e24 ? rate : null);

    /// <summary>A unit such as Mbit/s, with or without a number before it.</summary>
    public static Option<BitRate?> RateUnit(string name, string description) =>
        Parsed<BitRate>(name, description, "UNIT", "a unit such as Mbit/s", text =>
        {
            var isRate = BitRate.TryParse(text, out var unit) || BitRate.TryParse("1" + text, out unit);
            return isRate && unit.BitsPerSecond is >= 1e-6 and <= 1e15 ? unit : null;
        });

    /// <summary>The command's one <c>--decimal</c>, which serves its topology and its demands alike.</summary>
    public static Option<string> DecimalMark(Command command)
    {
        const string Name = "--decimal";
        if (command.Options.FirstOrDefault(option => option.Name == Name) is not Option<string> mark)
        {
            mark = Choice(Name, "The decimal mark of a CSV file", "auto", "point", "comma");
            command.Add(mark);
        }

        return mark;
    }

    public static char? MarkOf(string choice) => choice switch
    {
        "point" => '.',
        "comma" => ',',
        _ => null,
    };

    public static Option<int?> Integer(string name, string description, int least, int most) =>
        Parsed<int>(name, description, "N", $"a whole number from {least} to {most}", text =>
            int.TryParse(text, CultureInfo.InvariantCulture, out var value) && value >= least && value <= most ? value : null);

    public static Option<int?> Seed() => Integer("--seed", "Equal seeds give equal results [default: 1]", 0, int.MaxValue);

    public static void AddOptions(this Command command, params Option[] options) => Array.ForEach(options, command.Add);

    /// <summary>A number, or a percentage such as 150%.</summary>
    public static Option<double?> Number(string name, string description, double least, double most) =>
        Parsed<double>(name, description, "X", $"a number from {least} to {most}", text =>
        {
            var value = text.EndsWith('%') ? ParseNumber(text[..^1]) / 100 : ParseNumber(text);
            return value >= least && value <= most ? value : null;
        });

    /// <summary>One of some words, in any letter case. The first is the default.</summary>
    public static Option<string> Choice(string name, string description, params IReadOnlyList<string> choices) => new(name)
    {
        Description = description,
        HelpName = string.Join('|', choices),
        DefaultValueFactory = _ => choices[0],
        CompletionSources = { choices.ToArray() },
        CustomParser = result =>
        {
            var text = result.Tokens[0].Value.ToLowerInvariant();
            if (!choices.Contains(text))
            {
                result.AddError($"{name} takes {string.Join(", ", choices)}, not {InputText.Quote(text)}{Spelling.Suggest(text, choices)}");
            }

            return text;
        },
    };

    /// <summary>Makes a choice null when it is left out.</summary>
    public static Option<string> WithNoDefault(this Option<string> choice)
    {
        choice.DefaultValueFactory = null;
        return choice;
    }

    private static double? ParseNumber(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) ? value : null;

    private static Option<T?> Parsed<T>(string name, string description, string helpName, string expected, Func<string, T?> parse)
        where T : struct => new(name)
        {
            Description = description,
            HelpName = helpName,
            CustomParser = result =>
            {
                var value = parse(result.Tokens[0].Value.Trim());
                if (value is null)
                {
                    result.AddError($"{name} takes {expected}, not {InputText.Quote(result.Tokens[0].Value)}");
                }

                return value;
            },
        };
}
