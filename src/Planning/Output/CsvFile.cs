using System.Globalization;
using nietras.SeparatedValues;

namespace NHubRouter.Planning.Output;

/// <summary>Writes tables for spreadsheets. Text that would be taken for a formula is marked as text.</summary>
public static class CsvFile
{
    public static void Write(string path, IReadOnlyList<string> header, IEnumerable<IReadOnlyList<object?>> rows) =>
        AtomicFile.Write(path, stream =>
        {
            using var writer = new SepWriterOptions(new Sep(',')) { Escape = true, WriteHeader = false }.To(stream, leaveOpen: true);
            foreach (var cells in rows.Prepend(header))
            {
                using var row = writer.NewRow();
                for (var column = 0; column < cells.Count; column++)
                {
                    var looksLikeFormula = cells[column] is string and ['=' or '+' or '-' or '@' or '\t' or '\r', ..];
                    var text = Convert.ToString(cells[column], CultureInfo.InvariantCulture);
                    row[column].Set(looksLikeFormula ? "'" + text : text);
                }
            }
        });
}
