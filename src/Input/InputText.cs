using System.Buffers;
using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;

namespace NHubRouter.Input;

/// <summary>A file's text, whatever its compression, encoding and line ends were, and the warnings that reading it gives.</summary>
public sealed partial class InputText
{
    private const int LongestQuote = 60;
    private const int MostWords = 64;
    private const string Fence = "```";

    private readonly List<string> warnings = [];

    private InputText(string path) => Path = path;

    public string Path { get; }

    /// <summary>The text, with every line ending in a line feed alone.</summary>
    public string Text { get; private set; } = "";

    public IReadOnlyList<string> Warnings => warnings;

    /// <summary>Whether some bytes were not UTF-8, so that letters outside ASCII may be wrong.</summary>
    public bool EncodingIsGuessed { get; private set; }

    /// <summary>The first character that is not white space, which tells most formats apart.</summary>
    public char FirstCharacter => Text.AsSpan().TrimStart()[0];

    /// <summary>The text as YAML. It is parsed once, however many readers look at it.</summary>
    /// <exception cref="InputException">It is not valid YAML.</exception>
    public YamlInput Yaml => field ??= new YamlInput(this);

    public static InputText Load(string path) => Decode(path, InputFile.Read(path));

    public static InputText Decode(string path, ReadOnlySpan<byte> bytes)
    {
        var input = new InputText(path);
        if (InputFile.IsGzip(bytes))
        {
            bytes = InputFile.Gunzip(path, bytes);
        }

        if (IsArchive(bytes))
        {
            throw input.Error(0, "this is a compressed file or a workbook; unpack it, or save it as CSV");
        }

        var text = EncodingOf(bytes)?.GetString(bytes) ?? input.Guess(bytes);
        text = text.Replace("\uFEFF", "", StringComparison.Ordinal).TrimEnd('\x1A', '\0');
        if (text.Contains('\0'))
        {
            throw input.Error(0, "this is not a text file");
        }

        if (text.StartsWith("version https://git-lfs.", StringComparison.Ordinal))
        {
            throw input.Error(0, "this is a Git LFS pointer, not the file itself; fetch that with 'git lfs pull'");
        }

        input.Text = WithoutFence(WithLineFeeds(text));
        if (string.IsNullOrWhiteSpace(input.Text))
        {
            throw input.Error(0, "the file is empty");
        }

        return input;
    }

    /// <summary>A value for a message: cut short, in quotes, on one line, and with nothing that could drive a terminal.</summary>
    public static string Quote(ReadOnlySpan<char> value)
    {
        var shown = value[..Math.Min(value.Length, LongestQuote)].ToArray();
        var printable = string.Concat(shown.Select(letter => char.IsControl(letter) ? '\uFFFD' : letter));
        return value.Length > LongestQuote ? $"'{printable}…'" : $"'{printable}'";
    }

    /// <summary>The same text, for a reading whose warnings are of no interest.</summary>
    public InputText WithSeparateWarnings() => new(Path) { Text = Text, EncodingIsGuessed = EncodingIsGuessed };

    public int LineAt(int offset) => Text.AsSpan(0, offset).Count('\n') + 1;

    public InputException Error(long line, string cause) => InputException.At(Path, line, cause);

    public void Warn(string warning) => warnings.Add($"{Path}: {warning}");

    /// <summary>The lines that are neither blank nor comments, with their numbers.</summary>
    public IEnumerable<(int Line, string Text)> Lines()
    {
        using var reader = new StringReader(Text);
        for (var line = 1; reader.ReadLine() is { } text; line++)
        {
            if (text.AsSpan().TrimStart() is [not '#', ..])
            {
                yield return (line, text);
            }
        }
    }

    /// <summary>The same lines, split at white space.</summary>
    public IEnumerable<(int Line, string[] Words)> Rows() =>
        Lines().Select(line => (line.Line, line.Text.Split((char[]?)null, MostWords, StringSplitOptions.RemoveEmptyEntries)));

    private static bool IsArchive(ReadOnlySpan<byte> bytes)
    {
        var isZip = bytes is [(byte)'P', (byte)'K', 3, 4, ..];
        var isOldWorkbook = bytes is [0xD0, 0xCF, 0x11, 0xE0, ..];
        var isXzOrZstd = bytes is [0xFD, (byte)'7', (byte)'z', ..] or [0x28, 0xB5, 0x2F, 0xFD, ..];
        var isBzip2 = bytes is [(byte)'B', (byte)'Z', (byte)'h', _, (byte)'1', (byte)'A', ..];
        var isTar = bytes.Length > 512 && bytes[257..].StartsWith("ustar"u8) && bytes[99] == 0;
        return InputFile.IsGzip(bytes) || isZip || isOldWorkbook || isXzOrZstd || isBzip2 || isTar;
    }

    private static Encoding? EncodingOf(ReadOnlySpan<byte> bytes) => bytes switch
    {
        [0xFF, 0xFE, 0, 0, ..] or [not 0, 0, 0, 0, ..] => Encoding.UTF32,
        [0, 0, 0xFE, 0xFF, ..] or [0, 0, 0, not 0, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: false),
        [0xFF, 0xFE, ..] or [not 0, 0, ..] => Encoding.Unicode,
        [0xFE, 0xFF, ..] or [0, not 0, ..] => Encoding.BigEndianUnicode,
        _ when Utf8.IsValid(bytes) => Encoding.UTF8,
        _ => XmlEncoding(bytes),
    };

    private static Encoding? XmlEncoding(ReadOnlySpan<byte> bytes)
    {
        var start = Encoding.Latin1.GetString(bytes[..Math.Min(bytes.Length, 200)]);
        return DeclaredEncoding().Match(start).Groups[1].Value.ToUpperInvariant() switch
        {
            "" => null,
            "ISO-8859-1" or "LATIN1" => Encoding.Latin1,
            var name => CodePagesEncodingProvider.Instance.GetEncoding(name),
        };
    }

    private static string WithLineFeeds(string text) => text
        .Replace("\r\r\n", "\n", StringComparison.Ordinal)
        .Replace("\r\n", "\n", StringComparison.Ordinal)
        .Replace('\r', '\n');

    /// <summary>Text that was pasted with its Markdown fence. The opening line stays, empty, so that lines keep their numbers.</summary>
    private static string WithoutFence(string text)
    {
        if (!text.AsSpan().TrimStart().StartsWith(Fence))
        {
            return text;
        }

        var opening = text.IndexOf(Fence, StringComparison.Ordinal);
        var bodyStart = text.IndexOf('\n', opening);
        var body = bodyStart < 0 ? "" : text.AsSpan(bodyStart).TrimEnd();
        return string.Concat(text.AsSpan(0, opening), body.EndsWith(Fence) ? body.TrimEnd('`') : body);
    }

    [GeneratedRegex("""^<\?xml[^>]*encoding\s*=\s*["']([\w-]+)""")]
    private static partial Regex DeclaredEncoding();

    /// <summary>Keeps what is UTF-8, so that one stray byte does not spoil every name, and takes the rest for Windows-1252.</summary>
    private string Guess(ReadOnlySpan<byte> bytes)
    {
        var legacy = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;
        var letters = new char[bytes.Length];
        var length = 0;
        while (!bytes.IsEmpty)
        {
            var status = Utf8.ToUtf16(bytes, letters.AsSpan(length), out var read, out var written, replaceInvalidSequences: false);
            length += written;
            var strayBytes = status == OperationStatus.Done ? 0 : 1;
            length += legacy.GetChars(bytes.Slice(read, strayBytes), letters.AsSpan(length));
            bytes = bytes[(read + strayBytes)..];
        }

        EncodingIsGuessed = true;
        Warn("bytes that are not UTF-8 were read as Windows-1252; if names look wrong, save it as UTF-8");
        return new string(letters, 0, length);
    }
}
