namespace NHubRouter.Planning.Files.Tables;

/// <summary>A row of a table, up to its last cell that is not empty.</summary>
internal sealed record CsvRow(int Line, string[] Cells)
{
    public int Width => Cells.Length;

    public string this[int column] => column < Cells.Length ? Cells[column] : "";

    public bool SameAs(CsvRow other) => Cells.AsSpan().SequenceEqual(other.Cells);
}
