using System.Text.Json.Nodes;
using NHubRouter.Routing;

namespace NHubRouter.Cli.Tests;

/// <summary>The data set of files as users save them, each with its right result in <c>expected.json</c>.</summary>
public class AsSavedTests
{
    [Fact]
    public async Task Every_case_gives_its_right_result()
    {
        var folder = TestFiles.Dataset("as-saved");
        var cases = JsonNode.Parse(File.ReadAllText(Path.Combine(folder, "expected.json")))!["cases"]!.AsArray();
        Assert.NotEmpty(cases);
        await Assert.AllAsync(cases, async entry =>
        {
            var words = entry!["command"]!.AsArray().Select(word => (string)word!).ToList();
            var files = words.FindAll(word => word.Contains('.')).ConvertAll(name => Path.Combine(folder, name));
            string[] quick = words[0] == "plan" ? ["--steps", "0"] : [];
            var (status, output, error) = await Commands.Run([words[0], .. files, .. words.Skip(1 + files.Count), .. quick, "--json"]);
            var message = files.Aggregate(error, (text, file) => text.Replace(file, "", StringComparison.Ordinal));
            var faults = (entry["anyOf"]?.AsArray().ToList() ?? [entry]).ConvertAll(right => Record.Exception(() => Check(right!, status, output, message)));
            Assert.True(faults.Contains(null), $"{entry["name"]}: {faults[0]?.Message} {error}");
        });
    }

    private static void Check(JsonNode right, int status, string output, string message)
    {
        Assert.Equal(right["refused"] is null ? 0 : 2, status);
        if (right["message"] is JsonArray texts)
        {
            Assert.Contains(texts, text => message.Contains((string)text!, StringComparison.OrdinalIgnoreCase));
        }

        if (status != 0)
        {
            return;
        }

        var result = JsonNode.Parse(output)!;
        Assert.Equal((int?)right["nodes"] ?? result["nodes"]?.AsArray().Count, result["nodes"]?.AsArray().Count);
        Assert.Equal(((int?)right["frames"], (int?)right["other"]), ((int?)result["frames"], (int?)result["other"]));
        CheckList(right, result, "links", Factor("capacityUnit"));
        CheckList(right, result, "routes", Factor("rateUnit"));
        CheckList(right, result, "flows", 1);

        double Factor(string unit) =>
            BitRate.TryParse((string?)right[unit] ?? "", out var wanted) && BitRate.TryParse((string)result[unit]!, out var given)
                ? given.BitsPerSecond / wanted.BitsPerSecond
                : 1;
    }

    /// <summary>The entries may come in any order, and only the fields that the case gives are compared.</summary>
    private static void CheckList(JsonNode right, JsonNode result, string list, double factor)
    {
        if (right[list] is not JsonArray wanted)
        {
            return;
        }

        var found = result[list]!.AsArray().Where(entry => (double?)entry!["rate"] != 0).ToList();
        foreach (var entry in wanted.Where(entry => (double?)entry!["rate"] != 0))
        {
            var match = found.Find(candidate => entry!.AsObject().All(field => Agrees(field.Key, field.Value, candidate![field.Key])));
            Assert.True(found.Remove(match), $"{list} lacks {entry!.ToJsonString()}");
        }

        Assert.Empty(found);

        bool Agrees(string name, JsonNode? expected, JsonNode? actual) => name switch
        {
            _ when expected is null || actual is null => expected == actual,
            "delayMs" => Math.Abs((double)expected - (double)actual) <= Math.Max(0.01, 0.01 * (double)expected),
            "capacity" or "rate" => Math.Abs((double)expected - ((double)actual * factor)) <= 1e-9 * (double)expected,
            _ => JsonNode.DeepEquals(expected, actual),
        };
    }
}
