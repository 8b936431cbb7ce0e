using NHubRouter.Management.Api;
using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Routers;

/// <summary>OSPF as other networks deploy it: extra addresses, unnumbered links, stub areas, NSSAs and forwarding addresses.</summary>
public sealed class DeployedOspfTests : IDisposable
{
    private readonly Testbed bed = new();
    private readonly Nhubd ours;

    public DeployedOspfTests() => ours = (Nhubd)bed.Add("nhubd");

    public void Dispose() => bed.Dispose();

    [Theory]
    [InlineData("frr")]
    [InlineData("bird")]
    public void Extra_addresses_at_either_end_of_a_link_leave_one_steady_adjacency(string kind)
    {
        // For each link, the addresses that we and the neighbor list before the link's own.
        (string[] Ours, string[] Theirs)[] links =
        [
            ([], ["198.18.101.2/32", "fd00:3:1::2/128"]),
            (["198.18.102.1/24", "fd00:3:2::1/64"], []),
            (["198.18.103.1/32", "fd00:3:3::1/128"], ["198.18.113.2/24"]),
            (["198.18.104.1/24"], ["198.18.104.2/24"]),
        ];
        var near = bed.AddHost(ours);
        List<Host> far = [];
        foreach (var link in links)
        {
            var neighbor = bed.Add(kind);
            bed.Connect(ours, neighbor);
            ours.Ports[^1] = ours.Ports[^1] with { EarlierAddresses = link.Ours };
            neighbor.Ports[0] = neighbor.Ports[0] with { EarlierAddresses = link.Theirs };
            far.Add(bed.AddHost(neighbor));
        }

        bed.Start();
        far.ForEach(host => near.AwaitPath(host));
        AwaitSteadyAdjacencies(2 * links.Length);
        Assert.All(far, host => Assert.True(near.Pings(host.Address(v4: true))));
    }

    [Fact]
    public void Each_subnet_of_a_broadcast_link_has_its_own_neighbors()
    {
        var frr = bed.Add("frr");
        var bird = bed.Add("bird");
        bed.Bridge(ours, frr, bird);
        ours.Ports[0] = ours.Ports[0] with { EarlierAddresses = ["198.18.109.1/32", "198.18.101.1/24"] };
        bird.Ports[0] = bird.Ports[0] with { V4 = "198.18.101.3/24" };
        var hosts = bed.Routers.ConvertAll(router => bed.AddHost(router));
        bed.Start();

        // FRR and BIRD share no IPv4 subnet, so their traffic turns round in our router.
        hosts[1].AwaitPath(hosts[2]);
        var neighbors = Neighbors().Where(neighbor => neighbor is { OspfVersion: 2, State: "Full" });
        Assert.Equal(["198.18.1.2", "198.18.101.3"], neighbors.Select(neighbor => neighbor.Address).Order(StringComparer.Ordinal));
    }

    [Fact]
    public void Unnumbered_links_carry_traffic_between_FRR_and_BIRD()
    {
        var near = bed.AddHost(ours);
        var frr = bed.Add("frr");
        var bird = bed.Add("bird");
        foreach (var neighbor in new[] { frr, frr, bird })
        {
            bed.Connect(ours, neighbor);
            ours.Ports[^1] = Unnumbered(ours, ours.Ports[^1]);

            // BIRD speaks from a host address only if it has a peer.
            neighbor.Ports[^1] = Unnumbered(neighbor, neighbor.Ports[^1]) with { Peer = neighbor == bird ? ours.V4 : null };
        }

        var behindFrr = bed.AddHost(frr);
        var behindBird = bed.AddHost(bird);
        bed.Start();
        behindFrr.AwaitPath(behindBird);
        near.AwaitPath(behindFrr);
        Shell.Until(() => RouteTo($"{frr.V4}/32")?.NextHops.Count == 2);
        Assert.True(frr.Succeeds($"ping -c 1 -W 1 {ours.V4}"));

        static Port Unnumbered(Router router, Port port) => port with { V4 = $"{router.V4}/32", V6 = $"{router.V6}/128" };
    }

    [Theory]
    [InlineData("frr", "stub")]
    [InlineData("bird", "stub")]
    [InlineData("frr", "nssa")]
    [InlineData("bird", "nssa")]
    public void A_border_router_joins_our_stub_area_or_NSSA_to_the_backbone(string kind, string areaKind)
    {
        var border = (KernelRouter)bed.Add(kind);
        var backbone = (Bird)bed.Add("bird");
        var sibling = (Nhubd)bed.Add("nhubd");
        bed.Connect(ours, border, new() { Area = 1 });
        bed.Connect(sibling, border, new() { Area = 1 });
        bed.Connect(border, backbone);
        var near = bed.AddHost(ours);
        var far = bed.AddHost(backbone);
        border.KindOfArea1 = areaKind;
        ours.Ospf = sibling.Ospf = $"area: 1, {areaKind}: true";
        ours.Extra = $"routes: [{{prefix: 'fd00:9::/48', via: '{near.Address()}'}}, {{prefix: 198.19.230.0/24, via: {near.Address(true)}}}]";
        backbone.Externals.AddRange(["fd00:a::/48", "198.19.210.0/24"]);
        backbone.Run("ip address add fd00:a::1 dev lo && ip address add 198.19.210.1 dev lo");
        near.Run("ip address add fd00:9::1 dev lo && ip address add 198.19.230.1 dev lo");
        bed.Start();

        // Summaries lead to the backbone's own networks, and only the default route to its external ones.
        near.AwaitPath(far);
        Shell.Until(() => near.Pings("fd00:a::1") && near.Pings("198.19.210.1"));
        Assert.Equal("inter-area", RouteTo($"{far.Address(v4: true)[..^1]}0/24")?.Kind);
        Assert.Null(RouteTo("198.19.210.0/24"));
        Assert.Null(RouteTo("fd00:a::/48"));

        // Hub offers and loads cross the border router within the area.
        ours.AwaitHubs(2);
        if (areaKind == "nssa")
        {
            Shell.Until(() => far.Pings("fd00:9::1") && far.Pings("198.19.230.1"));
        }
    }

    [Fact]
    public void An_external_route_is_delivered_to_its_forwarding_address_on_our_edge_network()
    {
        var bird = (Bird)bed.Add("bird");
        bed.Connect(ours, bird);
        var sender = bed.AddHost(ours);
        var gateway = bed.AddHost(ours);
        gateway.Run("ip address add fd00:a::1 dev lo && ip address add 198.19.210.1 dev lo");

        // BIRD gives a forwarding address only if it is on that network too. Its costly port there leads nowhere.
        var v4 = $"{gateway.Address(v4: true)}00/24";
        bird.Ports.Add(new("dead-end", $"{gateway.Address()}00/64", v4, new() { Cost = 1000 }, IsEdge: true));
        bird.Run("ip link add dead-end up type veth peer name nowhere && ip link set nowhere up");
        bird.Externals.AddRange(["fd00::/8", "198.18.0.0/15", "fd00:a::/48", "198.19.210.0/24"]);
        bird.Gateways["fd00:a::/48"] = gateway.Address();
        bird.Gateways["198.19.210.0/24"] = gateway.Address(v4: true);
        bed.Start();

        Shell.Until(() => sender.Pings("fd00:a::1") && sender.Pings("198.19.210.1"));
        Assert.Equal(new NextHopInfo(gateway.Gateway.Name, gateway.Address()), RouteTo("fd00:a::/48")?.NextHops.Single());

        // The route opens only its own edge port to those sources.
        sender.Run("ip address add 198.19.210.2 dev lo");
        var refused = ours.Count("edge-source");
        sender.Pings(bird.V4, "-I 198.19.210.2");
        Shell.Until(() => ours.Count("edge-source") > refused);
    }

    private IReadOnlyList<NeighborInfo> Neighbors() => ours.Ask(api => api.NeighborsAsync()).Neighbors;

    private RouteInfo? RouteTo(string prefix) => ours.Ask(api => api.RoutesAsync()).Routes.FirstOrDefault(route => route.Prefix == prefix);

    /// <summary>Waits until so many have been Full for longer than the dead interval.</summary>
    private void AwaitSteadyAdjacencies(int count) =>
        Shell.Until(() => Neighbors().Count(neighbor => neighbor is { State: "Full", Since: > 5 }) == count);
}
