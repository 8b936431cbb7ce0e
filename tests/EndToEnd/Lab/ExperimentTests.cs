using System.Text.Json.Nodes;
using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Lab;

[Collection(nameof(Alone))]
public sealed class ExperimentTests : IDisposable
{
    private readonly Nhub nhub = new();

    public void Dispose() => nhub.Dispose();

    [Fact]
    public void In_the_demo_all_routers_send_at_150_percent_and_one_hub_delivers_it_near_the_bound()
    {
        var demo = nhub.Json("demo");
        Promises.AssertKept(Promises.Read("demo.txt").Single(), Promises.FieldsOf(demo));
        var runs = demo["runs"]!;
        Assert.InRange((double)runs[0]!["total"]!["delivered"]!, 0.6, 0.72);
        Assert.InRange((double)runs[1]!["total"]!["delivered"]!, 0.995, 1);
        Assert.InRange((double)runs[1]!["busiestLink"]!["utilization"]!, 0.7, 0.75 * 1.15);
        Assert.InRange((double)runs[1]!["addedDelay"]!, 0.001, 0.015);
        Assert.All(Items(nhub.Json("decode", "nhub-demo.pcapng"), "flows"), flow => Assert.Equal("srh", (string)flow["encapsulation"]!));
        Assert.Equal("", Shell.Run($"tshark -r {nhub.PathOf("nhub-demo.pcapng")} -Y _ws.malformed"));
        Assert.Empty(nhub.Remains());
    }

    [Fact]
    public void Ctrl_C_removes_the_demo_s_lab()
    {
        using var demo = nhub.Start("demo");
        Shell.Until(() => demo.StandardError.ReadLine()!.StartsWith("  1 s", StringComparison.Ordinal));
        demo.Signal("INT");
        demo.WaitForExit();
        Assert.Equal(130, demo.ExitCode);
        Assert.Empty(nhub.Remains());
    }

    [Fact]
    public void Compare_writes_predictions_beside_measurements_and_restores_the_routers()
    {
        nhub.Run("lab", "up", Nhub.Shipped("abilene.yaml"), "--scale", "0.25", "--algorithm", "random");
        var result = nhub.Json("lab", "compare", "--algorithms", "shortest,plan", "--warm-up", "1", "--duration", "3", "--charts", "svg");
        Assert.All(Items(result, "runs"), run => Assert.InRange((double)run["busiestLink"]!["utilization"]! / (double)run["predictedUtilization"]!, 0.95, 1.12));
        Assert.InRange((double)result["runs"]![1]!["total"]!["delivered"]!, 0.99, 1);
        Assert.Equal(["algorithm", "shortest", "plan"], File.ReadLines(nhub.PathOf((string)result["table"]!)).Select(line => line.Split(',')[0]));
        Assert.Contains("predicted for plan", File.ReadAllText(nhub.PathOf((string)result["chart"]!)), StringComparison.Ordinal);
        Assert.Equal("random", (string)nhub.Json("show", "status", "Denver")["algorithm"]!);
    }

    [Fact]
    public void Web_transfers_end_sooner_through_hubs_and_a_fixed_split_is_kept_to()
    {
        nhub.Run("lab", "up", Nhub.Shipped("three-ways.yaml"), "--scale", "0.25");
        var result = nhub.Json(
            "lab", "compare", "--workload", "web", "--load", "140%", "--algorithms", "shortest,adaptive,plan", "--warm-up", "3", "--duration", "4", "--charts", "svg");
        var runs = Items(result, "runs").ToList();
        Assert.Single(runs.Select(run => (int)run["completion"]!["transfers"]!).Distinct());
        Assert.All(runs.Skip(1), run =>
        {
            Assert.Equal(0, (int)run["completion"]!["unfinished"]!);
            Assert.InRange((double)run["completion"]!["mean"]!, 0, (double)runs[0]["completion"]!["mean"]! / 2);
        });
        Assert.Contains("Completion time", File.ReadAllText(nhub.PathOf((string)result["completionChart"]!)), StringComparison.Ordinal);
        Assert.Contains("steers by adaptive", nhub.Run("show", "steering", "west"), StringComparison.Ordinal);
    }

    [Fact]
    public void TCP_arrives_and_voice_is_spared_by_an_overload()
    {
        nhub.Run("lab", "up", Nhub.Shipped("three-ways.yaml"), "--scale", "0.25", "--algorithm", "shortest");
        Assert.InRange((double)nhub.Json("lab", "traffic", "--protocol", "tcp", "--flows", "4", "--load", "50%", "--duration", "2")["total"]!["delivered"]!, 0.99, 1);
        var classes = Items(nhub.Json("lab", "traffic", "--voice", "10", "--family", "ipv4", "--warm-up", "2", "--duration", "3"), "classes").ToDictionary(own => (int)own["dscp"]!, own => (double)own["reception"]!["loss"]!);
        Assert.InRange(classes[0], 0.55, 0.7);
        Assert.InRange(classes[46], 0, 0.001);
    }

    [Fact]
    public void A_plan_s_route_shows_in_trace_flows_and_captures_in_every_encapsulation()
    {
        var plan = nhub.Write("plan.json", """{"version": 1, "routes": [{"source": "alice", "destination": "bob", "rate": 1, "hubs": ["north", "south"]}]}""");
        nhub.Run("lab", "up", nhub.Write("lab.yaml", File.ReadAllText(Nhub.Shipped("three-ways.yaml")) + "router: {hub: {encapsulations: [srh, ipip, mpls-udp, lsrr, mpls, csid]}}"), "--plan", plan);
        Assert.Equal(["north", "south"], Items(nhub.Json("trace", "alice", "bob"), "hubs").Select(hub => (string)hub!));
        foreach (var (encapsulation, family) in new[] { ("srh", "ipv6"), ("ipip", "ipv6"), ("ipip", "ipv4"), ("mpls-udp", "ipv4"), ("lsrr", "ipv4"), ("mpls", "ipv4"), ("csid", "ipv6") })
        {
            nhub.Run("lab", "steer", "--encapsulation", encapsulation);
            using var traffic = nhub.Start("lab", "traffic", "--load", "5%", "--flows", "1", "--family", family, "--duration", "60");
            nhub.Run("capture", "west", "--port", "north", "--direction", "out", "--filter", "greater 1400", "--count", "20", "--duration", "30s", "-w", "hubs.pcapng");
            Assert.Contains("north → south", nhub.Run("show", "flows", "west"), StringComparison.Ordinal);
            traffic.Signal("TERM");
            traffic.WaitForExit();
            Assert.Matches($"udp .* {encapsulation} +north → south +20 ", nhub.Run("decode", "hubs.pcapng"));
        }
    }

    [Fact]
    public void A_running_router_stands_in_for_a_topology_file_and_a_saved_copy_for_the_router()
    {
        var socket = (string)nhub.Json("lab", "up", Nhub.Shipped("three-ways.yaml"), "--scale", "0.1", "--algorithm", "shortest")["nodes"]![2]!["socket"]!;
        Assert.Equal(10, Items(nhub.Json("inspect", "north"), "links").Count(link => (double)link["capacity"]! == 4e6));
        using var traffic = nhub.Start("lab", "traffic", "--load", "150%", "--duration", "60");
        JsonNode plan = new JsonObject();
        Shell.Until(() =>
        {
            plan = nhub.Json("plan", "--socket", socket, "--split", "--save", "network.json");
            return plan["generatedDemands"] is null && (double)plan["shortestPathUtilization"]! is > 1.35 and < 1.65;
        });
        traffic.Signal("TERM");
        traffic.WaitForExit();
        Assert.InRange((double)plan["shortestPathUtilization"]! / (double)plan["maxUtilization"]!, 2.5, 3.001);
        Assert.Equal((double)plan["shortestPathUtilization"]!, (double)nhub.Json("plan", "network.json")["shortestPathUtilization"]!);
        Assert.Equal(2, (double)nhub.Json("plan", "--socket", socket, nhub.Write("demands.csv", "west,east,8Mbit/s"))["shortestPathUtilization"]!);
    }

    [Fact]
    public void Routing_follows_a_link_down_and_up_and_a_bad_reload_changes_nothing()
    {
        var config = (string)nhub.Json("lab", "up", Nhub.Shipped("three-ways.yaml"))["nodes"]![0]!["config"]!;
        foreach (var (state, hops) in new[] { ("down", 4), ("up", 1) })
        {
            nhub.Run("lab", "link", "west", "east", state);
            nhub.Run("lab", "link", "alice", "west", state);
            Shell.Until(() => nhub.Try(["trace", "west", "bob", "--json"]) is (0, var trace, _) && Items(JsonNode.Parse(trace)!, "links").Count() == hops);
            Shell.Until(() => nhub.Try(["lab", "ping"]).Status == (state == "up" ? 0 : 1));
        }

        nhub.Run("reload", "west");
        File.AppendAllText(config, "colour: red\n");
        Assert.Equal(2, nhub.Try(["reload", "west"]).Status);
        Assert.Contains("the old configuration stays", nhub.Run("lab", "logs", "west", "--tail", "1"), StringComparison.Ordinal);
        Assert.All(new[] { "neighbors", "routes", "links", "counters", "database", "status" }, topic => Assert.True(nhub.Run("show", topic, "west").Split('\n').Length > 4));
    }

    private static IEnumerable<JsonNode> Items(JsonNode document, string key) => document[key]!.AsArray().OfType<JsonNode>() is var items && items.Any() ? items : throw new InvalidDataException($"'{key}' is empty");
}
