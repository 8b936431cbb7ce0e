using NHubRouter.Planning.Files;

namespace NHubRouter.Planning.Tests;

/// <summary>Files that a careless reading would take for another network.</summary>
public class MisreadTests
{
    [Theory]
    [InlineData("Monthly cost")]
    [InlineData("Used bandwidth (Mbps)")]
    [InlineData("Queue length")]
    [InlineData("Delay variation (ms)")]
    [InlineData("OSPF area")]
    public void A_column_of_some_other_quantity_is_left_out_with_a_warning(string heading)
    {
        var topology = Samples.Read($"from,to,{heading}\na,b,70");
        var link = topology.Links.Single();
        Assert.Equal((1, true, null), (link.Cost, link.CapacityIsAssumed, link.Delay));
        Assert.Contains($"file: these columns were not used: '{heading}'", topology.Warnings);
    }

    [Theory]
    [InlineData("delay (secs)", "0.002", 2)]
    [InlineData("latency_micros", "2000", 2)]
    [InlineData("Round-trip delay (ms)", "12", 6)]
    [InlineData("Fiber length (km)", "400", 2)]
    [InlineData("delay,delay unit", "3000,us", 3)]
    public void A_heading_gives_the_delay_its_unit(string heading, string cell, double milliseconds)
    {
        var topology = Samples.Read($"from,to,{heading}\na,b,{cell}");
        Assert.Equal(TimeSpan.FromMilliseconds(milliseconds), topology.Links[0].Delay);
        Assert.DoesNotContain(topology.Warnings, warning => warning.Contains("column", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("delay (ticks)", "the delay, in ms unless a cell names its unit")]
    [InlineData("Capacity (100 Mbps)", "the capacity, in Mbit/s")]
    [InlineData("Setup cost", "the cost")]
    [InlineData("Cost ($)", "the cost")]
    public void A_heading_with_an_unknown_word_says_how_it_was_read(string heading, string reading) =>
        Assert.Contains($"file: the column '{heading}' was taken for {reading}", Samples.Read($"from,to,{heading}\na,b,7").Warnings);

    [Fact]
    public void A_column_of_units_serves_the_column_before_it()
    {
        var topology = Samples.Read("from,to,Bandwidth,Unit\na,b,10,Gbps\nb,c,100,Mbps");
        Assert.Equal([10e9, 100e6], topology.Links.Select(link => link.Capacity));
    }

    [Theory]
    [InlineData("Node,Neighbor\na,b\nb,c", "a-b b-c")]
    [InlineData("Device,Port,Remote device,Remote port\na,e1,b,e2", "a-b")]
    [InlineData("Source,Source city,Target city,Target\na,Oslo,Bern,b", "a-b")]
    [InlineData("from,to,directed\na,b,Y\nb,c,one-way\nc,d,N\nd,e,", "a>b b>c c-d d-e")]
    [InlineData("Source,Target,Type\na,b,Directed\nb,c,Undirected", "a>b b-c")]
    [InlineData("Source,Target,Type\na,b,Fiber", "a-b")]
    [InlineData("from  to  capacity\n\t1 \t\t 2\t 50\n\t2 \t\t 3\t 50", "1-2 2-3")]
    [InlineData("digraph { edge [arrowhead=none]; a -> b; b -> c [arrowhead=vee] }", "a-b b>c")]
    [InlineData("digraph { a -> b [dir=both, arrowhead=none] }", "b>a")]
    [InlineData("// saved\n{\n  \"nodes\": [{\"id\": 1}, {\"id\": 2}],\n  \"links\": [{\"source\": 1, \"target\": 2}]\n}", "1-2")]
    public void Links_have_the_ends_and_directions_that_the_file_gives(string text, string links)
    {
        var topology = Samples.Read(text);
        Assert.Equal(links, string.Join(' ', topology.Links.Select(Describe)));

        string Describe(TopologyLink link) =>
            $"{topology.Nodes[link.From].Name}{(link.ReverseCost is null ? '>' : '-')}{topology.Nodes[link.To].Name}";
    }

    [Theory]
    [InlineData(",a,b,c\na,0,4,2\nb,4,0,1\nc,2,1,0", "file:1: this is a matrix")]
    [InlineData("from,to,directed\na,b,maybe", "file:2: the direction 'maybe' is neither")]
    [InlineData("version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 7\n", "file: this is a Git LFS pointer")]
    [InlineData("graph { a -- b [cost=0]; b -- c [cost=2] }", "file:1: the link's cost is 0")]
    public void What_cannot_be_read_rightly_is_refused_with_its_cause(string text, string message) =>
        Assert.StartsWith(message, Assert.Throws<InputException>(() => Samples.Read(text)).Message, StringComparison.Ordinal);

    [Theory]
    [InlineData("from,to\n2,10\n10,1", "0 7 0 0 0 0 0 0 0", "1>2", true)]
    [InlineData("from,to\nr2,r10\nr10,r1", "0,0,7\n0,0,0\n0,0,0", "r1>r10", true)]
    [InlineData("from,to\n1,2\n2,3", "0 7 0 0 0 0 0 0 0", "1>2", false)]
    [InlineData("from,to\nOslo,Bern\nBern,Rome", "0 7 0 0 0 0 0 0 0", "Oslo>Bern", true)]
    [InlineData("graph [ node [ id 2 ] node [ id 0 ] node [ id 1 ] ]", "0 7 0 0 0 0 0 0 0", "2>0", true)]
    public void A_matrix_with_no_names_follows_the_numbers_in_a_list_of_links(string network, string matrix, string pair, bool warns)
    {
        var topology = Samples.Read(network);
        var input = Samples.Input(matrix);
        var demand = DemandFile.Read(input, topology).Demands.Single();
        Assert.Equal(pair, $"{topology.Nodes[demand.Source].Name}>{topology.Nodes[demand.Destination].Name}");
        Assert.Equal(warns, input.Warnings.Any(warning => warning.Contains("assumed the order", StringComparison.Ordinal)));
    }

    [Fact]
    public void A_subgraph_that_is_named_again_keeps_its_nodes() =>
        Assert.Equal([0, 1, 3], Samples.Read("graph { subgraph s { a b } hub -- subgraph s { c } }").Links.Select(link => link.To));

    [Fact]
    public void A_cost_that_is_always_zero_is_no_cost()
    {
        var topology = Samples.Read("graph { a -- b [cost=0, metric=3]; b -- c [cost=0] }");
        Assert.Equal([3, 1], topology.Links.Select(link => link.Cost));
        Assert.Contains("file: every cost is 0, so it was left out", topology.Warnings);
    }

    [Fact]
    public void A_netlab_interface_has_its_own_rate_and_delay()
    {
        var links = Samples.Read("""
            nodes: [a, b, c]
            links:
            - {a: {bandwidth: 2000}, b: }
            - {b: {tc: {rate: 500, delay: 9ms}}, c: , bandwidth: 1000, tc.delay: 4ms}
            """).Links;
        Assert.Equal([(0, 2e6), (1, 5e5), (2, 1e6)], links.Select(link => (link.From, link.Capacity)));
        Assert.Equal([null, 9, 4], links.Select(link => link.Delay?.TotalMilliseconds));
    }
}
