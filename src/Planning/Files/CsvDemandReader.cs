namespace NHubRouter.Planning;

/// <summary>Demands in a table: a list of source, destination and rate, or a matrix with a row for each source.</summary>
internal sealed class CsvDemandReader(InputText input, NodeNames names, char? decimalMark)
{
    private const int MostTitleRows = 20;

    private static readonly string[] SourceWords = ["source", "src", "from", "origin", "ingress"];
    private static readonly string[] DestinationWords = ["destination", "dest", "dst", "to", "target", "egress", "sink"];
    private static readonly string[] RateWords = ["rate", "demand", "traffic", "bw", "bandwidth", "volume", "value", "load", "amount"];

    private readonly CsvRows table = new(input);
    private readonly List<(int Source, int Destination)> pairs = [];
    private readonly List<(int Line, string Text)> rates = [];

    public DemandSet Read()
    {
        var rows = table.Rows;
        for (var top = 0; top < Math.Min(rows.Count, MostTitleRows); top++)
        {
            // R writes a matrix without the empty cell in its corner.
            var lacksCorner = rows.ElementAtOrDefault(top + 1)?.Cells.Length == rows[top].Cells.Length + 1 && rows[top].Cells.All(cell => names.Find(cell) is not null);
            var row = lacksCorner ? rows[top] with { Cells = ["", .. rows[top].Cells] } : rows[top];
            var (source, destination) = (Column(row, SourceWords), Column(row, DestinationWords));
            if (IsMatrixHeader(row, rows.ElementAtOrDefault(top + 1)))
            {
                NoteTitle(top);
                ReadMatrix(row, rows.Skip(top + 1));
                return Finish(string.Join(' ', rows.Take(top).SelectMany(title => title.Cells).Append(row[0])), keepZeros: false);
            }

            if (source >= 0 && destination >= 0 && source != destination && row.Cells.Length >= 3)
            {
                NoteTitle(top);
                var rate = RateColumn(row, source, destination);
                ReadList(rows.Skip(top + 1).Where(other => !other.Cells.SequenceEqual(row.Cells)), source, destination, rate, row.Cells.Length);
                return Finish(row[rate], keepZeros: true);
            }

            var ends = row.Cells.Take(2).Count(cell => names.Find(cell) is not null);
            if (ends == 2 || (ends == 1 && RateCells.LooksLikeRate(row[2])))
            {
                NoteTitle(top);
                ReadList(rows.Skip(top), 0, 1, 2, 3);
                return Finish(top > 0 ? rows[top - 1][2] : "", keepZeros: true);
            }

            if (row.Cells.Length == 3 && RateCells.LooksLikeRate(row[2]))
            {
                throw input.Error(row.Line, names.Unknown(row[0]));
            }
        }

        throw input.Error(rows.FirstOrDefault()?.Line ?? 0, "no demands found; expected the columns source, destination and rate, a matrix with node names along its top and side, or a REPETITA file");
    }

    private static int Column(CsvRow header, string[] words) => Array.FindIndex(header.Cells, cell => HasWord(cell, words));

    private static bool HasWord(string heading, string[] words) =>
        heading.ToLowerInvariant().Split([' ', '_', '-', '(', '[', '#', '\u00A0', '\n']).Any(words.Contains);

    private int RateColumn(CsvRow header, int source, int destination)
    {
        var others = Enumerable.Range(0, header.Cells.Length).Where(column => column != source && column != destination && header[column].Length > 0).ToList();
        var named = others.FindAll(column => (HasWord(header[column], RateWords) || RateCells.UnitIn(header[column]) is not null) && !HasWord(header[column], ["id", "name", "class"]));
        var rate = (named.Count > 0 ? named : others) is [var only] ? only : throw input.Error(header.Line, "it is not clear which column holds the rate; keep one, named 'rate'");
        if (others.Count > 1)
        {
            input.Warn($"these columns were not used: {string.Join(", ", others.Where(column => column != rate).Take(10).Select(column => InputText.Quote(header[column])))}");
        }

        return rate;
    }

    private bool IsMatrixHeader(CsvRow row, CsvRow? next) =>
        row.Cells.Length >= 2 && next is not null && names.Find(row[0]) is null
        && row.Cells.Skip(1).Count(cell => names.Find(cell) is not null) * 2 > row.Cells.Length - 1
        && (row[0].Length == 0 || row.Cells.Length > 3 || !RateCells.LooksLikeRate(row[2]));

    private void NoteTitle(int top)
    {
        if (top > 0)
        {
            input.Warn($"what stands above line {table.Rows[top].Line} was taken for a title");
        }
    }

    private bool IsComment(CsvRow row) => row[0].StartsWith('#') && names.Find(row[0]) is null;

    private void ReadList(IEnumerable<CsvRow> rows, int source, int destination, int rate, int width)
    {
        foreach (var row in rows.Where(row => !IsComment(row)))
        {
            CheckWidth(row, width);
            Add(row, Node(row, source), Node(row, destination), row[rate]);
        }
    }

    private void ReadMatrix(CsvRow header, IEnumerable<CsvRow> rows)
    {
        if ((long)header.Cells.Length * table.Rows.Count > 4L * Limits.Values)
        {
            throw input.Error(header.Line, $"past the limit of {4L * Limits.Values:N0} cells");
        }

        var destinations = Enumerable.Range(1, header.Cells.Length - 1).Select(column => Node(header, column)).ToList();
        var empty = 0L;
        foreach (var row in rows.Where(row => !IsComment(row)))
        {
            CheckWidth(row, header.Cells.Length);
            var source = Node(row, 0);
            for (var column = 1; column < header.Cells.Length; column++)
            {
                empty += row[column].Length == 0 && destinations[column - 1] != source ? 1 : 0;
                if (row[column] is not ("" or "-" or "–" or "0"))
                {
                    Add(row, source, destinations[column - 1], row[column]);
                }
            }
        }

        if (empty > 0)
        {
            input.Warn($"{empty:N0} empty cells were taken for no demand");
        }
    }

    private void CheckWidth(CsvRow row, int width)
    {
        if (row.Cells.Length > width)
        {
            throw input.Error(row.Line, $"this row has {row.Cells.Length} cells, not {width}; put a value that holds a '{table.Separator}' in quotes, or name every column in a header");
        }
    }

    private int Node(CsvRow row, int column) => names.Find(row[column]) ?? throw input.Error(row.Line, names.Unknown(row[column]));

    private void Add(CsvRow row, int source, int destination, string rate)
    {
        pairs.Add(pairs.Count < Limits.Demands ? (source, destination) : throw input.Error(row.Line, $"past the limit of {Limits.Demands:N0} demands"));
        rates.Add((row.Line, rate));
    }

    private DemandSet Finish(string heading, bool keepZeros)
    {
        if (heading.Contains("Bps", StringComparison.Ordinal) || heading.Contains("B/s", StringComparison.Ordinal) || heading.Contains("byte", StringComparison.OrdinalIgnoreCase))
        {
            throw input.Error(0, $"the heading {InputText.Quote(heading)} gives rates in bytes; give them in bits, such as Mbit/s");
        }

        var cells = new RateCells(input, rates, table.Separator, decimalMark, RateCells.UnitIn(heading));
        var demands = pairs.Select((pair, i) => new Demand(pair.Source, pair.Destination, cells.Read(rates[i].Line, rates[i].Text)));
        return new DemandSet([.. demands.Where(demand => keepZeros || demand.Rate > 0)], cells.Unit);
    }
}
