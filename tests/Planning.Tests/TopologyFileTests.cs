using System.Text;
using CsCheck;
using NHubRouter.Planning.Files;
using NHubRouter.Planning.Files.Topologies;

namespace NHubRouter.Planning.Tests;

public class TopologyFileTests
{
    [Theory]
    [InlineData(Samples.Lab)]
    [InlineData(Samples.Repetita)]
    [InlineData(Samples.Gml)]
    [InlineData(Samples.GraphMl)]
    [InlineData(Samples.NodeLink)]
    public void Every_format_gives_the_same_network_in_every_encoding(string text)
    {
        Encoding[] encodings = [Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode, Encoding.UTF32, Encoding.Latin1];
        foreach (var bytes in encodings.SelectMany(encoding => new byte[][] { [.. encoding.GetPreamble(), .. encoding.GetBytes(text.ReplaceLineEndings("\r\n"))], encoding.GetBytes("\n" + text) }))
        {
            var topology = TopologyFile.Read(InputText.Decode("file", bytes));
            Assert.Equal(("Zürich", new Position(8.5, 47.4), "Oslo"), (topology.Nodes[0].Name, topology.Nodes[0].Position, topology.Nodes[2].Name));
            Assert.Equal([(0, 1, 10, 40e6), (1, 2, 5, 20e6)], topology.Links.Select(link => (link.From, link.To, (int)link.Cost, link.Capacity * topology.Unit!.Value.BitsPerSecond)));
        }
    }

    [Fact]
    public void A_lab_file_keeps_kinds_settings_and_demands()
    {
        var lab = LabFile.Read(Samples.Input(Samples.Lab));
        Assert.Equal([NodeKind.Nhubd, NodeKind.Frr, NodeKind.Nhubd], lab.Nodes.Select(node => node.Kind));
        Assert.Equal((5, 7, 9000), (lab.Links[1].Cost, lab.Links[1].ReverseCost, lab.Links[1].Mtu));
        Assert.Equal("1", lab.Router["steering"]["hubs"].ToString());
        Assert.Equal([new Demand(0, 2, 8e6)], lab.Topology.Demands!.Demands);
        Assert.Equal([0, 2], lab.Topology.Hubs);
    }

    [Fact]
    public void A_capacity_for_links_that_have_none_serves_lab_files_too() =>
        Assert.Equal([7e6, 1e6], TopologyFile.Read(Samples.Input("nodes: [A, B]\nlinks: [[A, B], {between: [A, B], capacity: 1M, shape: no}]"), new Routing.BitRate(7e6)).Links.Select(link => link.Capacity));

    [Fact]
    public void A_stray_byte_spoils_no_other_letter()
    {
        var topology = TopologyFile.Read(InputText.Decode("file", [.. "nodes: [Zürich, 東京, Malm"u8, 0xF6, (byte)']']));
        Assert.Equal(["Zürich", "東京", "Malmö"], topology.Nodes.Select(node => node.Name));
        Assert.Contains("Windows-1252", topology.Warnings[0], StringComparison.Ordinal);
    }

    [Fact]
    public void Python_s_NaN_is_a_value_left_out()
    {
        var topology = Samples.Read("""{"nodes": [{"id": "a\" NaN", "lat": NaN, "lon": -Infinity}, {"id": "b"}], "links": [{"source": "b", "target": "a\" NaN", "capacity": NaN}]}""");
        Assert.Equal(("a\" NaN", null, true), (topology.Nodes[0].Name, topology.Nodes[0].Position, topology.Links[0].CapacityIsAssumed));
    }

    [Fact]
    public void Gml_may_stand_on_one_line() => Assert.Single(Samples.Read("Creator \"igraph\" graph [ node [ id 0 ] ]").Nodes);

    [Fact]
    public void Defaults_are_not_copied_for_each_edge()
    {
        var keys = string.Concat(Enumerable.Range(0, 60).Select(key => $"<key id='k{key}'><default>1</default></key>"));
        var input = Samples.Input($"<graphml>{keys}<key id='LinkLabel'><default>1 Gbps {new string('x', 100_000)}</default></key><graph><node id='a'/>{string.Concat(Enumerable.Repeat("<edge source='a' target='a'/>", 1000))}</graph></graphml>");
        var before = GC.GetAllocatedBytesForCurrentThread();
        Assert.All(TopologyFile.Read(input).Links, link => Assert.Equal(1e9, link.Capacity));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 10_000_000);
    }

    [Fact]
    public void A_title_has_a_limit() =>
        Assert.StartsWith("file:21: expected 'NODES <count>'", Assert.Throws<InputException>(() => Samples.Read(string.Concat(Enumerable.Repeat("a\n", 1000)) + Samples.Repetita)).Message, StringComparison.Ordinal);

    [Fact]
    public void Brite_links_are_two_way_unless_marked() => Assert.Equal([(40, true), (20, false)], Samples.Read(Samples.Brite).Links.Select(link => ((int)link.Capacity, link.ReverseCost is not null)));

    [Fact]
    public void Fractional_costs_keep_their_ratios() => Assert.Equal([25, 25, 10, 10], Samples.Read(Samples.Rocketfuel).Links.Select(link => link.Cost));

    [Fact]
    public void Whatever_is_assumed_is_said()
    {
        var topology = Samples.Read("""
            graph [ node [ id 0 label "A" ] node [ id 1 label "A" ] node [ id 2 label "A-2" ]
              edge [ source 0 target 1 LinkLabel "OC-3" ] edge [ source 0 target 1 ] edge [ source 1 target 1 ] ]
            """);
        Assert.Equal(["A", "A-3", "A-2"], topology.Nodes.Select(node => node.Name));
        Assert.Equal(3, topology.Links.Count);
        string[] said = ["only in their label", "2 of 3 links have no capacity; assumed 155.5 Mbit/s", "no costs", "made unique", "to itself", "2 components"];
        Assert.All(said, words => Assert.Contains(topology.Warnings, warning => warning.Contains(words, StringComparison.Ordinal)));
    }

    [Theory]
    [InlineData("OC192/STM64", 9953.28e6)]
    [InlineData("STM-4", 622.08e6)]
    [InlineData("Peering, 4Gbps", 4e9)]
    [InlineData("2,5 Gbit/s", 2.5e9)]
    [InlineData("2x10GE", 20e9)]
    [InlineData("Light Blue", null)]
    [InlineData("120 km", null)]
    public void A_speed_is_found_in_a_label(string label, double? speed) => Assert.Equal(speed, LinkAttributeReader.SpeedInLabel(label));

    [Theory]
    [InlineData("nodes: [Denver]\nlinks:\n  - [Denver, Denvr]", "file:3: no node is named 'Denvr'; did you mean 'Denver'?")]
    [InlineData("nodes: [A]\ndefaults:\n  capacty: 1G", "file:3: unknown key 'capacty'; did you mean 'capacity'?")]
    [InlineData("nodes: [A]\ndefaults: {capacity: 40}", "file:2: '40' is not a rate with a unit")]
    [InlineData("nodes: [A]\nlinks:\u00A0[]\nname: x", "file:2: the YAML is not valid: replace this line's no-break space")]
    [InlineData("name: x\nnodes:\n\tA:", "file:3: the YAML is not valid: replace this line's tab")]
    [InlineData("nodes: [A]\nname: x\nName: y", "file:3: the key 'name' is given twice")]
    [InlineData("nodes: [A]\ndefaults: {xyzzy: 1}", "file:2: unknown key 'xyzzy'; the keys are capacity, cost")]
    [InlineData("nodes: [A]\nlinks: [[A, \"\\e[2J\\nx\"]]", "file:2: no node is named '\uFFFD[2J\uFFFDx'")]
    [InlineData("version: 2\nnodes: [A]", "file:1: version 2 is not known")]
    [InlineData("nodes: [A, A]", "file:1: the node 'A' is defined twice")]
    [InlineData("nodes: &a [*a]", "file:1: the alias *a")]
    [InlineData("NODES 2000000000\n", "file:1: '2000000000' nodes are more than the limit")]
    [InlineData("NODES 2\na 0 0\nEDGES 0", "file:1: NODES promises 2 rows, but 1 follow")]
    [InlineData("NODES 2\na 0 0\nb 0 0\nEDGES 1\nl 0 1 0 1 1", "file:5: the link's cost is 0")]
    [InlineData("NODES 2\na 0 0\nb 0 0\nEDGES 1\nl 0 1 1 NaN 1", "file:5: the bandwidth 'NaN' is not a number")]
    [InlineData("Nodes: ( 99999999999999 )", "file:1: '99999999999999' nodes are more than the limit")]
    [InlineData("graph [\nnode [ id 0 ]\nedge [ source 0 target 1 ] ]", "file:3: there is no node '1'")]
    [InlineData("graph [\nnode [ id 0", "file:2: this '[' is never closed")]
    [InlineData("<!DOCTYPE g [\n<!ENTITY a \"aa\">]><graphml>&a;</graphml>", "file:2: XML entity definitions are refused")]
    [InlineData("{\"nodes\": [\n{\"id\": 1}\n{", "file:3: the JSON is not valid")]
    [InlineData("DEMANDS 0", "file: this is a demand file")]
    [InlineData("hello", "file: the format is not known")]
    [InlineData(" \n", "file: the file is empty")]
    public void An_error_names_the_line_and_the_cause(string text, string message) => Assert.StartsWith(message, Assert.Throws<InputException>(() => Samples.Read(text)).Message, StringComparison.Ordinal);

    [Theory]
    [InlineData("nodes: ", "[")]
    [InlineData("graph [ ", "a [ ")]
    [InlineData("<graphml>", "<a>")]
    [InlineData("{\"a\":", "[")]
    [InlineData("graph {", "{")]
    [InlineData("<network>", "<a>")]
    [InlineData("NODES (\n)\nPATHS (\n", "a (\n")]
    public void Deep_nesting_is_refused(string start, string level) =>
        Assert.Contains("64", Assert.Throws<InputException>(() => Samples.Read(start + string.Concat(Enumerable.Repeat(level, 100_000)))).Message, StringComparison.Ordinal);

    [Fact]
    public void Aliases_that_multiply_are_refused()
    {
        var levels = Enumerable.Range(1, 12).Select(level => $"  a{level}: &a{level} [{string.Join(", ", Enumerable.Repeat($"*a{level - 1}", 10))}]\n");
        var error = Assert.Throws<InputException>(() => Samples.Read($"nodes: [A]\nrouter:\n  a0: &a0 x\n{string.Concat(levels)}"));
        Assert.Contains("counting what aliases repeat", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_damaged_file_gives_a_network_or_a_clear_error() => Gen.Int.Sample(
        seed =>
        {
            var random = new Random(seed);
            var error = Record.Exception(() => Samples.Read(Damage.Apply(Samples.Topologies[random.Next(Samples.Topologies.Length)], random)).ToNetwork());
            Assert.True(error is null or InputException, error?.ToString());
        },
        iter: 20_000);

    [Fact]
    public void The_zoos_two_formats_agree()
    {
        var files = Directory.GetFiles(TestFiles.Dataset("zoo"), "*.gml");
        Assert.NotEmpty(files);
        foreach (var (gml, graphMl) in files.Select(file => (TopologyFile.Read(file), TopologyFile.Read(Path.ChangeExtension(file, "graphml")))))
        {
            Assert.Equal(gml.Nodes, graphMl.Nodes);
            Assert.Equal(Ends(gml), Ends(graphMl));
        }

        static IEnumerable<(int, int, double)> Ends(Topology topology) => topology.Links.Select(link => (Math.Min(link.From, link.To), Math.Max(link.From, link.To), link.Capacity)).Order();
    }
}
