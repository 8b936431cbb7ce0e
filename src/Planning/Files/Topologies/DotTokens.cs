using System.Text;

namespace NHubRouter.Planning.Files.Topologies;

internal enum DotTokenKind
{
    Symbol,
    Word,
    Quoted,
    Html,
    End,
}

internal readonly record struct DotToken(DotTokenKind Kind, string Text, int Line)
{
    public bool IsId => Kind is DotTokenKind.Word or DotTokenKind.Quoted or DotTokenKind.Html;

    /// <summary>Whether this is the symbol or keyword. Keywords are in any letter case, and never in quotes.</summary>
    public bool Is(string text) =>
        Kind is DotTokenKind.Symbol or DotTokenKind.Word && Text.Equals(text, StringComparison.OrdinalIgnoreCase);
}

/// <summary>The tokens of Graphviz's DOT language, one at a time.</summary>
internal sealed class DotTokens
{
    private readonly InputText input;
    private readonly string text;
    private int at;
    private int count;
    private int line = 1;

    public DotTokens(InputText input)
    {
        this.input = input;
        text = input.Text;
        Current = Scan();
    }

    public DotToken Current { get; private set; }

    private ReadOnlySpan<char> Rest => text.AsSpan(at);

    public DotToken Take()
    {
        if (++count > Limits.Cells)
        {
            throw input.Error(line, $"past the limit of {Limits.Cells:N0} tokens");
        }

        var taken = Current;
        Current = Scan();
        return taken;
    }

    public bool TakeIf(string symbol)
    {
        var isThere = Current.Is(symbol);
        if (isThere)
        {
            Take();
        }

        return isThere;
    }

    public void Expect(string symbol)
    {
        if (!TakeIf(symbol))
        {
            throw Unexpected($"'{symbol}'");
        }
    }

    /// <summary>A name or a value. Quoted strings may be joined with '+'.</summary>
    public DotToken TakeId()
    {
        var id = Current.IsId ? Take() : throw Unexpected("a name");
        if (id.Kind != DotTokenKind.Quoted || !Current.Is("+"))
        {
            return id;
        }

        var joined = new StringBuilder(id.Text);
        while (TakeIf("+"))
        {
            joined.Append(Current.Kind == DotTokenKind.Quoted ? Take().Text : throw Unexpected("a quoted string"));
        }

        return id with { Text = joined.ToString() };
    }

    private InputException Unexpected(string expected) => input.Error(Current.Line, Current.Kind == DotTokenKind.End
        ? $"expected {expected}, but the file ends; is it cut short?"
        : $"expected {expected}, but found {InputText.Quote(Current.Text)}");

    private static bool IsInWord(char letter) =>
        char.IsLetterOrDigit(letter) || letter is '_' or '.' || (letter > 127 && !char.IsWhiteSpace(letter));

    private DotToken Scan()
    {
        SkipSpaceAndComments();
        var startLine = line;
        var (kind, value) = Rest switch
        {
            [] => (DotTokenKind.End, ""),
            ['"', ..] => (DotTokenKind.Quoted, ScanQuoted()),
            ['<', ..] => (DotTokenKind.Html, ScanHtml()),
            ['-', '-' or '>', ..] => (DotTokenKind.Symbol, Advance(2)),
            [var first, ..] when first == '-' || IsInWord(first) => (DotTokenKind.Word, ScanWord()),
            _ => (DotTokenKind.Symbol, Advance(1)),
        };
        return new DotToken(kind, value, startLine);
    }

    private string Advance(int length)
    {
        var passed = text.Substring(at, length);
        at += length;
        line += passed.AsSpan().Count('\n');
        return passed;
    }

    private string ScanWord()
    {
        var length = 1;
        while (length < Rest.Length && IsInWord(Rest[length]))
        {
            length++;
        }

        return Advance(length);
    }

    private string ScanQuoted()
    {
        for (var length = 1; length < Rest.Length; length += Rest[length] == '\\' ? 2 : 1)
        {
            if (Rest[length] == '"')
            {
                return Advance(length + 1)[1..^1]
                    .Replace("\\\n", "", StringComparison.Ordinal)
                    .Replace("\\\"", "\"", StringComparison.Ordinal);
            }
        }

        throw input.Error(line, "this string is never closed");
    }

    private string ScanHtml()
    {
        var depth = 0;
        for (var length = 0; length < Rest.Length; length++)
        {
            depth += Rest[length] switch { '<' => 1, '>' => -1, _ => 0 };
            if (depth == 0)
            {
                return Advance(length + 1)[1..^1];
            }
        }

        throw input.Error(line, "this '<' is never closed");
    }

    private void SkipSpaceAndComments()
    {
        while (true)
        {
            Advance(Rest.Length - Rest.TrimStart().Length);
            if (Rest is ['#', ..] or ['/', '/', ..])
            {
                var end = Rest.IndexOf('\n');
                Advance(end < 0 ? Rest.Length : end);
            }
            else if (Rest is ['/', '*', ..])
            {
                var end = Rest[2..].IndexOf("*/");
                Advance(end >= 0 ? end + 4 : throw input.Error(line, "this comment is never closed"));
            }
            else
            {
                return;
            }
        }
    }
}
