using NHubRouter.Planning.Files.Tables;

namespace NHubRouter.Planning.Files.Demands;

/// <summary>A series with a row for each time, and a column for each pair of nodes, headed like "Oslo->Bergen" or "Oslo_Bergen".</summary>
internal static class PairColumns
{
    private static readonly string[] Joints = ["->", "=>", "→", " to ", "_to_", "__", "--", ">", "_", "-", ":", "/", ",", " "];

    /// <summary>Null if no such table begins at this row.</summary>
    public static DemandSeries? TryRead(DemandTable table, int top)
    {
        var header = table.Csv.Head[top];
        var pairs = Array.ConvertAll(header.Cells, cell => PairIn(table.Names, cell));
        var others = Enumerable.Range(0, header.Width).Where(column => pairs[column] is null).ToList();
        var next = table.Csv.Head.ElementAtOrDefault(top + 1);
        if (next is null || others.Count * 2 > header.Width || header.Cells.Any(RateCells.LooksLikeRate))
        {
            return null;
        }

        var times = table.TimeColumns(header, next, others);
        foreach (var column in others.Except(times))
        {
            if (column > 0 && RateCells.LooksLikeRate(next[column]) && !table.IsTotal(header[column]))
            {
                throw table.Input.Error(header.Line, $"the heading {InputText.Quote(header[column])} does not name two nodes");
            }
        }

        Headings.WarnOfUnused(table.Input, header, [.. others.Except(times)]);
        foreach (var (place, row) in table.RowsFrom(top + 1).Where(row => !row.SameAs(header)).Index())
        {
            table.Csv.CheckWidth(row, header.Width);
            var matrix = times.Count == 0 ? table.MatrixAt(row, $"{place}") : table.MatrixAt(row, times);
            for (var column = 0; column < row.Width; column++)
            {
                if (pairs[column] is var (source, destination) && !DemandTable.IsBlank(row[column]))
                {
                    table.Add(new DemandCell(row.Line, matrix, source, destination, row[column]));
                }
            }
        }

        return table.Finish($"{table.Title(top)} {string.Join(' ', others.Select(column => header[column]))}", keepZeros: false);
    }

    private static (int Source, int Destination)? PairIn(NodeNames names, string heading)
    {
        if (heading.Length > 2 * Limits.NameLength || names.Find(heading) is not null)
        {
            return null;
        }

        foreach (var joint in Joints)
        {
            for (var at = heading.IndexOf(joint, StringComparison.Ordinal); at > 0; at = heading.IndexOf(joint, at + 1, StringComparison.Ordinal))
            {
                if (names.Find(heading[..at].Trim()) is { } source && names.Find(heading[(at + joint.Length)..].Trim()) is { } destination)
                {
                    return (source, destination);
                }
            }
        }

        return null;
    }
}
