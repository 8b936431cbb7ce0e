using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Json.Schema;
using NHubRouter.Lab.Plans;
using NHubRouter.Management.Configuration;
using NHubRouter.Routing;
using NHubRouter.Wire.Encapsulations;
using YamlDotNet.Core;
using YamlDotNet.RepresentationModel;

namespace NHubRouter.Lab.Tests;

public sealed partial class SchemaTests
{
    private const string Pair = "nodes: [A, B]\nlinks: [[A, B]]\n";

    private static readonly JsonSchema Router = Build("router");
    private static readonly JsonSchema LabFile = Build("lab");

    [Fact]
    public void The_router_s_schema_has_the_keys_of_each_section_that_the_reader_has()
    {
        var sources = string.Concat(Directory.GetFiles(PathOf("src/Management/Configuration")).Select(File.ReadAllText));
        Assert.Equal(KeyLists(SectionCall(), sources), KeyLists(Load("router")));
    }

    [Fact]
    public void The_lab_s_schema_has_the_keys_of_each_section_that_the_reader_has()
    {
        var source = File.ReadAllText(PathOf("src/Planning/Files/LabFileReader.cs"));
        var shared = Regex.Match(source, @"LinkKeys = \[(.*)\]").Groups[1].Value;
        var schema = Load("lab");
        var allowed = schema["$defs"]!["router"]!["properties"]!.AsObject().Select(key => key.Key).ToList();
        schema["$defs"]!.AsObject().Remove("router");
        Assert.Equal(KeyLists(FieldsCall(), Regex.Replace(source, @"(\.\. )?LinkKeys", shared)), KeyLists(schema));
        Assert.All(Load("router")["properties"]!.AsObject().Select(key => key.Key).Except(allowed), key =>
            Assert.Contains("the lab sets", Assert.Throws<InputException>(() => Plans.Of($"{Pair}router: {{{key}: x}}")).Message, StringComparison.Ordinal));
    }

    [Fact]
    public void The_schema_lists_every_algorithm_and_encapsulation()
    {
        var parts = Load("router")["$defs"]!;
        Assert.Equivalent(Algorithms.Names, parts["steering"]!["properties"]!["algorithm"]!["enum"].Deserialize<string[]>(), strict: true);
        Assert.Equal(Enum.GetNames<Encapsulation>().Select(JsonNamingPolicy.KebabCaseLower.ConvertName), parts["encapsulation"]!["enum"].Deserialize<string[]>());
    }

    [Fact]
    public void The_schemas_accept_our_files()
    {
        Assert.All(Directory.GetFiles(PathOf("lab"), "*.yaml"), path => Accept(LabFile, File.ReadAllText(path)));
        Assert.All(["tests/Management.Tests/version-1.yaml", "packaging/nhubd.yaml"], path => Accept(Router, File.ReadAllText(PathOf(path))));
        Assert.All(Plans.Shipped("mixed.yaml").OwnRouters, router => Accept(Router, RouterConfigs.Write(router, "/run/test.sock")));
    }

    [Theory]
    [InlineData("steering: {hubs: 7}")]
    [InlineData("steering: {algorithm: fastest}")]
    [InlineData("steering: {policies: [{match: {port: 80}}]}")]
    [InlineData("ospf: {hello: 10}")]
    [InlineData("ospf: {helo: 10s}")]
    [InlineData("expedited: {share: 30}")]
    public void What_the_readers_refuse_the_schemas_refuse(string setting)
    {
        var (config, lab) = ($"{{router-id: 198.19.0.1, interfaces: [{{name: eth1}}], {setting}}}", $"{Pair}router: {{{setting}}}");
        Assert.Throws<InputException>(() => ConfigReader.Parse("config", config));
        Assert.Throws<InputException>(() => Plans.Of(lab));
        Assert.All([Faults(Router, config), Faults(LabFile, lab)], faults => Assert.Contains($"/{setting.Split(':')[0]}", faults, StringComparison.Ordinal));
    }

    private static string PathOf(string name) => Path.Combine(Checkout.Root, name);

    private static JsonNode Load(string name) => JsonNode.Parse(File.ReadAllText(PathOf($"schemas/{name}.schema.json")))!;

    // Under a file's own address, the library loses the fragment of a reference to another file. Nothing is fetched from this one.
    private static JsonSchema Build(string name) => JsonSchema.FromText(Load(name).ToJsonString(), baseUri: new Uri($"https://schemas.invalid/{name}.schema.json"));

    /// <summary>Null if the schema accepts the file.</summary>
    private static string? Faults(JsonSchema schema, string yaml) =>
        schema.Evaluate(JsonSerializer.SerializeToElement(ToJson(Yaml.Read(yaml))), new() { OutputFormat = OutputFormat.List }) is { IsValid: false } result
            ? string.Join('\n', result.Details!.SelectMany(part => (part.Errors ?? []).Select(error => $"{part.InstanceLocation}: {error.Value}")))
            : null;

    internal static void Accept(JsonSchema schema, string yaml) => Assert.True(Faults(schema, yaml) is null, Faults(schema, yaml));

    /// <summary>Gives plain values the types that an editor does.</summary>
    private static JsonNode? ToJson(YamlNode node) => node switch
    {
        YamlMappingNode map => new JsonObject(map.Select(entry => KeyValuePair.Create(entry.Key.ToString(), ToJson(entry.Value)))),
        YamlSequenceNode list => new JsonArray([.. list.Select(ToJson)]),
        YamlScalarNode { Style: not ScalarStyle.Plain } quoted => quoted.Value,
        _ => node.ToString() switch
        {
            "" => null,
            var text when bool.TryParse(text, out var flag) => flag,
            ['0', 'x', .. var digits] => Convert.ToInt64(digits, 16),
            var text => decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : (JsonNode)text,
        },
    };

    private static List<string> KeyLists(Regex call, string source) =>
        [.. call.Matches(source).Select(found => string.Join(' ', found.Groups["key"].Captures.Select(key => key.Value).Order())).Order()];

    private static List<string> KeyLists(JsonNode? schema) => schema switch
    {
        JsonObject parts => [.. parts.SelectMany(part => KeyLists(part.Value)).Concat(parts["properties"] is JsonObject keys ? [string.Join(' ', keys.Select(key => key.Key).Order())] : []).Order()],
        JsonArray choices => [.. choices.SelectMany(KeyLists)],
        _ => [],
    };

    [GeneratedRegex("""\.Section\((\s*"(?<key>[^"]+)",?)+\)""")]
    private static partial Regex SectionCall();

    [GeneratedRegex("""\.Fields\([^,]+, \[?(\s*"(?<key>[^"]+)",?)+""")]
    private static partial Regex FieldsCall();
}
