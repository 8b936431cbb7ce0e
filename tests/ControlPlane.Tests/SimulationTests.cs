using NHubRouter.ControlPlane.Ospf;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Tests;

public sealed class SimulationTests : BothVersions
{
    private const long Far = long.MaxValue / 4;

    [Theory, MemberData(nameof(Versions))]
    public void After_any_storm_databases_agree_and_routes_are_the_shortest(OspfVersion version)
    {
        var seeds = int.TryParse(Environment.GetEnvironmentVariable("NHUB_SEEDS"), out var asked) ? asked : 150;
        Assert.All(Enumerable.Range(0, seeds), seed =>
        {
            var network = RandomNetwork(version, seed);
            Storm(network);
            var distance = Distances(network);
            AssertDatabasesAgree(network, distance);
            network.Nodes.ForEach(node => AssertRoutes(network, node, distance));
        });
    }

    private static TestNetwork RandomNetwork(OspfVersion version, int seed)
    {
        var network = new TestNetwork(version, seed);
        var random = network.Random;
        var nodes = Enumerable.Range(0, random.Next(3, 9)).Select(_ => network.Add()).ToArray();
        for (var i = 0; i < nodes.Length + 2; i++)
        {
            random.Shuffle(nodes);
            var isBroadcast = random.Next(3) == 0;
            network.Join(
                isBroadcast ? NetworkType.Broadcast : NetworkType.PointToPoint,
                nodes.Take(isBroadcast ? random.Next(2, 6) : 2),
                link => link with { Cost = (ushort)random.Next(1, 4), Priority = (byte)random.Next(1, 3), Mtu = seed % 2 == 0 ? 1500 : 300 });
        }

        return network;
    }

    private static void Storm(TestNetwork network)
    {
        var random = network.Random;
        (network.Loss, network.Duplication, network.Jitter) = (0.3 * random.NextDouble(), 0.1, TimeSpan.FromMilliseconds(random.Next(200)));
        for (var step = 0; step < 10; step++)
        {
            network.Run(4 * random.NextDouble());
            var (node, wire) = (network.Nodes[random.Next(network.Nodes.Count)], network.Wires[random.Next(network.Wires.Count)]);
            switch (random.Next(4))
            {
                case 0:
                    network.Restart(node);
                    break;
                case 1:
                    network.SetCarrier(wire, !wire[0].IsUp);
                    break;
                case 2:
                    network.Drops = packet => packet.From.Node == node || packet.From.Wire == wire;
                    break;
                default:
                    node.Ospf.Shutdown(network.Now);
                    network.Restart(node);
                    break;
            }
        }

        (network.Loss, network.Duplication, network.Jitter, network.Drops) = (0, 0, TimeSpan.Zero, _ => false);
        network.Run(20);
    }

    private static IEnumerable<(Port Near, Port Far)> Hops(Node node) =>
        node.Ports.Where(port => port.IsUp).SelectMany(near => near.Wire.Where(far => far != near).Select(far => (near, far)));

    /// <summary>Floyd and Warshall's algorithm over the wires, which shares nothing with the engine.</summary>
    private static Dictionary<(Node, Node), long> Distances(TestNetwork network)
    {
        var pairs = network.Nodes.SelectMany(a => network.Nodes.Select(b => (a, b))).ToList();
        var distance = pairs.ToDictionary(
            pair => pair,
            pair => pair.a == pair.b ? 0 : Hops(pair.a).Where(hop => hop.Far.Node == pair.b).Select(hop => (long)hop.Near.Settings.Cost).Append(Far).Min());
        foreach (var via in network.Nodes)
        {
            pairs.ForEach(pair => distance[pair] = Math.Min(distance[pair], distance[(pair.a, via)] + distance[(via, pair.b)]));
        }

        return distance;
    }

    private static void AssertDatabasesAgree(TestNetwork network, Dictionary<(Node, Node), long> distance)
    {
        foreach (var node in network.Nodes)
        {
            Assert.True(node.Ospf.IsAcknowledged);
            Assert.All(node.Ospf.ListNeighbors(), neighbor => Assert.True(neighbor is { State: NeighborState.Full or NeighborState.TwoWay, Unacknowledged: 0 }));
            Assert.Equal(Contents(network.Nodes.First(other => distance[(node, other)] < Far)), Contents(node));
        }

        IEnumerable<(ushort, uint, RouterId, int, ushort)> Contents(Node node) => node.Ospf.ListDatabase(network.Now).Where(lsa => lsa.InterfaceName is null)
            .Select(lsa => (lsa.Type, lsa.LinkStateId, lsa.AdvertisingRouter, lsa.Sequence, lsa.Checksum));
    }

    private static void AssertRoutes(TestNetwork network, Node from, Dictionary<(Node, Node), long> distance)
    {
        foreach (var to in network.Nodes.Where(to => to != from))
        {
            var (route, best) = (from.RouteTo(to.Loopback), distance[(from, to)]);
            var hops = Hops(from).Where(hop => best < Far && hop.Near.Settings.Cost + distance[(hop.Far.Node, to)] == best);
            Assert.Equal(best, route?.Cost ?? Far);
            Assert.Equal(hops.Select(hop => new NextHop(hop.Near.Settings.Id, hop.Far.Settings.Address)), route?.NextHops.AsEnumerable() ?? []);
        }

        foreach (var wire in network.Wires.Where(wire => wire.TrueForAll(port => port.Node != from)))
        {
            IpPrefix prefix = wire[0].Settings.Prefixes[0].Network;
            var best = wire.Where(port => port.IsUp).Select(port => distance[(from, port.Node)] + port.Settings.Cost).Append(Far).Min();
            Assert.Equal(best, from.RouteTo(prefix)?.Cost ?? Far);
        }

        var topology = from.Ospf.Topology;
        Assert.All(topology.Links.Zip(topology.Attributes), pair => Assert.Equal(topology.Nodes[pair.First.From].IsNetwork ? null : 40e6, pair.Second.Capacity?.BitsPerSecond));
    }
}
