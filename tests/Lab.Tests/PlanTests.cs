using System.Net;
using System.Text.Json;
using CsCheck;
using NHubRouter.Lab.Plans;
using NHubRouter.Management.Configuration;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Lab.Tests;

public sealed class PlanTests
{
    private const string Pair = "defaults: {capacity: 10Mbit/s}\nnodes: [A, B]\nlinks: [[A, B]]\n";

    [Fact]
    public void A_lab_is_dual_stack_and_shaped_with_lab_timers_and_a_host_on_each_router()
    {
        var plan = Plans.Of(Pair);
        var config = plan.ConfigOf("A");
        Assert.Equal(["A-host", "B-host"], plan.Hosts.Select(host => host.Name));
        Assert.Equal(["fd00:2:0:2::2", "198.18.2.2"], plan.Require("b-host").Addresses);
        Assert.Equal([1, 4, 1.2, 2], new[] { config.Ospf.Hello, config.Ospf.Dead, config.Ospf.LoadInterval, config.Steering.Recheck }.Select(time => time.TotalSeconds));
        Assert.Equal([("to-b", true, false, 2), ("lan", false, true, 2)], config.Interfaces.Select(port => (port.Name, port.Shape, port.Edge, port.Addresses!.Count)));
        Assert.Equal([1740, 1500], plan.Require("A").Ports.Select(port => port.Mtu));
    }

    [Fact]
    public void A_node_s_settings_merge_over_the_lab_s_and_the_command_line_over_both()
    {
        const string File = "router: {steering: {hubs: 2, algorithm: random}}\nnodes: {A: {router: {steering: {hubs: 3}}}, B: }\nlinks: [[A, B]]\n";
        var plan = Plans.Of(File, new() { Steering = new(Encapsulation: "ipip"), Io = "xdp" });
        Assert.Equal(("random", 3, Encapsulation.Ipip, IoChoice.Xdp), plan.ConfigOf("A") is { Steering: var own, Interfaces: var ports } ? (own.Algorithm, own.Hubs, own.Encapsulation, ports[0].Io) : default);
        Assert.Equal(2, plan.ConfigOf("B").Steering.Hubs);
    }

    [Theory]
    [InlineData("router: {<<: {steering: {hubs: 3}}}")]
    [InlineData("router: {steering: {hubs: 3, <<: [{hubs: 2}]}}")]
    [InlineData("router: {Steering: {Hubs: 3}, ospf: }")]
    public void Settings_merge_with_the_lab_s_timers_however_they_are_written(string settings) =>
        Assert.Equal((3, 2, 1), Plans.Of(Pair + settings).ConfigOf("A") is var config ? (config.Steering.Hubs, config.Steering.Recheck.TotalSeconds, config.Ospf.Hello.TotalSeconds) : default);

    [Fact]
    public void Settings_cannot_multiply_by_aliases_and_routers()
    {
        var levels = Enumerable.Range(1, 6).Select(level => $"  a{level}: &a{level} [{string.Join(", ", Enumerable.Repeat($"*a{level - 1}", 10))}]\n");
        Assert.Contains("all routers together", Assert.Throws<InputException>(() => Plans.Of($"{Pair}router:\n  a0: &a0 x\n{string.Concat(levels)}")).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void One_way_links_count_toward_the_limit_before_they_are_paired() =>
        Assert.Contains("2,500 links are more", Assert.Throws<InputException>(() => Plans.Of($"NODES 2\na\nb\nEDGES 5000\n{string.Concat(Enumerable.Repeat("e 1 0 1 1000\n", 5000))}")).Message, StringComparison.Ordinal);

    [Theory]
    [InlineData("Zu\u0308rich West")]
    [InlineData(" ZÜRICH\u00A0west")]
    [InlineData("Z-Rich-West")]
    public void A_node_is_found_however_its_name_is_typed(string name) => Assert.Equal(1, Plans.Of("nodes: [A, Zürich West]").Require(name).Index);

    [Theory]
    [InlineData("hosts: none", 0)]
    [InlineData("hosts: [B]", 1)]
    [InlineData("hosts: all", 2)]
    public void The_file_says_which_routers_get_hosts(string key, int hosts) => Assert.Equal(hosts, Plans.Of(Pair + key).Hosts.Count());

    [Fact]
    public void A_lab_can_have_one_family() => Assert.Equal([IPAddress.Parse("198.19.0.1")], Plans.Of(Pair + "families: [ipv4]").ConfigOf("A").Loopbacks);

    [Theory]
    [InlineData(Pair + "router: {steering: {hubz: 2}}", "the settings of 'A': unknown key 'hubz'")]
    [InlineData(Pair + "router: {router-id: 1.1.1.1}", "lab.yaml:4: the lab sets each router's 'router-id' itself")]
    [InlineData("nodes: {A: , h: {kind: host}}", "the host 'h' needs exactly one link")]
    [InlineData("nodes: {g: {kind: host}, h: {kind: host}}\nlinks: [[g, h]]", "the host 'g' needs exactly one link, to a router")]
    [InlineData("nodes: [A, B]\nlinks: [{between: [A, B], tap: true}]", "lab.yaml:2: 'tap' is for a link between a host and an nhubd router")]
    [InlineData(Pair + "families: [ipx]", "lab.yaml:4: expected ipv4 or ipv6")]
    public void A_bad_lab_is_refused_with_its_cause(string file, string cause) => Assert.Contains(cause, Assert.Throws<InputException>(() => Plans.Of(file)).Message, StringComparison.Ordinal);

    [Theory]
    [InlineData(48, "", 1.2)]
    [InlineData(49, "", 5)]
    [InlineData(49, "router: {ospf: {load-interval: 2s}}", 2)]
    public void A_large_lab_reports_loads_less_often_unless_told(int routers, string settings, double seconds) =>
        Assert.Equal(seconds, Plans.Of($"nodes: [{string.Join(',', Enumerable.Range(0, routers))}]\n{settings}").ConfigOf("0").Ospf.LoadInterval.TotalSeconds);

    [Fact]
    public void Too_many_routers_are_refused() =>
        Assert.Contains("limit of 250", Assert.Throws<InputException>(() => Plans.Of($"nodes: [{string.Join(',', Enumerable.Range(0, 251))}]")).Message, StringComparison.Ordinal);

    [Fact]
    public void Any_names_stay_text_and_give_unique_safe_ones() =>
        Gen.OneOf(Gen.OneOfConst("<script>", "a b;c", "a-b-c", "$(x)", "localhost", "a very long name indeed", "a very long name too", "東京", "~", "null", "x: {y"), Gen.String[Gen.Char[' ', '~'], 1, 20])
            .Select(name => name.Trim()).Where(name => name.Length > 0).ArrayUnique[2, 6].Sample(
            names =>
            {
                var quoted = Array.ConvertAll(names, name => JsonSerializer.Serialize(name));
                var plan = Plans.Of($"nodes: [{string.Join(", ", quoted)}]\nlinks: [{string.Join(", ", quoted.Skip(1).Select(name => $"[{quoted[0]}, {name}], [{quoted[0]}, {name}]"))}]");
                Assert.Equal(names, names.Select(name => plan.ConfigOf(name).Name));
                Assert.Distinct(plan.Nodes.Select(node => node.HostName));
                Assert.All(plan.Nodes, node => Assert.Matches("^[a-z0-9][a-z0-9-]*$", node.HostName));
                Assert.All(plan.Nodes.SelectMany(node => node.Ports), port => Assert.Matches("^[a-z0-9][a-z0-9-]{0,14}$", port.Name));
            },
            iter: 50);

    [Fact]
    public void The_largest_lab_has_no_prefix_twice()
    {
        var addressing = new Addressing([4, 6]);
        var prefixes = Enumerable.Range(1, Addressing.MaxRouters).SelectMany(addressing.Loopbacks)
            .Concat(Enumerable.Range(1, Addressing.MaxHosts).SelectMany(host => addressing.OnHostLink(host, 2)))
            .Concat(Enumerable.Range(1, Addressing.MaxLinks).SelectMany(link => addressing.OnCoreLink(link, 2))).Select(Addressing.NetworkOf).ToList();
        Assert.Distinct(prefixes);
        Assert.All(prefixes.Select(IPNetwork.Parse), prefix => Assert.True(IPNetwork.Parse("fd00::/8").Contains(prefix.BaseAddress) || IPNetwork.Parse("198.18.0.0/15").Contains(prefix.BaseAddress)));
    }

    [Fact]
    public void Opposite_one_way_links_are_one_cable_and_fast_links_are_scaled_down()
    {
        var plan = Plans.Of("NODES 2\nlabel x y\na 0 0\nb 0 0\n\nEDGES 3\nlabel src dest weight bw delay\ne0 0 1 5 10000000 1\ne1 1 0 7 2500000 1\ne2 0 1 9 10000000 1\n");
        Assert.InRange(plan.Scale, 0.01, 0.1);
        Assert.Equal([(5, 10e9), (9, 10e9), (7, 2.5e9), (65535, 10e9)], plan.CoreLinks.Select(link => (link.Port.Cost, Math.Round(link.Port.Capacity!.Value / plan.Scale / 1e6) * 1e6)));
        Assert.Contains(plan.Notes, note => note.Contains("divided by", StringComparison.Ordinal));
        Assert.Contains(plan.Notes, note => note.Contains("1 one-way links", StringComparison.Ordinal));
    }

    [Fact]
    public void A_plan_becomes_policies_at_each_source()
    {
        var routes = SteeringChange.ReadPlan(Plans.Text("""
            {"version": 1, "routes": [ // Edited by hand.
              {"source": "A", "destination": "B", "rate": 1, "hubs": [],},
              {"source": "A", "destination": "B", "rate": 5, "hubs": ["C"]},
              {"source": "B", "destination": "A", "rate": 5, "hubs": []}]}
            """));
        var plan = Plans.Of("nodes: [A, B, C]\nlinks: [[A, B], [A, C], [C, B]]", new() { Steering = new() { Routes = routes } });
        Assert.Equal(["fd00:2:0:2::/64 198.19.0.3", "198.18.2.0/24 198.19.0.3"], plan.ConfigOf("A").Steering.Policies.Select(policy => $"{policy.Destination} {policy.Via.Single()}"));
        Assert.Empty(plan.ConfigOf("B").Steering.Policies);
    }

    [Theory]
    [InlineData("[1]")]
    [InlineData("{}")]
    [InlineData("""{"routes": [null]}""")]
    [InlineData("""{"version": 2, "routes": []}""")]
    public void What_is_not_a_plan_is_refused(string text) => Assert.Throws<InputException>(() => SteeringChange.ReadPlan(Plans.Text(text)));

    [Theory]
    [InlineData("zoo/Geant2012.graphml", 40)]
    [InlineData("zoo/Ntt.gml", 47)]
    [InlineData("zoo/Interoute.gml", 110)]
    [InlineData("repetita/rf3967_real_hard.graph", 79)]
    [InlineData("topohub/germany50.json", 50)]
    [InlineData("rocketfuel/rocketfuel-1221.weights.intra", 108)]
    public void Public_topologies_give_configurations_that_routers_accept(string file, int routers) =>
        Assert.Equal(routers, LabPlanner.Plan(InputText.Load(TestFiles.Dataset(file)), new()).OwnRouters.Count());
}
