using System.Globalization;
using System.Text;

namespace NHubRouter.Planning.Files;

/// <summary>Finds nodes by what users call them: the name, the name in other letter case or spacing, or the file's id.</summary>
public sealed class NodeNames
{
    private const int Ambiguous = -1;

    private readonly Dictionary<string, int> exact = [];
    private readonly Dictionary<string, int> folded = [];
    private readonly Dictionary<string, int> ids = [];

    public NodeNames(IReadOnlyList<TopologyNode> nodes)
    {
        Count = nodes.Count;
        for (var node = 0; node < nodes.Count; node++)
        {
            exact[nodes[node].Name] = node;
            ids[nodes[node].Id] = node;
            var key = Fold(nodes[node].Name);
            folded[key] = folded.ContainsKey(key) ? Ambiguous : node;
        }
    }

    public int Count { get; }

    public int? Find(string name)
    {
        if (exact.TryGetValue(name, out var node) || ids.TryGetValue(name, out node))
        {
            return node;
        }

        return folded.TryGetValue(Fold(name), out node) && node != Ambiguous ? node : null;
    }

    public int? FindById(string id) => ids.TryGetValue(id, out var node) ? node : null;

    /// <summary>Says that a name is not a node's, and which is nearest.</summary>
    public string Unknown(string name) =>
        name.Length == 0 ? "a node's name is missing" : $"no node is named {InputText.Quote(name)}{Spelling.Suggest(name, exact.Keys)}";

    /// <summary>A name without what people vary: letter case, spacing, accents, full-width forms and a closing period.</summary>
    internal static string Fold(string name)
    {
        const string Accented = "ÀÁÂÃÄÅÇÈÉÊËÌÍÎÏÑÒÓÔÕÖÙÚÛÜÝĆČĎĘĚĞĄŃŇŐŘŚŞŠŤŮŰŹŻŽ’";
        const string Plain = "AAAAAACEEEEIIIINOOOOOUUUUYCCDEEGANNORSSSTUUZZZ'";
        const int FullWidthOffset = '\uFF01' - '!';
        var spaced = string.Join(' ', name.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));
        var key = new StringBuilder();
        foreach (var letter in spaced.TrimEnd('.').ToUpperInvariant())
        {
            // A letter and its accent may be stored as one character or as two.
            if (char.GetUnicodeCategory(letter) is UnicodeCategory.NonSpacingMark or UnicodeCategory.Format)
            {
                continue;
            }

            var accented = Accented.IndexOf(letter);
            var narrow = letter is >= '\uFF01' and <= '\uFF5E' ? (char)(letter - FullWidthOffset) : letter;
            key.Append(accented >= 0 ? Plain[accented] : narrow);
        }

        return key.ToString();
    }
}
