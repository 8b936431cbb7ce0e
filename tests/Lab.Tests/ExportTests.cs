using System.Text.Json;
using Json.Schema;
using NHubRouter.Lab.Containers;
using NHubRouter.Lab.Kubernetes;
using NHubRouter.Lab.Plans;
using NHubRouter.Lab.Traffic;
using NHubRouter.Management.Configuration;
using YamlDotNet.RepresentationModel;

namespace NHubRouter.Lab.Tests;

public sealed class ExportTests
{
    private const string Odd = """
        nodes: ["${HOME} {{ .x }}", "no", "1", host]
        links: [["${HOME} {{ .x }}", "no"], ["no", "1"], ["no", "1"], {between: ["1", host], mtu: 4000, delay: 2ms}]
        """;

    [Theory]
    [InlineData(null)]
    [InlineData(Odd)]
    public void A_containerlab_topology_fits_its_schema_and_binds_only_files_that_are_written(string? lab)
    {
        var schemaText = File.ReadAllText(TestFiles.Dataset("containerlab/clab.schema.json"));
        var schema = JsonSchema.FromText(schemaText, new BuildOptions { SchemaRegistry = new() });
        var files = new ContainerlabFiles(PartsOf(lab), "image").Write().ToList();
        SchemaTests.Accept(schema, files[0].Text);
        Assert.False(schema.Evaluate(JsonSerializer.SerializeToElement(new { name = "x", topology = new { colour = 1 } })).IsValid);

        var nodes = (YamlMappingNode)Yaml.Read(files[0].Text)["topology"]["nodes"];
        var bound = nodes.SelectMany(node => (YamlSequenceNode)node.Value["binds"]).Select(bind => bind.ToString().Split(':')[0]);
        Assert.All(bound, path => Assert.Contains(files, file => $"{file.Path}/".StartsWith($"{path}/", StringComparison.Ordinal)));
    }

    [Fact]
    public void A_containerlab_topology_has_no_user_s_text_and_leaves_eth0_and_the_machine_s_interfaces_alone()
    {
        var topology = new ContainerlabFiles(PartsOf(Odd), "image").Write().First().Text;
        Assert.DoesNotMatch(@"\$|\{\{|eth0|""host:", topology);
        Assert.Contains("""{endpoints: ["1:to-host", "host_node:to-1"], mtu: 4000}""", topology, StringComparison.Ordinal);
    }

    [Fact]
    public void In_Kubernetes_both_ends_of_each_link_and_no_others_share_a_VNI()
    {
        var ends = from objectOf in Objects(Odd)
                   where objectOf["kind"].ToString() == "ConfigMap" && objectOf.Children.ContainsKey("data")
                   from words in objectOf["data"]["node.sh"].ToString().Split('\n').Select(line => line.Split(' '))
                   where words[0] == "link"
                   select (Node: objectOf["metadata"]["name"].ToString()["node-".Length..], Vni: words[2], Mac: words[4], Peer: words[5]);
        var links = ends.GroupBy(end => end.Vni).Select(link => link.ToList()).ToList();
        Assert.Equal(8, links.Count);
        Assert.All(links, link => Assert.Equal([link[1].Peer, link[0].Peer], link.Select(end => end.Node)));
        Assert.Distinct(ends.Select(end => end.Mac));
    }

    [Fact]
    public void A_namespace_holds_the_plan_and_configurations_that_routers_accept()
    {
        var objects = Objects(Odd).ToLookup(objectOf => objectOf["metadata"]["name"].ToString());
        var plan = StoredPlan.Unpack(objects[StoredPlan.ConfigMap].Single()["binaryData"][StoredPlan.Key].ToString())!;
        Assert.Equal(TimeSpan.FromMilliseconds(2), plan.Require("host").Ports[0].Quality.Delay);
        var config = ConfigReader.Parse("config", objects["node-home-x"].Single()["data"]["nhubd.yaml"].ToString());
        Assert.Equal("${HOME} {{ .x }}", config.Name);
        Assert.Null(StoredPlan.Unpack("bm90IGEgcGxhbg=="));
    }

    private static ContainerParts PartsOf(string? lab)
    {
        var plan = lab is null ? Plans.Shipped("abilene.yaml") : Plans.Of(lab);
        return new ContainerParts(plan, Workload.Of(plan, new()).Flows);
    }

    private static List<YamlMappingNode> Objects(string lab)
    {
        var stream = new YamlStream();
        stream.Load(new StringReader(new Manifests(PartsOf(lab), "image").Write().Single().Text));
        return [.. stream.Documents.Select(document => (YamlMappingNode)document.RootNode)];
    }
}
