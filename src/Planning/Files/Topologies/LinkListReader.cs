using System.Globalization;
using NHubRouter.Planning.Files.Demands;
using NHubRouter.Planning.Files.Tables;

namespace NHubRouter.Planning.Files.Topologies;

/// <summary>A table with a link in each row: its two ends, and any of its capacity, cost, delay and length.</summary>
internal sealed class LinkListReader(InputText input, CsvTable table)
{
    public const string Format = "CSV";

    private const int MostColumns = 1000;

    /// <summary>Null if the text is no such table.</summary>
    public static AttributeGraph? TryRead(InputText input, TopologyOptions options)
    {
        var table = new CsvTable(input);
        var reader = new LinkListReader(input, table);
        if ((reader.FindHeader() ?? reader.WithoutHeader()) is { } layout)
        {
            return reader.Read(layout, options.DecimalMark);
        }

        return table.Separator == '\t' ? TryReadAligned(input, options) : null;
    }

    /// <summary>A table that was lined up by hand, with tabs in some places and spaces in others.</summary>
    private static AttributeGraph? TryReadAligned(InputText input, TopologyOptions options)
    {
        var table = new CsvTable(input, splitsAtAnySpace: true);
        var reader = new LinkListReader(input, table);
        var isEven = table.Rows().All(row => row.Width == table.Head[0].Width);
        return isEven && reader.FindHeader() is { } layout ? reader.Read(layout, options.DecimalMark) : null;
    }

    private Layout? FindHeader()
    {
        foreach (var (top, row) in table.Head.Take(Limits.TitleLines).TakeWhile(row => row.Width <= MostColumns).Index())
        {
            if (HeadsMatrix(top))
            {
                throw input.Error(row.Line, "this is a matrix, with a row and a column for each node. If it holds demands, the topology "
                    + "comes first; a topology has a row for each link, under a header such as 'source,target,capacity,cost'");
            }

            // "A,B" and "router1,router2" may be links themselves; then those names come again below.
            if (LinkHeadings.FindEnds(row) is var (source, target) && !CouldBeLink(top, row, source, target))
            {
                return UnderHeader(top, source, target);
            }
        }

        return null;
    }

    /// <summary>Whether the rows below begin with this row's headings, in their order.</summary>
    private bool HeadsMatrix(int top)
    {
        var header = table.Head[top];
        var below = table.Head.Skip(top + 1).Take(header.Width - 1).ToList();
        var hasCorner = !CellNumbers.IsNumber(header[0]);
        return hasCorner && below.Count > 1 && below.Index().All(row => row.Item[0] == header[row.Index + 1]);
    }

    private bool CouldBeLink(int top, CsvRow row, int source, int target)
    {
        if (row.Cells.Any(CellNumbers.IsNumber))
        {
            return true;
        }

        var isPlain = row.Width == 2 && !Headings.Has(row[source], Headings.Source);
        var below = table.Rows().Skip(top + 1).Where(other => !other.SameAs(row));
        return isPlain && below.Any(other => other.Cells.Contains(row[source]) || other.Cells.Contains(row[target]));
    }

    private Layout UnderHeader(int top, int source, int target)
    {
        var header = table.Head[top];
        var next = table.Head.ElementAtOrDefault(top + 1);
        var namesUnits = next is not null && DemandTable.IsBlank(next[source]) && !next.Cells.Any(cell => cell.Any(char.IsAsciiDigit));
        var units = namesUnits ? next : null;
        var columns = new List<Column>();
        var unused = new List<int>();
        foreach (var index in Enumerable.Range(0, header.Width).Except([source, target]).Where(index => header[index].Length > 0))
        {
            var heading = $"{header[index]} {units?[index]}".TrimEnd();
            if (columns is [.., var last] && last.Index == index - 1 && Headings.Words(heading) is [.., "unit" or "units"] words
                && (words.Length == 1 || LinkHeadings.MeaningOf(heading) == last.Attribute))
            {
                columns[^1] = last with { UnitColumn = index };
            }
            else if (LinkHeadings.MeaningOf(heading) is not { } attribute)
            {
                unused.Add(index);
            }
            else if (columns.Find(column => column.Attribute == attribute) is { } earlier)
            {
                var both = $"{InputText.Quote(header[earlier.Index])} and {InputText.Quote(heading)}";
                throw input.Error(header.Line, $"both {both} could give the {attribute}; keep one");
            }
            else
            {
                columns.Add(ColumnOf(header.Line, index, attribute, heading));
            }
        }

        if (columns.Count == 0 && unused.Exists(index => Headings.Has(header[index], "rate", "demand", "traffic", "volume")))
        {
            throw input.Error(header.Line, "this looks like a demand file; the topology comes first. In a list of links, "
                + "head the column 'capacity'");
        }

        var directed = unused.FindIndex(index => GivesDirection(header[index], next?[index] ?? ""));
        var directedColumn = directed < 0 ? (int?)null : unused[directed];
        unused.RemoveAll(index => index == directedColumn);
        table.WarnOfTitle(top);
        Headings.WarnOfUnused(input, header, unused);
        return new Layout(header, top + (units is null ? 1 : 2), source, target, columns, directedColumn);
    }

    /// <summary>
    /// Without a header, only two names to a row are sure. Three words with spaces between them are Rocketfuel's weights.
    /// </summary>
    private Layout? WithoutHeader()
    {
        var rows = table.Head.Where(row => !row[0].StartsWith('#')).ToList();
        if (rows.Count > 1 && rows.TrueForAll(row => row.Width == 2))
        {
            input.Warn($"there is no header, so line {rows[0].Line} was read as a link");
            return new Layout(null, 0, 0, 1, [], null);
        }

        if (rows.Count > 0 && rows.TrueForAll(row => row.Width >= 3 && CellNumbers.IsNumber(row[2])) && !RocketfuelReader.Matches(input))
        {
            throw input.Error(rows[0].Line, "a list of links needs a header that says what its numbers are, "
                + "such as 'source,target,capacity,cost,delay'");
        }

        return null;
    }

    /// <summary>Gephi heads the column "Type", which in other files is the kind of circuit.</summary>
    private static bool GivesDirection(string heading, string firstCell) => heading.ToUpperInvariant() switch
    {
        "DIRECTED" => true,
        "TYPE" or "DIRECTION" => IsOneWay(firstCell) is not null,
        _ => false,
    };

    private static bool? IsOneWay(string word) => string.Concat(Headings.Words(word)) switch
    {
        "directed" or "oneway" or "unidirectional" => true,
        "undirected" or "twoway" or "bidirectional" or "both" => false,
        _ => null,
    };

    private bool IsDirected(CsvRow row, int column) => row[column].ToUpperInvariant() switch
    {
        "1" or "Y" or "T" or "X" => true,
        "0" or "N" or "F" or "" => false,
        _ => YamlInput.Flag(row[column])
            ?? IsOneWay(row[column])
            ?? throw input.Error(row.Line, $"the direction {InputText.Quote(row[column])} is neither 'directed' nor 'undirected'"),
    };

    private Column ColumnOf(int line, int index, string attribute, string heading)
    {
        if (attribute == "capacity" && Units.NamesBytes(heading))
        {
            throw input.Error(line, $"the heading {InputText.Quote(heading)} gives capacities in bytes; give them in bits, such as Mbit/s");
        }

        var unit = LinkHeadings.UnitOf(attribute, heading);
        if (!LinkHeadings.IsPlain(heading))
        {
            var assumed = (unit, attribute) switch
            {
                ("", "delay" or "rtt") => ", in ms unless a cell names its unit",
                ("", "length") => ", in km unless a cell names its unit",
                ("", _) => "",
                _ => $", in {unit}",
            };
            input.Warn($"the column {InputText.Quote(heading)} was taken for the {attribute}{assumed}");
        }

        return new Column(index, attribute, unit);
    }

    private AttributeGraph Read(Layout layout, char? decimalMark)
    {
        var rows = table.Rows().Skip(layout.FirstRow).Where(row => !row[0].StartsWith('#') && layout.Header?.SameAs(row) != true);

        // Columns are pasted from different places, so each settles its own decimal mark.
        var numbers = layout.Columns.ToDictionary(
            column => column,
            column => new CellNumbers(input, rows.Select(row => (row.Line, row[column.Index])), table.Separator, decimalMark));
        var graph = new AttributeGraph(input, Format) { DirectionIsOpen = layout.Directed is null };
        var spellings = new Dictionary<string, string>();
        var respelled = new HashSet<string>();
        foreach (var row in rows)
        {
            if (row[layout.Target].Length == 0 && Headings.Has(row[0], Headings.Total))
            {
                input.Warn($"the totals on line {row.Line} were left out");
                continue;
            }

            table.CheckWidth(row, layout.Header?.Width ?? 2);
            var edge = new Attributes(row.Line);
            edge.Set("source", Node(row, layout.Source));
            edge.Set("target", Node(row, layout.Target));
            edge.Set("directed", layout.Directed is { } directed ? $"{IsDirected(row, directed)}" : "");
            foreach (var column in layout.Columns.Where(column => !IsMissing(row[column.Index])))
            {
                edge.Set(column.Attribute, Normalize(numbers[column], row, column));
            }

            graph.AddEdge(edge);
        }

        return graph;

        // People spell one node in several ways, and the first spelling names it.
        string Node(CsvRow row, int column)
        {
            var name = row[column].Length > 0 ? row[column] : throw input.Error(row.Line, "a link needs a node at each end");
            var folded = NodeNames.Fold(name);
            if (spellings.TryAdd(folded, name))
            {
                var node = new Attributes(row.Line);
                node.Set("id", name);
                graph.AddNode(node);
            }
            else if (spellings[folded] != name && respelled.Count < 10 && respelled.Add(name))
            {
                input.Warn($"{InputText.Quote(name)} on line {row.Line} was taken for {InputText.Quote(spellings[folded])}");
            }

            return spellings[folded];
        }
    }

    private static bool IsMissing(string cell) => DemandTable.IsBlank(cell) || cell.ToUpperInvariant() is "NA" or "N/A" or "NAN" or "NULL";

    /// <summary>A cell as the graph formats would write it: a plain number, with the cell's unit or else the column's.</summary>
    private static string Normalize(CellNumbers numbers, CsvRow row, Column column)
    {
        var cell = row[column.Index];
        if (column.Attribute == "capacity" && char.IsLetter(cell[0]))
        {
            return cell;
        }

        var (value, unit) = numbers.Read(row.Line, cell, column.Attribute);
        var unitOfRow = column.UnitColumn is { } beside && row[beside].Length > 0 ? row[beside] : column.Unit;
        return value.ToString("R", CultureInfo.InvariantCulture) + (unit.Length > 0 ? unit : unitOfRow);
    }

    private sealed record Column(int Index, string Attribute, string Unit, int? UnitColumn = null);

    private sealed record Layout(CsvRow? Header, int FirstRow, int Source, int Target, List<Column> Columns, int? Directed);
}
