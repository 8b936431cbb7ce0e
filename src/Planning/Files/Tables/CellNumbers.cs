using System.Buffers;
using System.Globalization;
using System.Text.RegularExpressions;

namespace NHubRouter.Planning.Files.Tables;

/// <summary>Reads numbers as spreadsheets write them. The decimal mark is settled once, from all of a table's numbers.</summary>
internal sealed partial class CellNumbers
{
    private static readonly SearchValues<char> PlainLetters = SearchValues.Create("0123456789.,eE+-");

    private readonly InputText input;
    private readonly char mark;

    public CellNumbers(InputText input, IEnumerable<(int Line, string Text)> cells, char separator, char? decimalMark)
    {
        this.input = input;
        mark = decimalMark ?? FindMark(cells, separator);
    }

    public static bool IsNumber(string text)
    {
        var (number, unit) = Split(text);
        return unit.Length == 0 && number.AsSpan().ContainsAnyInRange('0', '9') && number.AsSpan().Count('-') <= 2 && !IsDate(number);
    }

    /// <summary>The number, without spaces or apostrophes between its digits, and what follows it.</summary>
    public static (string Number, string Unit) Split(string text)
    {
        if (!text.AsSpan().ContainsAnyExcept(PlainLetters))
        {
            return (text, "");
        }

        var match = NumberThenUnit().Match(text.TrimStart('\''));
        return (SpaceInDigits().Replace(match.Groups[1].Value, ""), match.Groups[2].Value.Trim());
    }

    /// <summary>The cell's number, and the unit after it, which may be empty.</summary>
    public (double Value, string Unit) Read(int line, string text, string what)
    {
        if (text.Length == 0)
        {
            throw input.Error(line, $"the {what} is missing");
        }

        var (number, unit) = Split(text);
        var groupMark = mark == '.' ? ',' : '.';
        if (number.Contains(groupMark) && Grouped().Match(number).Groups[1].ValueSpan.Contains(groupMark))
        {
            number = number.Replace(groupMark.ToString(), "", StringComparison.Ordinal);
        }

        var isNumber = double.TryParse(number.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out var value);
        if (!isNumber || number.Contains(groupMark))
        {
            throw input.Error(line, $"the {what} {InputText.Quote(text)} is not a number with the decimal mark '{mark}'");
        }

        return (value, unit);
    }

    private static bool IsDate(string number) =>
        number.Length > 4 && number.IndexOf('-', 1) is > 0 and var dash && char.IsAsciiDigit(number[dash - 1]);

    [GeneratedRegex(@"^([-+]?[\d.,\s'’]*(?:[eE][-+]?\d+)?)(.*)$", RegexOptions.Singleline)]
    private static partial Regex NumberThenUnit();

    [GeneratedRegex(@"(?<=\d)[\s'’](?=\d{3}(?!\d))|\s$")]
    private static partial Regex SpaceInDigits();

    [GeneratedRegex(@"^\+?[1-9]\d{0,2}([.,])(\d{2,3}\1)*\d{3}([.,]\d*)?$")]
    private static partial Regex Grouped();

    private char FindMark(IEnumerable<(int Line, string Text)> cells, char separator)
    {
        (int Line, string Text)? unclear = null;
        foreach (var cell in cells)
        {
            var number = Split(cell.Text).Number;
            var last = number.AsSpan().LastIndexOfAny('.', ',');
            if (last < 0)
            {
                continue;
            }

            var lastMark = number[last];
            if (!Numbers.CouldBeGrouped().IsMatch(number))
            {
                // A mark that is repeated groups digits, so the decimal mark is the other one.
                var isRepeated = number.IndexOf(lastMark) < last;
                var otherMark = lastMark == '.' ? ',' : '.';
                return isRepeated ? otherMark : lastMark;
            }

            if (lastMark == ',' || separator == ';')
            {
                unclear ??= cell;
            }
        }

        if (unclear is var (line, text))
        {
            throw input.Error(line, $"{InputText.Quote(text)} could be thousands or a fraction; "
                + "say which with --decimal point or --decimal comma");
        }

        return '.';
    }
}
