using NHubRouter.Planning.Files.Tables;

namespace NHubRouter.Planning.Files.Demands;

/// <summary>A matrix with node names along its top, and in a column of their own unless the rows come in the same order.</summary>
internal sealed class NamedMatrix(DemandTable table, int top, CsvRow header)
{
    private readonly InputText input = table.Input;
    private long emptyCells;

    /// <summary>Null if no such matrix begins at this row.</summary>
    public static DemandSeries? TryRead(DemandTable table, int top)
    {
        var row = table.Csv.Head[top];
        if (table.Options.Rows == TableRows.Demands || table.Csv.Head.ElementAtOrDefault(top + 1) is not { } next)
        {
            return null;
        }

        // R writes a matrix without the empty cell in its corner.
        var lacksCorner = next.Width == row.Width + 1 && row.Cells.All(table.IsNode);
        var header = lacksCorner ? row with { Cells = ["", .. row.Cells] } : row;
        return IsHeader(table, header, next) ? new NamedMatrix(table, top, header).Read() : null;
    }

    private static bool IsHeader(DemandTable table, CsvRow row, CsvRow next)
    {
        var named = row.Cells.Where(cell => table.IsNode(cell) || table.IsTotal(cell)).ToList();
        if (row.Width < 2 || named.Count * 2 < row.Width || !named.Exists(table.IsNode))
        {
            return false;
        }

        if (!table.IsNode(row[0]) && !CellNumbers.IsNumber(row[0]) && !TimeOrder.IsTime(row[0]))
        {
            var couldBeDemand = row[0].Length > 0 && row.Width == 3 && RateCells.LooksLikeRate(row[2]);
            return !couldBeDemand && named.Count * 2 > row.Width - 1;
        }

        // A list's rows begin with names too, but there the next row has names where this one has.
        var hasNoNumbers = !row.Cells.Any(cell => CellNumbers.IsNumber(cell) || TimeOrder.IsTime(cell));
        var ratesUnderNames = Enumerable.Range(0, row.Width).Count(column => table.IsNode(row[column]) && IsRateOrBlank(next[column]));
        return hasNoNumbers && ratesUnderNames >= 2;
    }

    private static bool IsRateOrBlank(string cell) => DemandTable.IsBlank(cell) || RateCells.LooksLikeRate(cell);

    private DemandSeries Read()
    {
        var others = Enumerable.Range(0, header.Width).Where(column => !table.IsNode(header[column])).ToList();
        var nameColumn = FindNameColumn(others);
        if (nameColumn is null)
        {
            input.Warn("no column names the rows, so they were taken to be the header's nodes, in its order");
        }

        var subheader = table.UnitsUnder(top, nameColumn ?? 0) ?? AxisRow(nameColumn);
        var firstRow = top + (subheader is null ? 1 : 2);
        others.RemoveAll(column => column == nameColumn);
        var times = table.TimeColumns(header, table.Csv.Head.ElementAtOrDefault(firstRow), others);

        // A column with any rate in it is a mistyped node, not a remark.
        others.RemoveAll(times.Contains);
        var withRates = table.Csv.Rows().Skip(firstRow).SelectMany(row => others.Where(column => RateCells.LooksLikeRate(row[column])));
        var mistyped = others.Count == 0 ? [] : withRates.ToHashSet();
        var unused = others.FindAll(column => table.IsTotal(header[column]) || !mistyped.Contains(column));
        Headings.WarnOfUnused(input, header, unused);

        var columns = Enumerable.Range(0, header.Width).Except([nameColumn ?? -1, .. times, .. unused]);
        var nodeColumns = columns.Select(column => (Column: column, Node: table.Node(header, column))).ToList();
        var corner = nameColumn is { } named ? header[named] : "";
        var axis = nameColumn is { } under && subheader?[under] is { Length: > 1 } label ? label : corner;
        AddRows(table.RowsFrom(firstRow), nameColumn, times, nodeColumns, RowsAreDestinations(axis));
        if (emptyCells > 0)
        {
            input.Warn($"{emptyCells:N0} empty cells were taken for no demand");
        }

        return table.Finish($"{table.Title(top)} {corner} {OneUnit(subheader, nameColumn)}".Trim(), keepZeros: false);
    }

    /// <summary>The column that says whose each row is; null if the header has only nodes, and totals.</summary>
    private int? FindNameColumn(List<int> candidates)
    {
        candidates = candidates.FindAll(column => !table.IsTotal(header[column]));
        var sample = table.Csv.Head.Skip(top + 1).ToList();
        candidates = candidates.FindAll(column => candidates.Count == 1 || !Headings.Has(header[column], Headings.Time));
        return candidates.Count == 0 ? null : candidates.MaxBy(column => sample.Count(row => table.IsNode(row[column])));
    }

    /// <summary>pandas puts the name of the rows' axis in a row of its own.</summary>
    private CsvRow? AxisRow(int? nameColumn)
    {
        var row = table.Csv.Head[top + 1];
        var isDirection = !table.IsNode(row[0]) && Headings.Has(row[0], [.. Headings.Source, .. Headings.Destination]);
        var namesAxis = nameColumn == 0 && row.Width == 1 && isDirection;
        return namesAxis ? row : null;
    }

    /// <summary>A corner names the rows first, as in "from \ to", unless an arrow points down at them.</summary>
    private bool RowsAreDestinations(string corner)
    {
        if (table.Options.Rows != TableRows.Auto)
        {
            return table.Options.Rows == TableRows.Destinations;
        }

        var arrow = corner.AsSpan().IndexOfAny("↓▼");
        var directions = Directions(corner);
        if (directions.Count == 0)
        {
            return false;
        }

        var arrowsFollowWords = char.IsLetter(corner[0]);
        var before = arrow < 0 ? 0 : Directions(corner[..arrow]).Count;
        var ofRows = directions[Math.Clamp(arrowsFollowWords ? before - 1 : before, 0, directions.Count - 1)];
        var areDestinations = Headings.Destination.Contains(ofRows);
        if (arrow < 0 && directions.Count == 1 && corner.AsSpan().ContainsAny("→►>"))
        {
            areDestinations = !areDestinations;
        }

        if (areDestinations)
        {
            input.Warn($"the corner {InputText.Quote(corner)} makes each row a destination; --rows sources says otherwise");
        }

        return areDestinations;

        static List<string> Directions(string text) =>
            [.. Headings.Words(text).Where(word => Headings.Source.Contains(word) || Headings.Destination.Contains(word))];
    }

    private void AddRows(IEnumerable<CsvRow> rows, int? nameColumn, List<int> times, List<(int Column, int Node)> columns, bool transposed)
    {
        var seen = new HashSet<(int Matrix, int Node)>();
        var block = 0;
        var place = 0;
        var headerCameAgain = false;
        foreach (var row in rows)
        {
            if (row.SameAs(table.Csv.Head[top]))
            {
                headerCameAgain = true;
                continue;
            }

            table.Csv.CheckWidth(row, header.Width);
            var node = nameColumn is { } named ? table.Node(row, named) : columns[place++ % columns.Count].Node;

            // Without times, a series is its matrices one under another.
            if (times.Count == 0 && seen.Contains((block, node)) && (headerCameAgain || nameColumn is null))
            {
                block++;
            }

            headerCameAgain = false;
            var matrix = times.Count == 0 ? table.MatrixAt(row, $"{block}") : table.MatrixAt(row, times);
            if (!seen.Add((matrix, node)))
            {
                var remedy = "for a series, repeat the header above each matrix or add a time column, and choose with --at";
                throw input.Error(row.Line, $"the matrix has a row for this node already; {remedy}");
            }

            AddCells(row, matrix, node, columns, transposed);
        }

        if (place % columns.Count != 0)
        {
            throw input.Error(header.Line, $"the matrix has {columns.Count} columns but {place} rows, "
                + "and no column of names to say whose they are");
        }
    }

    private void AddCells(CsvRow row, int matrix, int rowNode, List<(int Column, int Node)> columns, bool transposed)
    {
        foreach (var (column, columnNode) in columns)
        {
            var cell = row[column];
            if (cell.Length == 0 && columnNode != rowNode && ++emptyCells > Limits.Cells)
            {
                throw input.Error(row.Line, $"past the limit of {Limits.Cells:N0} cells");
            }

            if (!DemandTable.IsBlank(cell) && cell != "0")
            {
                var (source, destination) = transposed ? (columnNode, rowNode) : (rowNode, columnNode);
                table.Add(new DemandCell(row.Line, matrix, source, destination, cell));
            }
        }
    }

    private string OneUnit(CsvRow? units, int? nameColumn) =>
        units?.Cells.Where((cell, column) => column != nameColumn && !DemandTable.IsBlank(cell)).Distinct().ToList() switch
        {
            null or [] => "",
            [var only] => only,
            _ => throw input.Error(units.Line, "the columns have different units; put each rate's unit in its cell"),
        };
}
