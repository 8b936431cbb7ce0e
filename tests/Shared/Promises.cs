using System.Text.Json.Nodes;

namespace NHubRouter.Tests;

/// <summary>
/// The names that outside programs rely on, from the files in <c>tests/Promises</c>. Each has a command or a subject on a line
/// of its own, and its names on the indented lines under it.
/// </summary>
internal static class Promises
{
    public static List<(string Subject, List<string> Names)> Read(string file)
    {
        var promises = new List<(string Subject, List<string> Names)>();
        foreach (var line in File.ReadLines(Path.Combine(Checkout.Root, "tests/Promises", file)).Where(line => !line.StartsWith('#')))
        {
            if (line.StartsWith(' '))
            {
                promises[^1].Names.AddRange(line.Split(' ', StringSplitOptions.RemoveEmptyEntries));
            }
            else
            {
                promises.Add((line, []));
            }
        }

        Assert.NotEmpty(promises);
        return promises;
    }

    public static void AssertKept((string Subject, List<string> Names) promise, IEnumerable<string> found)
    {
        var missing = promise.Names.Except(found).ToList();
        Assert.True(missing.Count == 0, $"'{promise.Subject}' has lost {string.Join(' ', missing)}");
    }

    /// <summary>The path of every field in a JSON document, such as <c>.links[].cost</c>.</summary>
    public static IEnumerable<string> FieldsOf(JsonNode? node, string path = "") => node switch
    {
        JsonObject fields => fields.SelectMany(field => FieldsOf(field.Value, $"{path}.{field.Key}")).Append(path),
        JsonArray items => items.SelectMany(item => FieldsOf(item, $"{path}[]")).Append(path),
        _ => [path],
    };
}
