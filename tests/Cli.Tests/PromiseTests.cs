using System.CommandLine;
using System.Text.Json.Nodes;
using NHubRouter.Cli.Shell;

namespace NHubRouter.Cli.Tests;

/// <summary>What a program written against the last release relies on. The end-to-end suite checks what needs a router.</summary>
public sealed class PromiseTests : IDisposable
{
    private readonly DirectoryInfo results = Directory.CreateTempSubdirectory();

    public void Dispose() => results.Delete(recursive: true);

    [Fact]
    public void Every_command_still_has_its_options_and_their_choices() => Assert.All(Promises.Read("options.txt"), promise =>
    {
        var root = Program.CreateRoot();
        var path = promise.Subject.Split(' ')[1..^1];
        var command = path.Aggregate<string, Command>(root, (parent, name) =>
            parent.Subcommands.Single(sub => sub.Name == name || sub.Aliases.Contains(name)));
        var options = command.Options.Concat(root.Options.Where(option => option.Recursive)).Append(CommandRunner.Json).ToList();
        var choices = options.SelectMany(option => (option.HelpName ?? "").Split('|').Select(choice => $"{option.Name}={choice}"));
        Promises.AssertKept(promise, options.SelectMany(option => option.Aliases.Append(option.Name)).Concat(choices));
    });

    [Fact]
    public Task Every_JSON_field_is_still_there() => Assert.AllAsync(Promises.Read("offline.txt"), async promise =>
    {
        var (status, output, error) = await Commands.Run([.. promise.Subject.Split(' ')[1..].Select(InItsPlace)]);
        Assert.True(status == 0, error);
        Promises.AssertKept(promise, Promises.FieldsOf(JsonNode.Parse(output)));
    });

    /// <summary>Other tests hold the schemas to the keys that the readers take.</summary>
    [Fact]
    public void Every_key_is_still_in_its_schema() => Assert.All(Promises.Read("keys.txt"), promise =>
    {
        var schema = JsonNode.Parse(File.ReadAllText(Path.Combine(Checkout.Root, $"schemas/{promise.Subject}.schema.json")))!;
        Promises.AssertKept(promise, KeysOf(schema, schema, ""));
    });

    private static IEnumerable<string> KeysOf(JsonNode schema, JsonNode? part, string path)
    {
        if (part is not JsonObject rules)
        {
            return (part as JsonArray ?? []).SelectMany(alternative => KeysOf(schema, alternative, path));
        }

        var referred = ((string?)rules["$ref"])?.Split('/') is ["#", "$defs", var name] ? schema["$defs"]![name] : null;
        JsonNode?[] atSamePath = [referred, rules["items"], rules["additionalProperties"], rules["anyOf"], rules["oneOf"], rules["allOf"]];
        return
        [
            path,
            .. (rules["enum"]?.AsArray() ?? []).Select(choice => $"{path}={choice}"),
            .. (rules["properties"]?.AsObject() ?? []).SelectMany(key => KeysOf(schema, key.Value, $"{path}.{key.Key}")),
            .. atSamePath.SelectMany(inner => KeysOf(schema, inner, path)),
        ];
    }

    private string InItsPlace(string word) => word switch
    {
        "results" => results.FullName,
        _ when word.StartsWith("lab/", StringComparison.Ordinal) => Path.Combine(Checkout.Root, word),
        _ => word,
    };
}
