using NHubRouter.Planning.Files.Tables;

namespace NHubRouter.Planning.Files.Demands;

/// <summary>A rate as it stands in a table, with the demand that it belongs to.</summary>
internal readonly record struct DemandCell(int Line, int Matrix, int Source, int Destination, string Rate);

/// <summary>Demands in a table. It finds the layout, leaves that to one of the layouts' readers, and gives them what they share.</summary>
internal sealed class DemandTable(InputText input, Topology topology, NodeNames names, DemandOptions options)
{
    private readonly SeriesBuilder series = new(input);
    private readonly List<DemandCell> cells = [];
    private bool hasWarnedOfId;

    public InputText Input => input;

    public NodeNames Names => names;

    public DemandOptions Options => options;

    public CsvTable Csv { get; } = new(input);

    public DemandSeries Read()
    {
        for (var top = 0; top < Math.Min(Csv.Head.Count, Limits.TitleLines); top++)
        {
            var found = NumberGrid.TryRead(this, top);
            if (Csv.Head[top].Width <= CsvTable.WidestHeader)
            {
                found ??= NamedMatrix.TryRead(this, top) ?? PairColumns.TryRead(this, top) ?? DemandList.TryRead(this, top);
            }

            if (found is not null)
            {
                Csv.WarnOfTitle(top);
                return found;
            }
        }

        var layouts = $"the columns source, destination and rate, a matrix of the {names.Count} nodes, one matrix to a line, "
            + "or a REPETITA, SNDlib or JSON file";
        throw input.Error(Csv.Head.Count > 0 ? Csv.Head[0].Line : 0, $"no demands found; expected {layouts}");
    }

    public static bool IsBlank(string cell) => cell is "" or "-" or "–";

    /// <summary>The nodes of a matrix that names none. It warns if their order is in doubt.</summary>
    public int[] AssumeOrder() => UnnamedOrder.Of(topology, input);

    public bool IsNode(string cell) => names.Find(cell) is not null;

    public bool IsTotal(string cell) => !IsNode(cell) && Headings.Has(cell, Headings.Total);

    public int Node(CsvRow row, int column)
    {
        var cell = row[column];
        var node = names.Find(cell) ?? throw input.Error(row.Line, names.Unknown(cell));
        if (!hasWarnedOfId && names.FindById(cell) is { } byId && byId != node)
        {
            hasWarnedOfId = true;
            input.Warn($"{InputText.Quote(cell)} on line {row.Line} is one node's name and another's id; names were taken");
        }

        return node;
    }

    /// <summary>The text of the rows above a header, which may name the unit.</summary>
    public string Title(int top) => string.Join(' ', Csv.Head.Take(top).SelectMany(row => row.Cells));

    /// <summary>The row under a header, if it has no source and no number, and so can only name units.</summary>
    public CsvRow? UnitsUnder(int header, int sourceColumn)
    {
        var row = Csv.Head.ElementAtOrDefault(header + 1);
        var namesUnits = row is not null && IsBlank(row[sourceColumn]) && !row.Cells.Any(cell => cell.Any(char.IsAsciiDigit));
        return namesUnits ? row : null;
    }

    /// <summary>The rows from this one on, without comments and totals.</summary>
    public IEnumerable<CsvRow> RowsFrom(int first)
    {
        var hasWarned = false;
        foreach (var row in Csv.Rows().Skip(first))
        {
            if (row[0].StartsWith('#') && !IsNode(row[0]))
            {
                continue;
            }

            if (!IsRowOfTotals(row))
            {
                yield return row;
            }
            else if (!hasWarned)
            {
                hasWarned = true;
                input.Warn($"totals, as on line {row.Line}, were left out");
            }
        }
    }

    public int MatrixAt(CsvRow row, string time) => series.MatrixAt(row.Line, time);

    /// <summary>The matrix that a row's time columns name.</summary>
    public int MatrixAt(CsvRow row, IReadOnlyList<int> timeColumns)
    {
        var time = timeColumns switch
        {
            [] => "0",
            [var only] => row[only],
            _ => string.Join(' ', timeColumns.Select(column => row[column])).Trim(),
        };
        return time.Length > 0 ? MatrixAt(row, time) : throw input.Error(row.Line, "the time is missing; every row of a series needs one");
    }

    /// <summary>Those of a header's columns that tell times apart: by the user's word, by their headings, or by their first cell.</summary>
    public List<int> TimeColumns(CsvRow header, CsvRow? firstRow, IEnumerable<int> candidates)
    {
        if (options.TimeColumn is not { } named)
        {
            return [.. candidates.Where(column => IsTimeHeading(header[column]) || TimeOrder.IsTime(firstRow?[column] ?? ""))];
        }

        List<int> found = [.. candidates.Where(column => header[column].Equals(named, StringComparison.OrdinalIgnoreCase))];
        if (found.Count == 0 && named != DemandOptions.NoTimeColumn)
        {
            throw input.Error(header.Line, $"--time-column: there is no column {InputText.Quote(named)}{Spelling.Suggest(named, header.Cells)}");
        }

        return found;
    }

    public void Add(DemandCell cell)
    {
        if (cells.Count == Limits.PendingRates)
        {
            throw input.Error(cell.Line, $"past the limit of {Limits.PendingRates:N0} rates");
        }

        cells.Add(cell);
    }

    /// <summary>Reads the rates of the cells that were added.</summary>
    public DemandSeries Finish(string heading, bool keepZeros) => Finish(cells, heading, keepZeros);

    /// <param name="all">The cells, which are passed over up to three times.</param>
    public DemandSeries Finish(IEnumerable<DemandCell> all, string heading, bool keepZeros)
    {
        var rates = new RateCells(input, all.Select(cell => (cell.Line, cell.Rate)), Csv.Separator, options.DecimalMark, heading);
        foreach (var cell in all)
        {
            var rate = rates.Read(cell.Line, cell.Rate);
            if (keepZeros || rate > 0)
            {
                series.Add(cell.Line, cell.Matrix, new Demand(cell.Source, cell.Destination, rate));
            }
        }

        return series.Build(rates.Unit);
    }

    private static bool IsTimeHeading(string heading) =>
        Headings.Has(heading, Headings.Time) && !Headings.Has(heading, Headings.Rate) && Units.RateIn(heading) is null;

    private bool IsRowOfTotals(CsvRow row)
    {
        var first = Array.Find(row.Cells, cell => cell.Length > 0)!;
        return char.IsLetter(first[0]) && IsTotal(first) && !row.Cells.Any(cell => !RateCells.LooksLikeRate(cell) && IsNode(cell));
    }
}
