using NHubRouter.Routing;

namespace NHubRouter.Planning.Files.Tables;

/// <summary>Reads the rates of a table, whose unit may stand in a heading or in each cell.</summary>
internal sealed class RateCells
{
    private readonly InputText input;
    private readonly CellNumbers numbers;
    private readonly bool headingHasUnit;

    /// <param name="cells">All the rates, which are passed over up to twice.</param>
    public RateCells(InputText input, IEnumerable<(int Line, string Text)> cells, char separator, char? decimalMark, string heading)
    {
        if (Units.NamesBytes(heading))
        {
            throw input.Error(0, $"the heading {InputText.Quote(heading)} gives rates in bytes; give them in bits, such as Mbit/s");
        }

        this.input = input;
        numbers = new CellNumbers(input, cells, separator, decimalMark);
        Unit = Units.RateIn(heading);
        headingHasUnit = Unit is not null;
        if (!headingHasUnit && cells.Any(cell => CellNumbers.Split(cell.Text).Unit.Length > 0 && LooksLikeRate(cell.Text)))
        {
            Unit = new BitRate(1);
        }
    }

    /// <summary>What the rates that <see cref="Read"/> gives are in; null if the table names no unit.</summary>
    public BitRate? Unit { get; }

    public static bool LooksLikeRate(string text)
    {
        var (number, unit) = CellNumbers.Split(text);
        return CellNumbers.IsNumber(number) && (unit.Length == 0 || BitRate.TryParse("1" + unit, out _));
    }

    public double Read(int line, string text)
    {
        var (value, unit) = numbers.Read(line, text, "rate");
        if (unit.Length > 0)
        {
            if (!BitRate.TryParse("1" + unit, out var named) || Unit is not { } common)
            {
                throw input.Error(line, $"the unit in {InputText.Quote(text)} is not known; use one such as Mbit/s");
            }

            value *= named.BitsPerSecond / common.BitsPerSecond;
        }
        else if (Unit is not null && !headingHasUnit && value != 0)
        {
            throw input.Error(line, $"the rate {InputText.Quote(text)} has no unit, while others do");
        }

        return Numbers.Rate(input, line, value);
    }
}
