using NHubRouter.Planning.Files.Tables;

namespace NHubRouter.Planning.Files.Demands;

/// <summary>A table with a demand in each row: source, destination, rate, and perhaps a time.</summary>
internal static class DemandList
{
    /// <summary>Null if no such list begins at this row.</summary>
    public static DemandSeries? TryRead(DemandTable table, int top)
    {
        var row = table.Csv.Head[top];
        var source = Headings.Find(row, Headings.Source);
        var destination = Headings.Find(row, Headings.Destination);
        var isHeader = source >= 0 && destination >= 0 && source != destination && row.Width >= 3 && !table.IsNode(row[source]);
        return isHeader ? ReadUnderHeader(table, top, source, destination) : TryReadByPlace(table, top);
    }

    private static DemandSeries ReadUnderHeader(DemandTable table, int top, int source, int destination)
    {
        var header = table.Csv.Head[top];
        var units = table.UnitsUnder(top, source);
        var firstRow = top + (units is null ? 1 : 2);
        var others = Enumerable.Range(0, header.Width).Where(column => column != source && column != destination).ToList();
        var times = table.TimeColumns(header, table.Csv.Head.ElementAtOrDefault(firstRow), others);
        others.RemoveAll(column => times.Contains(column) || header[column].Length == 0);
        var rate = RateColumn(table, header, others);
        others.Remove(rate);
        Headings.WarnOfUnused(table.Input, header, others);

        var rows = table.RowsFrom(firstRow).Where(row => !row.SameAs(header));
        AddRows(table, rows, new Columns(source, destination, rate, times, header.Width));
        var heading = $"{header[rate]} {units?[rate]}".TrimEnd();
        var unitInTitle = Units.RateIn(heading) is null && Units.RateIn(table.Title(top)) is not null;
        var series = table.Finish(unitInTitle ? $"{heading} {table.Title(top)}" : heading, keepZeros: true);
        if (others.Count > 0 && table.Options.TimeColumn is null && RepeatsAPair(series.Matrices[0]))
        {
            var hint = $"if {InputText.Quote(header[others[0]])} or another column tells times apart, "
                + "name it with --time-column and choose with --at";
            table.Input.Warn($"rows with the same source and destination are separate flows, and add up; {hint}");
        }

        return series;
    }

    /// <summary>Without a header that we know, the columns are source, destination and rate, with any time before or after them.</summary>
    private static DemandSeries? TryReadByPlace(DemandTable table, int top)
    {
        var row = table.Csv.Head[top];
        if (ColumnsByPlace(table, row) is not { } columns)
        {
            if (row.Width == 3 && RateCells.LooksLikeRate(row[2]) && !row[0].StartsWith('#'))
            {
                throw table.Input.Error(row.Line, table.Names.Unknown(row[0]));
            }

            return null;
        }

        if (columns.Times is [var time] && !TimeOrder.IsTime(row[time]))
        {
            table.Input.Warn("the first column was taken for the time; a header says otherwise, as in 'id,source,destination,rate'");
        }

        AddRows(table, table.RowsFrom(top), columns);
        return table.Finish(top > 0 ? table.Csv.Head[top - 1][columns.Rate] : "", keepZeros: true);
    }

    private static Columns? ColumnsByPlace(DemandTable table, CsvRow row)
    {
        var beginsWithTime = TimeOrder.IsTime(row[0]) || CellNumbers.IsNumber(row[0]);
        if (row.Width == 4 && beginsWithTime && table.IsNode(row[1]) && table.IsNode(row[2]) && RateCells.LooksLikeRate(row[3]))
        {
            return new Columns(1, 2, 3, Times: [0], Width: 4);
        }

        var ends = row.Cells.Take(2).Count(table.IsNode);
        if (ends == 2 && row.Width == 4 && TimeOrder.IsTime(row[3]))
        {
            return new Columns(0, 1, 2, Times: [3], Width: 4);
        }

        if (ends == 2 && row.Width == 4 && TimeOrder.IsTime(row[2]))
        {
            return new Columns(0, 1, 3, Times: [2], Width: 4);
        }

        var isDemand = ends == 2 || (ends == 1 && RateCells.LooksLikeRate(row[2]));
        return isDemand ? new Columns(0, 1, 2, Times: [], Width: 3) : null;
    }

    private static int RateColumn(DemandTable table, CsvRow header, List<int> candidates)
    {
        var named = candidates.FindAll(column => NamesRate(header[column]));
        if ((named.Count > 0 ? named : candidates) is not [var only])
        {
            throw table.Input.Error(header.Line, "it is not clear which column holds the rate; keep one, named 'rate'");
        }

        return only;
    }

    private static bool NamesRate(string heading) =>
        (Headings.Has(heading, Headings.Rate) || Units.RateIn(heading) is not null) && !Headings.Has(heading, "id", "name", "class");

    private static void AddRows(DemandTable table, IEnumerable<CsvRow> rows, Columns columns)
    {
        foreach (var row in rows)
        {
            table.Csv.CheckWidth(row, columns.Width);
            var source = table.Node(row, columns.Source);
            var destination = table.Node(row, columns.Destination);
            table.Add(new DemandCell(row.Line, table.MatrixAt(row, columns.Times), source, destination, row[columns.Rate]));
        }
    }

    private static bool RepeatsAPair(DemandSet matrix) =>
        matrix.Demands.DistinctBy(demand => (demand.Source, demand.Destination)).Count() < matrix.Demands.Count;

    private sealed record Columns(int Source, int Destination, int Rate, IReadOnlyList<int> Times, int Width);
}
