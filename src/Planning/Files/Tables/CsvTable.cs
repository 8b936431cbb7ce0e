using System.Text.RegularExpressions;
using nietras.SeparatedValues;

namespace NHubRouter.Planning.Files.Tables;

/// <summary>
/// The rows of a table that are not empty, whichever separator it uses, without its empty columns. Rows are split anew for each
/// pass over them, so that a long series takes little more memory than its text.
/// </summary>
internal sealed partial class CsvTable
{
    public const int WidestHeader = Limits.Nodes + 100;

    private const int SampledRows = 50;
    private const int SampledCharacters = 1 << 18;

    private readonly InputText input;
    private readonly string text;
    private readonly bool[]? usedColumns;

    public CsvTable(InputText input, bool splitsAtAnySpace = false)
    {
        this.input = input;
        var source = splitsAtAnySpace ? input.Text.Replace('\t', ' ') : input.Text;
        var separator = splitsAtAnySpace ? null : FindSeparator(source);
        Separator = separator ?? '\t';
        text = separator is null ? WithTabs(source) : source;
        usedColumns = FindUsedColumns();
        Head = ReadHead();
    }

    public char Separator { get; }

    /// <summary>The first rows: any title, the header, and what follows it.</summary>
    public IReadOnlyList<CsvRow> Head { get; }

    public IEnumerable<CsvRow> Rows()
    {
        using var reader = Open();

        // Lines are counted here, since the reader numbers a first row without a header wrongly.
        for (var line = 1; MoveNext(reader, line); line += LinesOfRow(reader))
        {
            if (CellsOf(reader) is { Length: > 0 } cells)
            {
                yield return new CsvRow(line, cells);
            }
        }
    }

    public void WarnOfTitle(int titleRows)
    {
        if (titleRows > 0)
        {
            input.Warn($"what stands above line {Head[titleRows].Line} was taken for a title");
        }
    }

    public void CheckWidth(CsvRow row, int width)
    {
        if (row.Width > width)
        {
            var remedy = $"put a value that holds a '{Separator}' in quotes, or name every column in a header";
            throw input.Error(row.Line, $"this row has {row.Width} cells, not {width}; {remedy}");
        }
    }

    /// <summary>Null if the cells are set apart by spaces.</summary>
    private static char? FindSeparator(string text)
    {
        var lines = text[..Math.Min(text.Length, SampledCharacters)].Split('\n');
        var sample = lines
            .Where(line => !string.IsNullOrWhiteSpace(line))
            .Take(SampledRows)
            .Select(line => Quoted().Replace(line, ""))
            .ToList();

        // A comma comes last, since it may also be a decimal mark or a part of a name.
        var likeliest = "\t;|,".MaxBy(mark => LinesWith(mark, times: 2));
        if (LinesWith(likeliest, times: 2) > 0)
        {
            return likeliest;
        }

        var isSpaced = LinesWith(';', times: 1) == 0 && LinesWith('\t', times: 1) == 0 && LinesWith(',', times: 1) < sample.Count / 2.0;
        return isSpaced ? null : "\t;,".MaxBy(mark => LinesWith(mark, times: 1));

        int LinesWith(char mark, int times) => sample.Count(line => line.AsSpan().Count(mark) >= times);
    }

    /// <summary>Turns each run of spaces between two cells into one tab.</summary>
    private static string WithTabs(string spaced)
    {
        var tabbed = new char[spaced.Length];
        var length = 0;
        var inQuotes = false;
        foreach (var letter in spaced)
        {
            inQuotes = letter != '\n' && inQuotes != (letter == '"');
            if (letter != ' ' || inQuotes)
            {
                tabbed[length++] = letter;
            }
            else if (length > 0 && tabbed[length - 1] is not ('\t' or '\n'))
            {
                tabbed[length++] = '\t';
            }
        }

        return new string(tabbed, 0, length);
    }

    private static int LinesOfRow(SepReader reader) => 1 + reader.Current.Span.Count('\n');

    [GeneratedRegex("\"[^\"]*\"")]
    private static partial Regex Quoted();

    /// <summary>A title is short, so the head ends early where rows are very wide.</summary>
    private List<CsvRow> ReadHead()
    {
        var head = new List<CsvRow>();
        foreach (var row in Rows())
        {
            head.Add(row);
            if (head.Count == Limits.TitleLines + 2 || (head.Count > 2 && head.Sum(taken => taken.Width) > WidestHeader))
            {
                break;
            }
        }

        return head;
    }

    private SepReader Open()
    {
        var options = new SepReaderOptions(new Sep(Separator))
        {
            HasHeader = false,
            DisableColCountCheck = true,
            Unescape = true,
            Trim = SepTrim.All,
        };
        return options.FromText(text);
    }

    private bool MoveNext(SepReader reader, int line)
    {
        try
        {
            return reader.MoveNext();
        }
        catch (Exception error) when (error is InvalidDataException or NotSupportedException)
        {
            throw input.Error(line, "this row is too long; is a quote not closed?");
        }
    }

    /// <summary>Which columns hold anything; null if all do.</summary>
    private bool[]? FindUsedColumns()
    {
        var used = new List<bool>();
        try
        {
            using var reader = Open();
            for (var line = 1; MoveNext(reader, line); line += LinesOfRow(reader))
            {
                var row = reader.Current;
                if (row.ColCount > Limits.Demands)
                {
                    throw input.Error(line, $"past the limit of {Limits.Demands:N0} cells in a row");
                }

                for (var column = 0; column < row.ColCount; column++)
                {
                    if (column == used.Count)
                    {
                        used.Add(false);
                    }

                    used[column] = used[column] || !row[column].Span.IsWhiteSpace();
                }
            }
        }
        catch (Exception error) when (error is InvalidDataException or NotSupportedException)
        {
            throw input.Error(1, "this row is too long; is a quote not closed?");
        }

        return used.Contains(false) ? [.. used] : null;
    }

    private string[] CellsOf(SepReader reader)
    {
        var row = reader.Current;
        var cells = new string[row.ColCount];
        var count = 0;
        var width = 0;
        for (var column = 0; column < row.ColCount; column++)
        {
            if (usedColumns is null || usedColumns[column])
            {
                var cell = row[column].Span.Trim().ToString();
                cells[count++] = cell;
                width = cell.Length > 0 ? count : width;
            }
        }

        return width == cells.Length ? cells : cells[..width];
    }
}
