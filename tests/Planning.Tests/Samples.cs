using System.Globalization;
using System.Text;
using NHubRouter.Routing;

namespace NHubRouter.Planning.Tests;

internal static class Samples
{
    public const string Lab = """
        version: 1
        name: triangle
        defaults: {capacity: 40Mbit/s, cost: 10}
        router: {steering: {hubs: 1}}
        nodes:
          Zürich: {position: [8.5, 47.4]}
          New York: {kind: frr}
          Oslo:
        links:
          - [Zürich, New York]
          - {between: [New York, Oslo], capacity: 20Mbit/s, cost: [5, 7], mtu: 9000}
        demands:
          - {from: Zürich, to: Oslo, rate: 8Mbit/s}
        """;

    public const string Repetita = "NODES 3\nlabel x y\nZürich 8.5 47.4\nNY 0 0\nOslo 0 0\n\nEDGES 2\nlabel src dest weight bw delay\nL0 0 1 10 40000 1\nL1 1 2 5 20000 1\n";

    public const string Gml = """
        graph [
          node [ id 0 label "Z&#252;rich" Longitude 8.5 Latitude 47.4 ]
          node [ id 1 label "New York" ]
          node [ id 2 label "Oslo" ]
          edge [ source 0 target 1 weight 10 LinkSpeedRaw 40000000.0 ]
          edge [ source 1 target 2 weight 5 LinkLabel "Leased (20 Mbps)" ]
        ]
        """;

    public const string GraphMl = """
        <?xml version="1.0" encoding="utf-8"?>
        <graphml xmlns="http://graphml.graphdrawing.org/xmlns">
          <key id="n" for="node" attr.name="label"/><key id="x" for="node" attr.name="x"/><key id="y" for="node" attr.name="y"/>
          <key id="w" for="edge" attr.name="weight"><default>10</default></key><key id="c" for="edge" attr.name="capacity"/>
          <graph edgedefault="undirected">
            <node id="a"><data key="n">Zürich</data><data key="x">8.5</data><data key="y">47.4</data></node>
            <node id="NY"/><node id="Oslo"/>
            <edge source="a" target="NY"><data key="c">40Mbit/s</data></edge>
            <edge source="NY" target="Oslo"><data key="c">20Mbit/s</data><data key="w">5</data></edge>
          </graph>
        </graphml>
        """;

    public const string NodeLink = """
        {"directed": false, "graph": {"demands": {"0": {"2": 8}}},
         "nodes": [{"id": 0, "name": "Zürich", "pos": [8.5, 47.4]}, {"id": 1}, {"id": 2.0, "name": "Oslo"}],
         "links": [{"source": 0, "target": 1, "cost": 10, "capacity": "40M"}, {"source": 1, "target": 2, "cost": 5, "capacity": "20M"}]}
        """;

    public const string Brite = "Topology: ( 3 Nodes, 2 Edges )\nModel (1 - RTWaxman): 3\n\nNodes: ( 3 )\n7 1 2 1 1 -1 RT_NODE\n8 3 4 2 2 -1 RT_NODE\n9 5 6 1 1 -1 RT_NODE\n\nEdges: ( 2 )\n0 7 8 1 1 40.0 -1 -1 E_RT U\n1 8 9 1 1 20.0 -1 -1 E_RT D\n";

    public const string Rocketfuel = "a,+X b 2.5\nb a,+X 2.5\nb c 1\nc b 1\n";

    public static InputText Input(string text) => InputText.Decode("file", Encoding.UTF8.GetBytes(text));

    public static Topology Read(string text) => TopologyFile.Read(Input(text));

    /// <summary>A public instance, with one hub.</summary>
    public static Problem Instance(string name)
    {
        var topology = TopologyFile.Read(TestFiles.Dataset($"repetita/{name}.graph"));
        return new Problem(topology.ToNetwork(), DemandFile.Read(TestFiles.Dataset($"repetita/{name}.demands"), topology).Demands, 1);
    }

    public static double Reference(string instance, string column)
    {
        var rows = File.ReadLines(TestFiles.Dataset("reference.csv")).Select(line => line.Split(',')).ToList();
        return double.Parse(rows.Single(row => row[0] == instance)[Array.IndexOf(rows[0], column)], CultureInfo.InvariantCulture);
    }

    /// <summary>A few demands on a small directed network with ties and unreachable pairs.</summary>
    public static Problem RandomProblem(Random random)
    {
        var nodes = random.Next(3, 7);
        var links = Enumerable.Range(0, random.Next(nodes, 4 * nodes)).Select(_ => new Link(random.Next(nodes), random.Next(nodes), random.Next(1, 4), random.Next(1, 4) * 5));
        var network = new Network(nodes, links, (PathSplit)random.Next(2));
        return new Problem(network, [.. Enumerable.Range(0, random.Next(5)).Select(_ => new Demand(random.Next(nodes), random.Next(nodes), random.Next(9)))], random.Next(4))
        {
            Hubs = [.. Enumerable.Range(0, nodes).Where(_ => random.Next(5) > 0)],
        };
    }
}
