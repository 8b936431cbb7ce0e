using System.Globalization;
using NHubRouter.Forwarder;
using NHubRouter.Management.Api;

namespace NHubRouter.Daemon.Tests;

/// <summary>Whole networks under seeded faults. NHUB_SEEDS sets how many; a failure names its seed.</summary>
public sealed class FaultSimulationTests
{
    private static readonly string[] Encapsulations = ["srh", "ipip", "mpls-udp", "mpls", "csid"];

    private static int Seeds => int.Parse(Environment.GetEnvironmentVariable("NHUB_SEEDS") ?? "200", CultureInfo.InvariantCulture);

    [Fact]
    public void Once_it_is_quiet_again_databases_agree_routes_are_shortest_and_every_packet_is_accounted_for() => ForSeeds(Seeds, Simulate);

    [Fact]
    public void No_packet_loops_when_a_link_or_a_router_fails_and_the_others_converge_at_their_own_pace() =>
        ForSeeds(Seeds / 4, seed => new SingleFailure(seed).Check());

    [Theory]
    [InlineData(559)]
    public void A_seed_that_once_failed_passes(int seed) => Simulate(seed);

    private static void ForSeeds(int seeds, Action<int> simulate) =>
        Parallel.For(0, seeds, new() { MaxDegreeOfParallelism = Environment.ProcessorCount }, seed =>
        {
            if (Record.Exception(() => simulate(seed)) is { } failure)
            {
                Assert.Fail($"seed {seed}: {failure}");
            }
        });

    private static void Simulate(int seed)
    {
        var network = new VirtualNetwork(seed);
        var (random, routers) = (network.Random, network.Routers);
        var size = random.Next(3, 8);
        for (var i = 0; i < size; i++)
        {
            network.AddRouter().Steering = $"algorithm: {(i % 2 == 0 ? "random" : "adaptive")}, hubs: {random.Next(4)}, encapsulation: {Encapsulations[random.Next(Encapsulations.Length)]}";
        }

        // In every other network, two routers in three run BFD.
        foreach (var router in routers.Where(router => seed % 2 == 0 && router.Index % 3 != 2))
        {
            router.Ospf = "bfd: {interval: 200ms, multiplier: 3}";
        }

        for (var i = 1; i < 2 * size; i++)
        {
            var a = i < size ? i : random.Next(1, size);
            network.Connect(routers[a], routers[random.Next(a)], random.Next(1, 4), "capacity: 200kbit/s, shape: true", ospf: random.Next(4) == 0 ? "network: broadcast" : "");
        }

        var hosts = routers.ConvertAll(network.AddHost);
        network.Faults = 0.2 * random.NextDouble();
        network.Start(random.NextDouble() * 5);
        var flows = hosts.ConvertAll(host => host.Stream(host.To(hosts[random.Next(size)], random.Next(2) == 0) with { Payload = new byte[500] }, 30_000));
        for (var step = 0; step < 8; step++)
        {
            Disturb(network);
            network.Run(3 * random.NextDouble());
        }

        // Some links stay down, so the network may stay in parts.
        network.Faults = 0;
        routers.Where(router => !router.IsRunning).ToList().ForEach(router => router.Start());
        network.Cables.ForEach(cable => cable.IsCut = false);
        network.Run(20);
        var distance = Distances(network);
        CheckRoutes(network, distance);
        CheckBfd(network);

        var looped = network.Count(Counter.HopLimit);
        network.Run(1);
        flows.ForEach(flow => flow.IsStopped = true);
        network.Run(2);
        hosts.ForEach(host => host.Received.Clear());
        foreach (var (from, to, v4) in hosts.SelectMany(from => hosts.Where(to => to != from).Select(to => (from, to, random.Next(2) == 0))))
        {
            var unroutable = network.Count(Counter.NoRoute);
            from.Send(from.To(to, v4) with { Port = 7, Payload = [(byte)from.Port.Router.Index] });
            network.Run(0.1);
            var arrived = to.Received.Count(packet => packet.Length < 50 && packet[^1] == from.Port.Router.Index);
            Assert.Equal(distance[from.Port.Router.Index][to.Port.Router.Index] < int.MaxValue ? (1, 0) : (0, 1), (arrived, network.Count(Counter.NoRoute) - unroutable));
        }

        Assert.Equal(looped, network.Count(Counter.HopLimit));
        routers.ForEach(router => router.AssertEveryPacketIsAccountedFor());
    }

    private static void Disturb(VirtualNetwork network)
    {
        var random = network.Random;
        var (router, cable) = (network.Routers[random.Next(network.Routers.Count)], network.Cables[random.Next(network.Cables.Count)]);
        Action[] faults =
        [
            router.Kill,
            router.Start,
            () => cable.SetCarrier(!cable.A.HasCarrier),
            () => network.Cables.ForEach(each => each.IsCut = each.A.Router.Index <= router.Index != each.B.Router.Index <= router.Index),
        ];
        faults[random.Next(faults.Length)]();
    }

    private static void CheckBfd(VirtualNetwork network)
    {
        foreach (var router in network.Routers.Where(router => router.Ospf != ""))
        {
            var watched = Ends(network).Count(end => end.Port.Router == router && network.Routers[end.Far].Ospf != "");
            Assert.Equal(2 * watched, router.Reports.Bfd(network.Now).Sessions.Count(session => session.State == "Up"));
        }
    }

    private static void CheckRoutes(VirtualNetwork network, int[][] distance)
    {
        var routes = network.Routers.ConvertAll(router => router.Reports.Routes().Routes.ToDictionary(route => route.Prefix));
        var databases = network.Routers.ConvertAll(router => router.Reports.Database(network.Now).Lsas.Where(lsa => lsa.Interface is null && lsa.Age < 3600).ToLookup(lsa => lsa.AdvertisingRouter));
        foreach (var (from, to) in network.Routers.SelectMany(from => network.Routers.Where(to => to != from).Select(to => (from, to))))
        {
            var expected = Ends(network).Where(end => end.Port.Router == from && distance[from.Index][to.Index] < int.MaxValue && (long)end.Cost + distance[end.Far][to.Index] == distance[from.Index][to.Index])
                .Select(end => $"p{end.Port.Number}").Order().ToList();
            foreach (var prefix in new[] { $"{to.V6}/128", $"{to.V4}/32" })
            {
                Assert.Equal(expected, routes[from.Index].GetValueOrDefault(prefix)?.NextHops.Select(hop => hop.Interface).Order().ToList() ?? []);
            }

            // A load report may be on its way at any moment; all else must be the same.
            Assert.True(expected.Count == 0 || Identities(databases[from.Index][to.V4]).SequenceEqual(Identities(databases[to.Index][to.V4])), $"r{from.Index} and r{to.Index} disagree");
        }

        static IEnumerable<string> Identities(IEnumerable<LsaInfo> lsas) =>
            lsas.Select(lsa => $"{lsa.OspfVersion} {lsa.Type} {lsa.LinkStateId} {(lsa.Summary.Contains("capacity", StringComparison.Ordinal) ? "" : lsa.Sequence)}").Order();
    }

    private static IEnumerable<(VirtualPort Port, int Far, int Cost)> Ends(VirtualNetwork network) =>
        network.Cables.Where(cable => cable.A.HasCarrier).SelectMany(cable => new[] { (cable.A, cable.B.Router.Index, cable.Cost), (cable.B, cable.A.Router.Index, cable.Cost) });

    private static int[][] Distances(VirtualNetwork network) => [.. network.Routers.Select(source =>
    {
        var distance = Enumerable.Repeat(int.MaxValue, network.Routers.Count).ToArray();
        var open = new PriorityQueue<int, int>([(source.Index, 0)]);
        while (open.TryDequeue(out var node, out var cost))
        {
            if (cost < distance[node])
            {
                distance[node] = cost;
                open.EnqueueRange(Ends(network).Where(end => end.Port.Router.Index == node).Select(end => (end.Far, cost + end.Cost)));
            }
        }

        return distance;
    })];
}
