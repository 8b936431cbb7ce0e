using System.Globalization;
using NHubRouter.Planning.Files.Demands;
using NHubRouter.Planning.Files.Tables;

namespace NHubRouter.Planning.Files.Topologies;

/// <summary>A table with a link in each row: its two ends, and any of its capacity, cost, delay and length.</summary>
internal sealed class LinkListReader(InputText input, CsvTable table)
{
    private const int MostColumns = 1000;

    private static readonly string[] EndWords =
        ["node", "router", "site", "device", "host", "switch", "end", "endpoint", "side", "city", "pop"];
    private static readonly string[] NotEndWords =
        ["port", "interface", "intf", "if", "ip", "address", "lat", "lon", "latitude", "longitude"];

    /// <summary>The attribute that a heading with one of these words fills. The first that fits is taken.</summary>
    private static readonly (string Attribute, string[] Words)[] Meanings =
    [
        ("rtt", ["rtt"]),
        ("delay", ["delay", "latency"]),
        ("length", ["length", "distance", "dist", "km"]),
        ("metric", ["metric", "igp", "ospf"]),
        ("cost", ["cost"]),
        ("weight", ["weight"]),
        ("capacity", ["capacity", "cap", "bandwidth", "bw", "speed"]),
    ];

    /// <summary>Null if the text is no such table.</summary>
    public static AttributeGraph? TryRead(InputText input, TopologyOptions options)
    {
        var reader = new LinkListReader(input, new CsvTable(input));
        return reader.FindLayout() is { } layout ? reader.Read(layout, options.DecimalMark) : null;
    }

    private static int FindEnd(CsvRow header, string[] words, params string[] marks)
    {
        var byWord = Array.FindIndex(header.Cells, cell => IsEnd(cell) && Headings.Has(cell, words));
        return byWord >= 0 ? byWord : Array.FindIndex(header.Cells, cell => IsEnd(cell) && IsMarked(Headings.Words(cell)));

        static bool IsEnd(string heading) => !Headings.Has(heading, NotEndWords) && MeaningOf(heading) is null;

        bool IsMarked(string[] heading) => heading switch
        {
            [var mark] => marks.Contains(mark) && !char.IsAsciiDigit(mark[0]),
            _ => heading.Any(marks.Contains) && heading.Any(EndWords.Contains),
        };
    }

    private static string? MeaningOf(string heading)
    {
        var byWord = Array.Find(Meanings, meaning => Headings.Has(heading, meaning.Words)).Attribute;
        var isOnlyUnit = Units.RateIn(heading) is not null && !Headings.Has(heading, [.. Headings.Rate, "used", "utilization"]);
        return byWord ?? (isOnlyUnit ? "capacity" : null);
    }

    private Layout? FindLayout()
    {
        foreach (var (top, row) in table.Head.Take(Limits.TitleLines).TakeWhile(row => row.Width <= MostColumns).Index())
        {
            var source = FindEnd(row, Headings.Source, "a", "1", "u", "local", "left", "start");
            var target = FindEnd(row, [.. Headings.Destination, "neighbor", "peer"], "b", "z", "2", "v", "remote", "right");

            // "A,B" and "router1,router2" may be links themselves; then those names come again below.
            if (source >= 0 && target >= 0 && source != target && !CouldBeLink(top, row, source, target))
            {
                return UnderHeader(top, source, target);
            }
        }

        return WithoutHeader();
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
            if (MeaningOf(heading) is not { } attribute)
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
                columns.Add(new Column(index, attribute, UnitOf(header.Line, attribute, heading)));
            }
        }

        if (columns.Count == 0 && unused.Exists(index => Headings.Has(header[index], "rate", "demand", "traffic", "volume")))
        {
            throw input.Error(header.Line, "this looks like a demand file; the topology comes first. In a list of links, "
                + "head the column 'capacity'");
        }

        var directed = unused.FindIndex(index => header[index].Equals("directed", StringComparison.OrdinalIgnoreCase));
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

    private string UnitOf(int line, string attribute, string heading)
    {
        if (attribute == "capacity" && Units.NamesBytes(heading))
        {
            throw input.Error(line, $"the heading {InputText.Quote(heading)} gives capacities in bytes; give them in bits, such as Mbit/s");
        }

        var unit = attribute switch
        {
            "capacity" => Units.RateIn(heading) is { } rate ? Units.Symbol(rate) : null,
            "delay" or "rtt" => Array.Find(Headings.Words(heading), word => Units.Milliseconds(word) is not null),
            "length" => Array.Find(Headings.Words(heading), word => Units.Kilometers(word) is not null),
            _ => null,
        };
        return unit ?? "";
    }

    private AttributeGraph Read(Layout layout, char? decimalMark)
    {
        var rows = table.Rows().Skip(layout.FirstRow).Where(row => !row[0].StartsWith('#') && layout.Header?.SameAs(row) != true);

        // Columns are pasted from different places, so each settles its own decimal mark.
        var numbers = layout.Columns.ToDictionary(
            column => column,
            column => new CellNumbers(input, rows.Select(row => (row.Line, row[column.Index])), table.Separator, decimalMark));
        var graph = new AttributeGraph(input, "CSV") { DirectionIsOpen = layout.Directed is null };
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
            edge.Set("directed", layout.Directed is { } directed ? row[directed] : "");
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
        return value.ToString("R", CultureInfo.InvariantCulture) + (unit.Length > 0 ? unit : column.Unit);
    }

    private sealed record Column(int Index, string Attribute, string Unit);

    private sealed record Layout(CsvRow? Header, int FirstRow, int Source, int Target, List<Column> Columns, int? Directed);
}
