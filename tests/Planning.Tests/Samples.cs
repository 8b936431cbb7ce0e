using System.Globalization;
using System.IO.Compression;
using System.Text;
using NHubRouter.Planning.Files;
using NHubRouter.Planning.Output;
using NHubRouter.Planning.Plans;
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

    public const string SndlibNative = """
        ?SNDlib native format; type: network; version: 1.0
        META (
          unit = MBITPERSEC
          origin = drawn (by hand
        )
        NODES (
          Zürich ( 8.5 47.4 )
          NY ( -74.0 40.7 )
          Oslo ( 10.7 59.9 )
        )
        LINKS (
          L1 ( Zürich NY ) 40.00 0.00 7.00 0.00 ( )  # installed
          L2 ( NY Oslo ) 0.00 0.00 7.00 0.00 ( 5.00 100.00 20.00 300.00 )
        )
        DEMANDS (
          D1 ( Zürich Oslo ) 1 8.00 UNLIMITED
        )
        ADMISSIBLE_PATHS (
          D1 (
            P_0 ( L1 L2 )
          )
        )
        """;

    public const string SndlibXml = """
        <network xmlns="http://sndlib.zib.de/network" version="1.0">
          <meta><unit>MBITPERSEC</unit></meta>
          <networkStructure>
            <nodes coordinatesType="pixel">
              <node id="Zürich"><coordinates><x>8.5</x><y>47.4</y></coordinates></node>
              <node id="NY"><coordinates><x>1.5</x><y>2.5</y></coordinates></node>
              <node id="Oslo"/>
            </nodes>
            <links>
              <link id="L1"><source>Zürich</source><target>NY</target><preInstalledModule><capacity>40</capacity><cost>3</cost></preInstalledModule></link>
              <link id="L2"><source>NY</source><target>Oslo</target>
                <additionalModules><addModule><capacity>20</capacity><cost>300</cost></addModule></additionalModules>
              </link>
            </links>
          </networkStructure>
          <demands><demand id="D1"><source>Zürich</source><target>Oslo</target><demandValue> 8.0 </demandValue></demand></demands>
        </network>
        """;

    public const string Dot = """
        /* A drawing */ strict graph "three" {
          edge [cost=10, capacity="40 Mbit/s"]
          z [label=<<b>Zürich</b>>, pos="8.5,47.4!"]
          subgraph cluster_far { edge [cost=99]; NY; "Os" + "lo" }
          z:eth0:n -- NY -- { Oslo }
          Oslo -- NY [cost=5; capacity="20M"] // the same edge again
          z -- Oslo [style=invis]
        }
        """;

    public const string Containerlab = """
        name: three
        topology:
          nodes: {Zürich: {kind: linux}, NY: , Oslo: }
          links:
            - {endpoints: ["Zürich:eth1", "NY:eth1"], vars: {capacity: 40Mbit/s, cost: 10}}
            - type: veth
              endpoints: [{node: NY, interface: eth2}, {node: Oslo, interface: eth1}]
              labels: {bandwidth_mbps: 20, metric: 5, cost: 5}
            - endpoints: ["Oslo:eth2", "host:oslo"]
            - {type: dummy, endpoint: {node: Oslo, interface: eth3}}
        """;

    public const string Netlab = """
        defaults.device: frr
        nodes: [Zürich, {name: NY}, Oslo]
        links:
        - {Zürich: , NY: , ospf.cost: 10, bandwidth: 40000}
        - group: north
          ospf: {cost: 5}
          tc.rate: 20000
          members: [NY-Oslo]
        - {Zürich: , Oslo: , disable: true}
        - Oslo
        """;

    public const string LinkList = "Links, March\nCircuit;A end;Z end;IGP metric;Bandwidth (Gbit/s)\nc1;Zürich;NY;10;0,04\nc2;ny;Oslo;5;20 Mbit/s\n";

    public const string RocketfuelMap = "-3 =198.19.0.3 r1\n7 @Oslo + bb\t(1) &1 -> <8> {-3} =a r0\n8 @New+York (2) -> <7> <9> =b r0\n9 @? (1) -> <8> =c! r1\n";

    public static readonly string[] Topologies =
        [Lab, Repetita, Gml, GraphMl, NodeLink, Brite, Rocketfuel, SndlibNative, SndlibXml, Dot, Containerlab, Netlab, LinkList, RocketfuelMap];

    /// <summary>On the nodes of <see cref="Lab"/>: from Zürich to Oslo 1 and then 3, and from Oslo to New York 2 and then 4.</summary>
    public static readonly string[] Series =
    [
        "time,from,to,rate\n2026-01-05T08:05,Zürich,Oslo,3\n2026-01-05T08:00,Zürich,Oslo,1\n2026-01-05 08:00:00,Oslo,New York,2\n2026-01-05T08:05,Oslo,New York,4",
        "from,to,slot,rate\nZürich,Oslo,10,3\nZürich,Oslo,9,1\nOslo,New York,9,2\nOslo,New York,10,4",
        "from;to;rate;Tag;Uhrzeit\nZürich;Oslo;3;01.02.2026;00:00\nZürich;Oslo;1;31.01.2026;23:55\nOslo;New York;2;31.01.2026;23:55\nOslo;New York;4;01.02.2026;00:00",
        "2026-01-05,Zürich,Oslo,1\n2026-01-05,Oslo,New York,2\n2026-01-06,Zürich,Oslo,3\n2026-01-06,Oslo,New York,4",
        "0 0 1e0 0 0 0 0 2 0 \n0 0 3 0 0 0 0 4 0 \n",
        "300,0,0,3,0,0,0,0,4,0\n0,0,0,1,0,0,0,0,2,0\n",
        "0,1,0,0,0,2\n0,3,0,0,0,4",
        "0,0,1.0\n0,0,0\n0.0,2,0\n\n0,0,3.0\n0,0,0\n0.0,4,0",
        "time,Zürich->Oslo,Oslo_New York\nt2,1,2\nt10,3,4",
        "hour,source,New York,Oslo\n8,Zürich,0,1\n8,Oslo,2,0\n9,Zürich,0,3\n9,Oslo,4,0",
        ",New York,Oslo\nZürich,0,1\nOslo,2,0\n,New York,Oslo\nZürich,0,3\nOslo,4,0",
        """{"num_time_slots": 2, "demands": [{"v": [1, 3], "s": "Zürich", "t": "Oslo"}, {"v": [2, 4], "s": "Oslo", "t": "New York"}]}""",
    ];

    public static byte[] Gzip(byte[] bytes)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            gzip.Write(bytes);
        }

        return packed.ToArray();
    }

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
