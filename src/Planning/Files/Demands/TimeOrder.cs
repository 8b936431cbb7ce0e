using System.Globalization;
using System.Text.RegularExpressions;

namespace NHubRouter.Planning.Files.Demands;

/// <summary>Puts the times of a series in order, since a file may be sorted by anything else.</summary>
internal static partial class TimeOrder
{
    private const DateTimeStyles Styles = DateTimeStyles.AssumeUniversal | DateTimeStyles.AllowWhiteSpaces;

    /// <summary>Whether a cell is plainly a date or a time of day.</summary>
    public static bool IsTime(string cell) => DateOrClock().IsMatch(cell) && (MonthFirst(cell) ?? DayFirst(cell)) is not null;

    /// <summary>A key for each time, by which they sort. Labels that are no times keep the order in which they came.</summary>
    public static double[] Rank(InputText input, IReadOnlyList<string> times)
    {
        double[] fileOrder = [.. Enumerable.Range(0, times.Count).Select(place => (double)place)];
        if (times.Count == 1)
        {
            return fileOrder;
        }

        if (ReadAll(times, Numbers.Parse) is { } numbers)
        {
            return numbers;
        }

        var monthFirst = ReadAll(times, MonthFirst);
        var dayFirst = ReadAll(times, DayFirst);
        if (monthFirst is null || dayFirst is null || Order(monthFirst).SequenceEqual(Order(dayFirst)))
        {
            return monthFirst ?? dayFirst ?? ReadAll(times, NumberAfterSamePrefix) ?? fileOrder;
        }

        var inFileOrder = Array.Find([monthFirst, dayFirst], keys => Order(keys).SequenceEqual(Order(fileOrder)));
        return inFileOrder ?? throw input.Error(0,
            $"dates such as {InputText.Quote(times[1])} could have the day or the month first; write them as year-month-day, "
                + "or sort the rows by time");

        double? NumberAfterSamePrefix(string time) => Prefix(time) == Prefix(times[0]) ? Numbers.Parse(time[Prefix(time).Length..]) : null;
    }

    private static string Prefix(string time) => time.TrimEnd("0123456789".ToCharArray());

    private static IEnumerable<int> Order(double[] keys) => Enumerable.Range(0, keys.Length).OrderBy(place => keys[place]);

    private static double[]? ReadAll(IReadOnlyList<string> times, Func<string, double?> read)
    {
        var keys = new double[times.Count];
        for (var i = 0; i < keys.Length; i++)
        {
            if (read(times[i]) is not { } key)
            {
                return null;
            }

            keys[i] = key;
        }

        return keys;
    }

    private static double? MonthFirst(string time)
    {
        var spelled = Compact().Replace(time, "$1-$2-$3 $4:$5").Replace(" UTC", "Z", StringComparison.Ordinal);
        return DateTimeOffset.TryParse(spelled, CultureInfo.InvariantCulture, Styles, out var instant) ? instant.ToUnixTimeMilliseconds() : null;
    }

    private static double? DayFirst(string time) => MonthFirst(DayAndMonth().Replace(time, "$2/$1/"));

    [GeneratedRegex(@"^\d{1,4}([-/.])\w{1,3}\1\d{2,4}($|[T ])|^\d{1,2}:\d\d(:\d\d)?( ?[AP]M)?$|^\d{8}-\d{4}$")]
    private static partial Regex DateOrClock();

    [GeneratedRegex(@"^(\d{1,2})[-/.](\d{1,2})[-/.]")]
    private static partial Regex DayAndMonth();

    /// <summary>SNDlib's form, 20040301-0005.</summary>
    [GeneratedRegex(@"^(\d{4})(\d\d)(\d\d)-(\d\d)(\d\d)$")]
    private static partial Regex Compact();
}
