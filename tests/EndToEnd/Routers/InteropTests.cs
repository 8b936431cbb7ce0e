using System.Text.Json;
using NHubRouter.Management.Api;
using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Routers;

public sealed class InteropTests
{
    [Theory]
    [InlineData(null)]
    [InlineData(200)]
    [InlineData(0)]
    public void Adjacencies_with_BIRD_and_FRR_are_full_in_both_versions(int? priorityOnBroadcast)
    {
        using var bed = new Testbed();
        var (ours, bird, frr) = ((Nhubd)bed.Add("nhubd"), (Bird)bed.Add("bird"), (Frr)bed.Add("frr"));
        if (priorityOnBroadcast is { } priority)
        {
            ours.Priority = priority;
            bed.Bridge(ours, bird, frr);
        }
        else
        {
            bed.Connect(ours, bird);
            bed.Connect(ours, frr);
        }

        var hosts = bed.Routers.ConvertAll(router => bed.AddHost(router));
        bird.Externals.AddRange(["fd00:a::/48", "198.19.210.0/24"]);
        bird.OtherArea.AddRange(["fd00:b::/48", "198.19.220.0/24"]);
        ours.Extra = $"routes: [{{prefix: 'fd00:9::/48', via: '{hosts[0].Address()}'}}, {{prefix: 198.19.230.0/24, via: {hosts[0].Address(true)}}}]";
        ours.Start();
        using var recording = new Recording(ours);
        bird.Start();
        frr.Start();
        var each = priorityOnBroadcast is null ? 2 : 4;
        Shell.Until(() => (ours.FullNeighbors(), bird.FullNeighbors(), frr.FullNeighbors()) == (4, each, each));
        hosts[0].AwaitPath(hosts[1]);
        hosts[0].AwaitPath(hosts[2]);
        Assert.Equal(priorityOnBroadcast == 0, ours.Ask(api => api.NeighborsAsync()).Neighbors.Any(neighbor => neighbor.Role == "designated-router"));
        Shell.Until(() => bird.Externals.Concat(bird.OtherArea).Select(KindOf).SequenceEqual(["external2", "external2", "inter-area", "inter-area"]));
        Shell.Until(() => new Router[] { bird, frr }.All(peer => peer.Succeeds("ip route get fd00:9::1 && ip route get 198.19.230.1")));
        Assert.Empty(recording.Read("_ws.malformed"));

        string? KindOf(string prefix) => ours.Ask(api => api.RoutesAsync()).Routes.FirstOrDefault(route => route.Prefix == prefix)?.Kind;
    }

    [Fact]
    public void Keys_work_with_BIRD_and_FRR_and_roll_over_and_a_wrong_one_is_named()
    {
        using var bed = new Testbed();
        var (ours, bird, stranger) = ((Nhubd)bed.Add("nhubd"), (Bird)bed.Add("bird"), (Bird)bed.Add("bird"));
        var (oursWithMd5, frr) = ((Nhubd)bed.Add("nhubd"), (Frr)bed.Add("frr"));
        bed.Connect(ours, bird);
        bed.Connect(ours, stranger);
        bed.Connect(oursWithMd5, frr);
        ours.Secret = bird.Secret = frr.Secret = "sesame-7";
        (stranger.Secret, oursWithMd5.Keys) = ("barley", "{id: 1, secret: sesame-7, algorithm: md5}");
        bed.Start();
        Shell.Until(() => (ours.FullNeighbors(), bird.FullNeighbors(), oursWithMd5.FullNeighbors(), frr.FullNeighbors()) == (2, 2, 1, 1));
        Shell.Until(() => ours.Log.Split('\n').Any(line => line.Contains("e2", StringComparison.Ordinal) && line.Contains("key 1", StringComparison.Ordinal)));
        Assert.Equal(0, stranger.FullNeighbors());

        ours.Keys = "{id: 1, secret: sesame-7}, {id: 2, secret: the-next-one}";
        var age = Age();
        ours.Reload();
        Shell.Until(() => Age() > age + 5, seconds: 7);
        string[] routes = ["metrics", "v1/status", "v1/neighbors", "v1/database"];
        Assert.DoesNotContain("sesame", ours.Log + string.Concat(routes.Select(route => Shell.Run($"curl -sf --unix-socket {ours.Socket} http://nhubd/{route}"))), StringComparison.Ordinal);

        double Age() => ours.Ask(api => api.NeighborsAsync()).Neighbors.Where(neighbor => neighbor.State == "Full").Min(neighbor => neighbor.Since);
    }

    [Fact]
    public void FRR_decodes_our_loads_and_we_use_its_own()
    {
        using var bed = new Testbed();
        var (ours, frr) = ((Nhubd)bed.Add("nhubd"), (Frr)bed.Add("frr"));
        bed.Connect(ours, frr, new() { Rate = 20 });
        frr.Zebra = "interface e1\n link-params\n  enable\n  max-bw 2e9\n  use-bw 1e8\n exit-link-params\n";
        var (a, b) = (bed.AddHost(ours), bed.AddHost(frr));
        bed.Start();
        a.AwaitPath(b);
        using var load = new UdpLoad(a, b, 1, 10e6);
        Shell.Until(() => System.Text.RegularExpressions.Regex.IsMatch(
            frr.Ask($"show ip ospf database opaque-area adv-router {ours.V4}"), @"Maximum Bandwidth: 2\.5e\+06[\s\S]*Utilized Bandwidth: 1\.3\d*e\+06"));
        Shell.Until(() => ours.Ask(api => api.LinksAsync()).Links.Any(link => link is { To: "r0", Capacity: 16e9, Load: 8e8 }));
    }

    [Fact]
    public void BIRD_and_FRR_pass_on_demands_and_elephants_in_both_versions()
    {
        using var bed = new Testbed();
        var ingress = (Nhubd)bed.Add("nhubd");
        var bird = bed.Add("bird");
        var frr = bed.Add("frr");
        var listener = (Nhubd)bed.Add("nhubd");
        bed.Connect(ingress, bird, new() { Rate = 20 });
        bed.Connect(bird, frr);
        bed.Connect(frr, listener);
        var from = bed.AddHost(ingress);
        var to = bed.AddHost(listener);
        bed.Start();
        from.AwaitPath(to);

        using var v6Load = new UdpLoad(from, to, 1, 2e6);
        using var v4Load = new UdpLoad(from, to, 1, 4e6, v4: true);

        Shell.Until(() => Heard(6) is > 1.7e6 and < 2.5e6 && Heard(4) is > 3.4e6 and < 5e6);
        Shell.Until(() => listener.Ask(api => api.DatabaseAsync()).Lsas.Count(lsa => lsa.Summary.Contains("elephants 1", StringComparison.Ordinal)) == 2);

        double Heard(int ipVersion) => listener.Ask(api => api.SteeringAsync()).Demands
            .Where(demand => demand.Source == ingress.Name && demand.IpVersion == ipVersion)
            .Sum(demand => demand.Rate);
    }

    [Fact]
    public void Delays_are_measured_to_BIRD_and_FRR_and_FRR_decodes_them_with_avoided_links()
    {
        using var bed = new Testbed();
        var ours = (Nhubd)bed.Add("nhubd");
        var frr = (Frr)bed.Add("frr");
        bed.Connect(ours, bed.Add("bird"));
        bed.Connect(ours, frr);
        frr.Zebra = "interface e2\n link-params\n  enable\n  delay 7000 min 6000 max 8000\n exit-link-params\n";
        bed.Start();
        Shell.Until(() => Links().Count(link => link is { From: "r0", DelayMs: > 0 }) == 2);
        Shell.Until(() => Links().Any(link => link.From == frr.V4 && link.DelayMs == 7));

        ours.PortKeys["e2"] = "delay: 4ms, avoid: true";
        ours.Reload();
        Shell.Until(() => OurLsasAtFrr().Contains("Average Link Delay: 4000 (micro-sec)", StringComparison.Ordinal));
        Assert.Contains("Resource class/color: 0x80000000", OurLsasAtFrr(), StringComparison.Ordinal);

        IReadOnlyList<LinkInfo> Links() => ours.Ask(api => api.LinksAsync()).Links;

        string OurLsasAtFrr() => frr.Ask($"show ip ospf database opaque-area adv-router {ours.V4}");
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void On_a_random_topology_our_routes_equal_BIRDs(int seed)
    {
        // Two copies of one network: ours has BIRD at some nodes, the other at all.
        using Testbed mixed = new(), reference = new();
        foreach (var bed in new[] { mixed, reference })
        {
            var random = new Random(seed);
            var routers = Enumerable.Range(0, 8).Select(i => bed.Add(bed == mixed && i % 3 != 0 ? "nhubd" : "bird")).ToList();
            for (var i = 1; i < 16; i++)
            {
                var a = i < 8 ? i : random.Next(1, 8);
                bed.Connect(routers[a], routers[random.Next(a)], new() { Cost = random.Next(1, 3), CostBack = random.Next(1, 3), Broadcast = random.Next(4) == 0 });
            }

            routers.ForEach(router => bed.AddHost(router));
            ((Bird)routers[0]).Externals.AddRange(["fd00:a::/48", "198.19.210.0/24"]);
            ((Bird)routers[3]).OtherArea.AddRange(["fd00:b::/48", "198.19.220.0/24"]);
        }

        mixed.Start();
        reference.Start();
        var pairs = mixed.Routers.Zip(reference.Routers).Where(pair => pair.First is Nhubd).ToList();
        List<string> ours = [], theirs = [];
        var timeout = Record.Exception(() => Shell.Until(
            () =>
            {
                ours = [.. pairs.SelectMany(pair => Routes((Nhubd)pair.First)).Order()];
                theirs = [.. pairs.SelectMany(pair => KernelRoutes(pair.Second)).Order()];
                return ours.Count == pairs.Count * 2 * (7 + 7 + 2) && ours.SequenceEqual(theirs);
            },
            seconds: 45));
        Assert.Equal(theirs, ours);
        Assert.Null(timeout);
        Assert.Contains(ours, route => route.Contains(','));
    }

    [Theory]
    [InlineData("srh", false)]
    [InlineData("srh", true)]
    [InlineData("lsrr", true)]
    public void The_Linux_kernel_serves_as_a_hub(string encapsulation, bool v4)
    {
        using var net = new ThreeWays(kinds: "nhubd nhubd bird nhubd nhubd").Start(router => router.Extra = "hub: {encapsulations: [srh, lsrr]}");
        var linux = net.R[2];
        linux.Run("for port in all e3 e4; do sysctl -qw net.ipv6.conf.$port.seg6_enabled=1 net.ipv4.conf.$port.accept_source_route=1; done");

        // As the last hub, and as one before a hub of ours.
        foreach (var via in new[] { linux.V4, $"{linux.V4}, r4" })
        {
            net.Ingress.Steering = $"encapsulation: {encapsulation}, policies: [{{via: [{via}]}}], "
                + $"foreign-hubs: [{{router-id: {linux.V4}, address: ['{linux.V6}', {linux.V4}], encapsulations: [srh, lsrr]}}]";
            net.Ingress.Reload();
            var before = Arrived();
            Transfer.Check(net.A, net.B, v4, 1_000_000);
            Assert.InRange(Arrived() - before, 1_000_000, 10_000_000);
        }

        long Arrived() => net.Ours[^1].Ask(api => api.StatusAsync()).Ports.Single(port => port.Name == "e4").ReceivedBytes;
    }

    // Link prefixes are left out: the two programs announce the ends of a point-to-point link differently.
    private static bool IsCompared(string prefix) => !prefix.StartsWith("fd00:1:", StringComparison.Ordinal) && !prefix.StartsWith("198.18.", StringComparison.Ordinal);

    private static string Line(Router router, string prefix, IEnumerable<string> ports) =>
        $"{router.Name} {prefix.Replace("/128", "", StringComparison.Ordinal).Replace("/32", "", StringComparison.Ordinal)} {string.Join(',', ports.Order())}";

    private static IEnumerable<string> Routes(Nhubd router) => router.Ask(api => api.RoutesAsync()).Routes
        .Where(route => route.Kind is not ("local" or "connected") && IsCompared(route.Prefix)).Select(route => Line(router, route.Prefix, route.NextHops.Select(hop => hop.Interface)));

    private static IEnumerable<string> KernelRoutes(Router router) =>
        from json in router.Run("ip -j -4 route show proto bird; ip -j -6 route show proto bird").Split('\n', StringSplitOptions.RemoveEmptyEntries)
        from route in JsonElement.Parse(json).EnumerateArray()
        let hops = route.TryGetProperty("nexthops", out var several) ? several.EnumerateArray().ToList() : [route]
        let prefix = route.GetProperty("dst").GetString()!
        where IsCompared(prefix) && hops[0].TryGetProperty("gateway", out _)
        select Line(router, prefix, hops.Select(hop => hop.GetProperty("dev").GetString()!));
}
