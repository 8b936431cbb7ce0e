using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Lab;

public sealed partial class PromiseTests
{
    [Fact]
    public void Every_JSON_field_route_and_metric_of_the_last_release_is_still_there()
    {
        using var nhub = new Nhub();
        Shell.Run($"cp -r '{Checkout.Root}/lab' {nhub.PathOf("")}");
        var path = $"'{Path.GetDirectoryName(nhub.Program[0])}':'{Path.GetDirectoryName(nhub.Router)}':$PATH";
        var settings = $"export PATH={path} NHUB_LABS={nhub.Labs} SOCKET={nhub.Labs}/three-ways/0/api.sock; cd {nhub.PathOf("")};";
        Assert.All(Promises.Read("live.txt"), promise => Promises.AssertKept(promise, NamesIn(Shell.Run($"{settings} {promise.Subject}"))));
    }

    private static IEnumerable<string> NamesIn(string output) => output[0] switch
    {
        '{' => Promises.FieldsOf(JsonNode.Parse(output)),
        '#' => Metric().Matches(output).SelectMany(metric =>
        {
            var name = metric.Groups["name"].Value;
            return metric.Groups["label"].Captures.Select(label => $"{name}{{{label}}}").Append(name);
        }),
        _ => Flag().Matches(output).Select(flag => flag.Value),
    };

    [GeneratedRegex("""^(?<name>\w+)(\{((?<label>\w+)="[^"]*",?)+\})? """, RegexOptions.Multiline)]
    private static partial Regex Metric();

    [GeneratedRegex(@"--?[a-z][\w-]*")]
    private static partial Regex Flag();
}
