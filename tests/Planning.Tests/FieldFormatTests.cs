using System.Text;
using NHubRouter.Planning.Files;

namespace NHubRouter.Planning.Tests;

/// <summary>The topology formats of other programs, and what could be misread in them.</summary>
public class FieldFormatTests
{
    [Theory]
    [InlineData(Samples.Dot)]
    [InlineData(Samples.Containerlab)]
    [InlineData(Samples.Netlab)]
    [InlineData(Samples.LinkList)]
    [InlineData("source target cost bw_mbps\nZürich NY 10 40\nNY Oslo 5 20")]
    [InlineData("node1,node2,weight,speed\n,,,Mbit/s\nZürich,NY,10,40\nNY,Oslo,5,20\nTotal,,15,60")]
    public void Each_gives_the_same_network_also_gzipped_or_in_a_fence(string text)
    {
        var gzipped = InputText.Decode("file", Samples.Gzip(Encoding.UTF8.GetBytes(text)));
        foreach (var topology in new[] { Samples.Read(text), TopologyFile.Read(gzipped), Samples.Read($"```text\n{text}\n```\n") })
        {
            Assert.Equal(["Zürich", "NY", "Oslo"], topology.Nodes.Select(node => node.Name));
            Assert.Equal([(0, 1, 10, 40e6), (1, 2, 5, 20e6)], topology.Links.Select(link => (link.From, link.To, (int)link.ReverseCost!, link.Capacity)));
        }
    }

    [Theory]
    [InlineData(Samples.SndlibNative, true)]
    [InlineData(Samples.SndlibXml, false)]
    public void SNDlib_gives_its_installed_capacity_or_its_largest_module_and_its_demands(string text, bool hasDegrees)
    {
        var topology = Samples.Read(text);
        Assert.Equal([(40, false, 1), (20, true, 1)], topology.Links.Select(link => ((int)link.Capacity, link.CapacityIsAssumed, (int)link.Cost)));
        Assert.Equal([new Demand(0, 2, 8)], topology.Demands!.Demands);
        Assert.Equal((1e6, 1), (topology.Unit!.Value.BitsPerSecond, topology.Demands.ScaleFor(topology)));
        Assert.Equal(hasDegrees, topology.Links[0].Delay is not null);
    }

    [Theory]
    [InlineData("NODES 2\na 0 0\nb 0 0\nEDGES 1\nl 0 1 1 1 101", 0.101)]
    [InlineData("NODES 2\na 0 0\nb 0 0\nEDGES 1\nl 0 1 1 1 100", 100.0)]
    [InlineData("NODES 2\na 1 1\nb 2 2\nEDGES 1\nl 0 1 1 1", null)]
    [InlineData("graph [ node [ id 0 lon 0 lat 0 ] node [ id 1 lon 90 lat 0 ] edge [ source 0 target 1 ] ]", 50.038)]
    [InlineData("graph [ node [ id 0 lon 0 lat 0 ] node [ id 1 lon 90 lat 0 ] edge [ source 0 target 1 dist 500 ] ]", 2.5)]
    [InlineData("graph [ node [ id 0 lon 0 lat 0 ] node [ id 1 lon 90 lat 0 ] edge [ source 0 target 1 dist 500 delay 7 ] ]", 7.0)]
    [InlineData("graph [ node [ id 0 lon 0 lat 0 ] node [ id 1 lon 9 lat 0 ] node [ id 2 lon 9 lat 400 ] edge [ source 0 target 1 ] ]", null)]
    [InlineData("graph [ node [ id 0 x 0 y 0 ] node [ id 1 x 9 y 0 ] edge [ source 0 target 1 ] ]", null)]
    [InlineData("graph [ delay_unit \"us\" node [ id 0 ] edge [ source 0 target 0 delay 1500 ] ]", 1.5)]
    [InlineData("graph { a -- b [latencyUs=1500] }", 1.5)]
    [InlineData("graph { a -- b [delay=\"0.002 s\"] }", 2.0)]
    [InlineData("from,to,RTT (ms)\na,b,9", 4.5)]
    [InlineData("from,to,Length (miles)\na,b,1000", 8.047)]
    [InlineData("from;to;capacity;delay (µs)\na;b;2,5;2500.0", 2.5)]
    [InlineData("nodes: [a, b]\nlinks: [{a: , b: , tc.delay: 20ms}]", 20.0)]
    [InlineData(Samples.Brite, 1.0)]
    public void A_delay_is_the_file_s_figure_or_else_from_a_length_or_from_places_on_the_earth(string text, double? milliseconds) =>
        Assert.Equal(milliseconds, Samples.Read(text).Links[0].Delay is { } delay ? Math.Round(delay.TotalMilliseconds, 3) : null);

    [Fact]
    public void A_delay_that_is_no_time_is_left_out_with_a_warning() => Assert.Contains(
        "file: delays such as 'low' on line 1 are no times in s, ms, us or ns, and were left out",
        Samples.Read("graph { a -- b [delay=low] }").Warnings);

    [Fact]
    public void Rocketfuel_s_latencies_are_no_weights()
    {
        var link = TopologyFile.Read(InputText.Decode("1221/latencies.intra", "a b 7\nb a 7"u8)).Links[0];
        Assert.Equal((1, TimeSpan.FromMilliseconds(7)), (link.Cost, link.Delay));
    }

    [Fact]
    public void Delays_are_listed_as_the_network_s_links_are() =>
        Assert.Equal([1, 1, 2], Samples.Read("digraph { a -> b [delay=1, dir=none]; b -> c [delay=2] }").LinkDelays().Select(delay => delay!.Value.TotalMilliseconds));

    [Fact]
    public void A_metric_beats_a_weight_on_every_link_unless_the_user_says_otherwise()
    {
        var input = Samples.Input("graph { a -- b [weight=3, igp_metric=10]; b -- c [weight=4] }");
        Assert.Equal([10, 1], TopologyFile.Read(input).Links.Select(link => link.Cost));
        Assert.Contains(input.Warnings, warning => warning.Contains("--cost-from weight", StringComparison.Ordinal));
        Assert.Equal([3, 4], TopologyFile.Read(input, new TopologyOptions { CostAttribute = "weight" }).Links.Select(link => link.Cost));
    }

    [Theory]
    [InlineData("none", "none", "a-b")]
    [InlineData("standard", "delta", "a-b")]
    [InlineData("none", "standard", "a>b")]
    [InlineData("standard", "none", "b>a")]
    public void A_drawn_edge_goes_where_its_arrowheads_point(string source, string target, string links)
    {
        Assert.Equal(links, LinksOf($"""
            <graphml xmlns:y="y"><graph edgedefault="directed"><node id="box"><graph><node id="a"/><node id="b"/></graph></node>
            <edge source="a" target="b"><data key="d"><y:Arrows source="{source}" target="{target}"/></data></edge></graph></graphml>
            """));
        Assert.Equal(links, LinksOf($"""
            Creator "yFiles" graph [ directed 1 node [ id 0 label "a" ] node [ id 1 label "b" ]
            edge [ source 0 target 1 graphics [ sourceArrow "{source}" targetArrow "{target}" ] ] ]
            """));
    }

    [Theory]
    [InlineData("from,to\na,b\nb,c", "a-b b-c")]
    [InlineData("from,to\na,b\nb,a", "a>b b>a")]
    [InlineData("from,to\na,b\nb,a\nb,c", "a-b b-a b-c")]
    [InlineData("a,b\nb,c", "a-b b-c")]
    [InlineData("digraph { a -> {b c}; c -> a [dir=back] }", "a>b a>c a>c")]
    [InlineData("nodes: [a, b, c]\nlinks: [a-b-c]", "a-b a-c b-c")]
    [InlineData("plugin: [fabric]\nfabric: {spines: 1, leafs: 2}\nnodes: [h]\nlinks: [h-L2]", "L1-S1 L2-S1 h-L2")]
    [InlineData("groups: {_auto_create: true, core: {members: [a, b]}}\nvlans: {red: {links: [a-b]}}", "a-b")]
    [InlineData(Samples.RocketfuelMap, "7-8 8-9")]
    [InlineData("""{"directed": true, "nodes": [{"id": 5, "name": "a"}, {"id": 0, "name": "b"}], "links": [{"id": 0, "from": 5, "to": 0}]}""", "a>b")]
    [InlineData("""{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": 1, "target": 0}]}""", "b-a")]
    public void Links_join_the_right_nodes_in_the_right_directions(string text, string links) => Assert.Equal(links, LinksOf(text));

    [Fact]
    public void The_user_can_say_what_a_row_of_links_is() => Assert.All(
        TopologyFile.Read(Samples.Input("from,to\na,b\nb,a"), new TopologyOptions { Direction = LinkDirection.TwoWay }).Links,
        link => Assert.NotNull(link.ReverseCost));

    [Fact]
    public void A_netlab_interface_has_its_own_cost()
    {
        var link = Samples.Read("module: [ospf]\nnodes: {a: , b: }\nlinks:\n- a: {ospf.cost: 7}\n  b:\n  ospf.cost: 3").Links.Single();
        Assert.Equal((7, 3), (link.Cost, link.ReverseCost));
    }

    [Theory]
    [InlineData("graph {\n a -- b [cost=", "file:2: expected a name, but the file ends")]
    [InlineData("graph { a }\ngraph { b }", "file:2: the graph has ended")]
    [InlineData("NODES (\n a\n)\nLINKS (\n L ( a a ) 1 0 0 0 ( )", "file:4: the section 'LINKS' is never closed")]
    [InlineData("NODES (\n a\n)\nLINKS (\n L ( a b ) 1 0 0 0 ( )\n)", "file:5: there is no node 'b'")]
    [InlineData("topology:\n  nodes: {r1: }\n  links:\n  - endpoints: [r1:e1, r2:e1]", "file:4: there is no node 'r2'")]
    [InlineData("topology:\n  nodes:\n{{- range $i := seq 1 4 }}\n    r{{$i}}:\n{{- end }}", "file:3: this is a template")]
    [InlineData("module: [ospf]\nnodes: [oslo, bern]\nlinks:\n- oslo:\n  berne:", "file:4: there is no node 'berne'; did you mean 'bern'?")]
    [InlineData("from,to,rate\na,b,1", "file:1: this looks like a demand file")]
    [InlineData("a,b,10\nb,c,20", "file:1: a list of links needs a header")]
    [InlineData("from,to,capacity (MB/s)\na,b,1", "file:1: the heading 'capacity (MB/s)' gives capacities in bytes")]
    [InlineData("from;to;delay\na;b;1,250", "file:2: '1,250' could be thousands or a fraction")]
    public void An_error_names_the_line_and_the_cause(string text, string message) =>
        Assert.StartsWith(message, Assert.Throws<InputException>(() => Samples.Read(text)).Message, StringComparison.Ordinal);

    [Fact]
    public void Edges_between_subgraphs_have_the_limit_of_links()
    {
        var side = string.Join(' ', Enumerable.Range(0, 800));
        Assert.Contains("500,000 links", Assert.Throws<InputException>(() => Samples.Read($"strict graph {{ {{{side}}} -- {{{side}}} }}")).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Gzip_has_the_limit_on_size_and_must_be_whole()
    {
        var whole = Samples.Gzip(Encoding.UTF8.GetBytes(string.Concat(Enumerable.Range(0, 5000).Select(node => $"{node} {node + 1} 1\n"))));
        Assert.Equal(10_000, InputText.Decode("file", [.. whole, .. whole, 0, 0]).Rows().Count());
        Assert.Contains("cut short", Assert.Throws<InputException>(() => InputText.Decode("file", whole.AsSpan(0, whole.Length / 2))).Message, StringComparison.Ordinal);
        var bomb = Samples.Gzip(new byte[InputLimits.FileBytes + 1]);
        Assert.Equal("file: unpacked, the file is larger than the limit of 128 MB", Assert.Throws<InputException>(() => InputText.Decode("file", bomb)).Message);
    }

    private static string LinksOf(string text)
    {
        var topology = Samples.Read(text);
        Assert.Equal(0, topology.Components().Max());
        return string.Join(' ', topology.Links.Select(link => $"{topology.Nodes[link.From].Name}{(link.ReverseCost is null ? '>' : '-')}{topology.Nodes[link.To].Name}"));
    }
}
