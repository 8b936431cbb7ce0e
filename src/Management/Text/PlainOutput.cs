namespace NHubRouter.Management.Text;

/// <summary>Lines and tables with no colors and no wrapping, for a program that carries no library for terminals.</summary>
public sealed class PlainOutput(TextWriter writer) : ITextOutput
{
    private const string Gap = "  ";

    public void WriteLine(string line = "") => writer.WriteLine(TextOutput.Printable(line));

    public void WriteTable(string[] headings, IEnumerable<string[]> rows)
    {
        List<string[]> lines = [Array.ConvertAll(headings, heading => heading.TrimStart('>')), .. rows];
        var widths = headings.Select((_, column) => lines.Max(cells => cells[column].Length)).ToList();
        foreach (var cells in lines)
        {
            WriteLine(string.Join(Gap, cells.Select(Pad)).TrimEnd());
        }

        string Pad(string cell, int column) =>
            headings[column].StartsWith('>') ? cell.PadLeft(widths[column]) : cell.PadRight(widths[column]);
    }
}
