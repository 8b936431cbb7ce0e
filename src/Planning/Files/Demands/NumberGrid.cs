using NHubRouter.Planning.Files.Tables;

namespace NHubRouter.Planning.Files.Demands;

/// <summary>Rates with no names, in the order of the topology's nodes: square matrices, or one whole matrix to a line.</summary>
internal sealed class NumberGrid(DemandTable table, int top)
{
    /// <summary>The published Abilene files follow each measured rate with four estimates of it.</summary>
    private const int AbileneValuesPerPair = 5;

    private readonly int nodes = table.Names.Count;
    private readonly CsvRow first = table.Csv.Head[top];

    private IEnumerable<CsvRow> Rows => table.Csv.Rows().Skip(top).Where(row => !row[0].StartsWith('#'));

    private long Pairs => (long)nodes * nodes;

    /// <summary>Null if no such grid begins at this row.</summary>
    public static DemandSeries? TryRead(DemandTable table, int top) =>
        table.Options.Rows == TableRows.Demands ? null : new NumberGrid(table, top).TryRead();

    private static bool IsValue(string cell) => DemandTable.IsBlank(cell) || CellNumbers.IsNumber(cell);

    private static bool IsZero(string cell) => DemandTable.IsBlank(cell) || Numbers.Parse(cell) == 0;

    private DemandSeries? TryRead()
    {
        var hasTime = nodes > 1 && first.Width == Pairs + 1 && (CellNumbers.IsNumber(first[0]) || TimeOrder.IsTime(first[0]));
        if (!IsOfValues(first.Cells[(hasTime ? 1 : 0)..]) || !first.Cells.Any(CellNumbers.IsNumber))
        {
            return null;
        }

        if (first.Width == nodes && IsSquare())
        {
            return Finish(SquareCells(firstRow: 0, table.AssumeOrder()));
        }

        if (first.Width == nodes && nodes > 3 && NumberedHeader() is { } order)
        {
            return Finish(SquareCells(firstRow: 1, order));
        }

        // Up to four numbers may be a demand with its time.
        long[] lineWidths = [Pairs, Pairs - nodes, AbileneValuesPerPair * Pairs];
        var isLine = first.Width > 4 && (hasTime || lineWidths.Contains(first.Width));
        if (isLine)
        {
            return ReadLines(hasTime);
        }

        if (first.Width > 4 && first[0].Length > 0 && !first.Cells.Skip(1).All(table.IsNode))
        {
            var expected = $"a matrix of the topology's {nodes} nodes has {nodes} rows of {nodes}, or {Pairs} to a line";
            throw table.Input.Error(first.Line, $"there are {Rows.Count()} rows of {first.Width} numbers, but {expected}");
        }

        return null;
    }

    /// <summary>One stray word, such as "n/a", does not make a row of numbers something else; it is refused as a rate.</summary>
    private bool IsOfValues(string[] cells)
    {
        var strays = cells.Where(cell => !IsValue(cell)).Take(2).ToList();
        var mayHaveStray = cells.Length > 2 && cells.Count(CellNumbers.IsNumber) > 1;
        return strays is [] || (strays is [var stray] && mayHaveStray && !table.IsNode(stray));
    }

    private DemandSeries Finish(IEnumerable<DemandCell> cells) => table.Finish(cells, table.Title(top), keepZeros: false);

    /// <summary>Whether the rows are whole square matrices, and not a list by node numbers or a matrix under a header of them.</summary>
    private bool IsSquare()
    {
        var count = 0;
        var hasZeroDiagonal = true;
        var couldBeList = nodes is 3 or 4;
        foreach (var row in Rows)
        {
            if (row.Width > nodes || !IsOfValues(row.Cells))
            {
                return false;
            }

            hasZeroDiagonal &= IsZero(row[count % nodes]);
            couldBeList &= table.IsNode(row[nodes > 2 ? nodes - 3 : 0]) && table.IsNode(row[nodes > 1 ? nodes - 2 : 0]);
            count++;
        }

        if (count % nodes != 0 || !couldBeList || table.Options.Rows != TableRows.Auto)
        {
            return count % nodes == 0;
        }

        const string Remedy = "--rows sources reads it as a matrix, and --rows demands as a list";
        if (hasZeroDiagonal)
        {
            throw table.Input.Error(first.Line, $"this could be a matrix, or a list of demands between numbered nodes; {Remedy}");
        }

        // A header in words has settled that it is a list.
        if (top == 0)
        {
            table.Input.Warn($"this was read as a list of demands, though it has the shape of a matrix; {Remedy}");
        }

        return false;
    }

    /// <summary>The nodes that the first row names, if a square matrix follows it, as pandas writes one without its index.</summary>
    private int[]? NumberedHeader()
    {
        int[] order = [.. first.Cells.Select(table.Names.Find).OfType<int>().Distinct()];
        if (order.Length < nodes && first.Cells.Index().All(cell => cell.Item == $"{cell.Index}"))
        {
            order = table.AssumeOrder();
        }

        return order.Length == nodes && Rows.Count() == nodes + 1 && Rows.All(row => row.Width <= nodes) ? order : null;
    }

    private IEnumerable<DemandCell> SquareCells(int firstRow, int[] order)
    {
        foreach (var (place, row) in Rows.Skip(firstRow).Index())
        {
            var matrix = table.MatrixAt(row, $"{place / nodes}");
            for (var column = 0; column < row.Width; column++)
            {
                if (!DemandTable.IsBlank(row[column]))
                {
                    yield return Cell(row, matrix, order[place % nodes], order[column], row[column]);
                }
            }
        }
    }

    private DemandSeries ReadLines(bool hasTime)
    {
        var stride = first.Width == AbileneValuesPerPair * Pairs ? AbileneValuesPerPair : 1;
        if (stride > 1)
        {
            table.Input.Warn($"each pair has {stride} numbers, as in the published Abilene data; the first, "
                + "which is the measured one, was taken");
        }

        var isNumberedHeader = first.Cells.Index().All(cell => cell.Item == $"{cell.Index}");
        if (isNumberedHeader)
        {
            table.Input.Warn($"line {first.Line} numbers the columns, and was taken for a header");
        }

        return Finish(LineCells(Rows.Skip(isNumberedHeader ? 1 : 0), table.AssumeOrder(), hasTime, stride));
    }

    private IEnumerable<DemandCell> LineCells(IEnumerable<CsvRow> rows, int[] order, bool hasTime, int stride)
    {
        var lacksDiagonal = first.Width == Pairs - nodes;
        foreach (var (place, row) in rows.Index())
        {
            if (row.Width != first.Width)
            {
                throw table.Input.Error(row.Line, $"this line has {row.Width} numbers, and the first matrix has {first.Width}; "
                    + "is the file cut short?");
            }

            var matrix = table.MatrixAt(row, hasTime ? row[0] : $"{place}");
            var column = hasTime ? 1 : 0;
            for (var pair = 0; pair < Pairs; pair++)
            {
                var (from, to) = Math.DivRem(pair, nodes);
                if (lacksDiagonal && from == to)
                {
                    continue;
                }

                if (!DemandTable.IsBlank(row[column]))
                {
                    yield return Cell(row, matrix, order[from], order[to], row[column]);
                }

                column += stride;
            }
        }
    }

    private DemandCell Cell(CsvRow row, int matrix, int rowNode, int columnNode, string rate) =>
        table.Options.Rows == TableRows.Destinations
            ? new DemandCell(row.Line, matrix, columnNode, rowNode, rate)
            : new DemandCell(row.Line, matrix, rowNode, columnNode, rate);
}
