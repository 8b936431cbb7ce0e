using System.Globalization;
using System.Text.RegularExpressions;

namespace NHubRouter.Planning.Files;

/// <summary>Numbers in formats that programs write, where digits are never grouped.</summary>
internal static partial class Numbers
{
    /// <summary>A finite number, or null. A decimal comma is taken, except where it could be a thousands mark.</summary>
    public static double? Parse(string? text)
    {
        if (double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value))
        {
            return double.IsFinite(value) ? value : null;
        }

        var hasDecimalComma = text is not null && text.Contains(',') && !CouldBeGrouped().IsMatch(text);
        return hasDecimalComma ? Parse(text!.Replace(',', '.')) : null;
    }

    public static double Require(InputText input, long line, string text, string what)
    {
        if (Parse(text) is { } value)
        {
            return value;
        }

        if (text.Length == 0)
        {
            throw input.Error(line, $"the {what} is missing");
        }

        var fault = CouldBeGrouped().IsMatch(text) ? "could be thousands or a fraction; write it without a comma" : "is not a number";
        throw input.Error(line, $"the {what} {InputText.Quote(text)} {fault}");
    }

    /// <summary>The count in a header. It is checked against a limit, and never used to reserve memory.</summary>
    public static int Count(InputText input, long line, string text, string what, int limit)
    {
        if (text.Length == 0 || !text.All(char.IsAsciiDigit))
        {
            throw input.Error(line, $"the number of {what}, {InputText.Quote(text)}, is not a whole number");
        }

        if (!int.TryParse(text, CultureInfo.InvariantCulture, out var count) || count > limit)
        {
            throw input.Error(line, $"{InputText.Quote(text)} {what} are more than the limit of {limit:N0}");
        }

        return count;
    }

    /// <summary>Keeps rates and capacities in a range where their ratios and sums cannot overflow. Adding 0 turns −0 into 0.</summary>
    public static double Rate(InputText input, long line, double rate) =>
        rate is >= 0 and <= 1e24 ? rate + 0.0 : throw input.Error(line, $"the rate {rate} is not between 0 and 1e24");

    [GeneratedRegex(@"^[1-9]\d{0,2}[.,]\d{3}$")]
    public static partial Regex CouldBeGrouped();
}
