using YamlDotNet.RepresentationModel;

namespace NHubRouter.Planning.Files.Topologies;

/// <summary>A containerlab topology. A link's <c>vars</c> or <c>labels</c> may give its capacity, cost and delay.</summary>
internal static class ContainerlabReader
{
    /// <summary>What stands for the machine's own interfaces in the short form of a link.</summary>
    private static readonly string[] Outside = ["host", "macvlan", "mgmt-net"];

    public static bool Matches(YamlInput yaml) => yaml.Root.At("topology") is YamlMappingNode;

    public static AttributeGraph Read(YamlInput yaml)
    {
        var graph = new AttributeGraph(yaml.Source, "containerlab");
        graph.Whole.Set("name", yaml.Root.At("name").Scalar() ?? "");
        var nodes = new HashSet<string>();
        foreach (var (name, node) in yaml.Root.At("topology.nodes").Entries())
        {
            graph.AddNode(node, name);
            nodes.Add(name);
        }

        var leftOut = 0;
        foreach (var link in yaml.Root.At("topology.links").Items())
        {
            // The long form of a link to the outside has one "endpoint".
            var ends = link.At("endpoints").Items().Select(end => NodeOf(yaml, end)).ToList();
            if (link.At("endpoint") is not null || ends.Exists(end => Outside.Contains(end) && !nodes.Contains(end)))
            {
                leftOut++;
                continue;
            }

            if (ends is not [var source, var target])
            {
                throw yaml.Error(link, "a link has two endpoints, as in [\"r1:eth1\", \"r2:eth1\"]");
            }

            var edge = new Attributes(link.Start.Line);
            foreach (var (name, value) in link.At("labels").Entries().Concat(link.At("vars").Entries()))
            {
                edge.Set(name, value.Scalar() ?? "");
            }

            edge.Set("source", source);
            edge.Set("target", target);
            graph.AddEdge(edge);
        }

        if (leftOut > 0)
        {
            yaml.Source.Warn($"{leftOut} links lead out of the lab, and were left out");
        }

        return graph;
    }

    private static string NodeOf(YamlInput yaml, YamlNode end) => end.Scalar()?.Split(':')[0].Trim()
        ?? end.At("node").Scalar()
        ?? throw yaml.Error(end, "an endpoint is 'node:interface', or has a 'node'");
}
