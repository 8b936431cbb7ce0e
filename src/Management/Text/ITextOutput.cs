namespace NHubRouter.Management.Text;

/// <summary>Where reports are written for people. No text is read as markup, and none can drive the terminal.</summary>
public interface ITextOutput
{
    void WriteLine(string line = "");

    /// <summary>A heading that starts with '>' is a column aligned to the right.</summary>
    void WriteTable(string[] headings, IEnumerable<string[]> rows);
}

public static class TextOutput
{
    /// <summary>A table with a row for each item, given column by column.</summary>
    public static void WriteColumns<T>(
        this ITextOutput output, IEnumerable<T> items, params (string Heading, Func<T, string?> Cell)[] columns) => output.WriteTable(
        Array.ConvertAll(columns, column => column.Heading),
        items.Select(item => Array.ConvertAll(columns, column => column.Cell(item) ?? "")));

    /// <summary>Replaces the control characters with which a name could drive the terminal.</summary>
    public static string Printable(string text, bool keepLines = false)
    {
        return text.Any(IsUnsafe) ? string.Concat(text.Select(letter => IsUnsafe(letter) ? '\uFFFD' : letter)) : text;

        bool IsUnsafe(char letter) => char.IsControl(letter) && !(keepLines && letter == '\n');
    }
}
