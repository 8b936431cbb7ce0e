using System.Globalization;
using System.Text;

namespace NHubRouter.Planning;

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

    // Accents are dropped as well, since a letter and its accent may be stored as one character or as two.
    internal static string Fold(string name)
    {
        var key = new StringBuilder();
        foreach (var letter in string.Join(' ', name.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)).ToUpperInvariant())
        {
            const string Accented = "ÀÁÂÃÄÅÇÈÉÊËÌÍÎÏÑÒÓÔÕÖÙÚÛÜÝĆČĎĘĚĞĄŃŇŐŘŚŞŠŤŮŰŹŻŽ’";
            const string Plain = "AAAAAACEEEEIIIINOOOOOUUUUYCCDEEGANNORSSSTUUZZZ'";
            if (char.GetUnicodeCategory(letter) is not (UnicodeCategory.NonSpacingMark or UnicodeCategory.Format))
            {
                var accented = Accented.IndexOf(letter);
                key.Append(accented >= 0 ? Plain[accented] : letter);
            }
        }

        return key.ToString();
    }
}
