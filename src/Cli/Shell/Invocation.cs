using System.CommandLine;
using System.Text.Json;
using Spectre.Console;

namespace NHubRouter.Cli.Shell;

/// <summary>One run of a command: its arguments, and where its results, warnings and progress go. No text is read as markup.</summary>
internal sealed class Invocation(ParseResult parsed, CancellationToken cancellation) : ITextOutput
{
    private static readonly JsonSerializerOptions JsonOptions = new(JsonSerializerDefaults.Web)
    {
        WriteIndented = true,
        Converters = { new System.Text.Json.Serialization.JsonStringEnumConverter(JsonNamingPolicy.CamelCase) },
    };

    public CancellationToken Cancellation => cancellation;

    public bool WantsJson => parsed.GetValue(CommandRunner.Json);

    public TextWriter Output => parsed.InvocationConfiguration.Output;

    public TextWriter Error => parsed.InvocationConfiguration.Error;

    /// <summary>The command line, without the program's name.</summary>
    public IReadOnlyList<string> Words => [.. parsed.Tokens.Select(token => token.Value)];

    public static string ToJson(object document) => JsonSerializer.Serialize(document, JsonOptions);

    public static string Printable(string text, bool keepLines = false) => TextOutput.Printable(text, keepLines);

    public T Get<T>(Option<T> option) => parsed.GetValue(option)!;

    public T Get<T>(Argument<T> argument) => parsed.GetValue(argument)!;

    public void WriteLine(string line = "") => Output.WriteLine(Printable(line));

    /// <summary>Says on standard error what is going on.</summary>
    public void Note(string note) => Error.WriteLine(Printable(note));

    public void Warn(params IEnumerable<string> warnings)
    {
        foreach (var warning in warnings)
        {
            Note($"warning: {warning}");
        }
    }

    /// <summary>Writes the command's one JSON document, with names in camel case.</summary>
    public void WriteJson(object document) => Output.WriteLine(ToJson(document));

    /// <summary>Writes a result as JSON if that was asked for, and otherwise for people.</summary>
    public void Write(object document, Action forPeople) => (WantsJson ? () => WriteJson(document) : forPeople)();

    /// <summary>Standard error, with colors if it is a terminal.</summary>
    public IAnsiConsole ProgressConsole() => ConsoleOn(Error, Error == Console.Error && !Console.IsErrorRedirected);

    /// <summary>Standard output, with colors if it is a terminal.</summary>
    public IAnsiConsole OutputConsole() => ConsoleOn(Output, Output == Console.Out && !Console.IsOutputRedirected);

    /// <summary>A heading that starts with '>' is a column aligned to the right.</summary>
    public static Table NewTable(params string[] headings)
    {
        var table = new Table().Border(TableBorder.None);
        foreach (var heading in headings)
        {
            var column = new TableColumn(new Text(heading.TrimStart('>'), new Style(decoration: Decoration.Bold))).PadRight(2);
            table.AddColumn(heading.StartsWith('>') ? column.RightAligned() : column);
        }

        return table;
    }

    public void WriteTable(string[] headings, IEnumerable<string[]> rows)
    {
        var table = NewTable(headings);
        foreach (var row in rows)
        {
            table.AddRow(row.Select(cell => new Text(Printable(cell))));
        }

        OutputConsole().Write(table);
    }

    /// <summary>Runs work that reports how far it is, from 0 to 1, with a bar if standard error is a terminal.</summary>
    public T WithProgress<T>(string title, Func<Action<double>, T> work)
    {
        if (Error != Console.Error || Console.IsErrorRedirected)
        {
            Note($"{title}...");
            return work(_ => { });
        }

        return ConsoleOn(Error, isTerminal: true).Progress().AutoClear(true).Start(context =>
        {
            var task = context.AddTask(Markup.Escape(Printable(title)), maxValue: 1);
            return work(done => task.Value = done);
        });
    }

    private static IAnsiConsole ConsoleOn(TextWriter writer, bool isTerminal)
    {
        var console = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(writer),
            Ansi = isTerminal ? AnsiSupport.Detect : AnsiSupport.No,
            Interactive = isTerminal ? InteractionSupport.Yes : InteractionSupport.No,
            Enrichment = new ProfileEnrichment { UseDefaultEnrichers = false },
        });
        if (!isTerminal || console.Profile.Width <= 0)
        {
            // A file or a pipe has no edge to wrap at.
            console.Profile.Width = isTerminal ? 80 : 4096;
        }

        return console;
    }
}
