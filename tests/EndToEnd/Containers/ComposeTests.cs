using System.Globalization;
using System.Text.Json.Nodes;
using NHubRouter.EndToEnd.Lab;
using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Containers;

[Collection(nameof(Alone))]
public sealed class ComposeTests(ITestOutputHelper output) : IDisposable
{
    private const int Containers = 23, DirectedLinks = 28;

    private readonly Engine engine = new();

    public void Dispose() => engine.Dispose();

    [Fact]
    public void The_root_lab_carries_through_hubs_what_shortest_paths_cannot_and_outlives_kills_and_late_links()
    {
        engine.Run("scripts/stage-image.sh && docker-compose up --build --detach");
        Assert.Contains("-P FORWARD DROP", engine.TryBeside("sh -c 'iptables -P FORWARD DROP && iptables -S FORWARD'").Output, StringComparison.Ordinal);
        Shell.Until(() => Lines("docker ps --quiet --filter health=healthy").Length == Containers, 60);

        // The hosts offer 60 Mbit/s, of which shortest paths would deliver 40.
        var (sent, received) = (0.0, 0.0);
        Shell.Until(() => (double?)Map()?["maxUtilization"] is > 0.7 and < 0.9 && ((sent, received) = Rates()) is ( > 59, > 59), 60);
        output.WriteLine($"sent {sent:0.0} Mbit/s, received {received:0.0} Mbit/s; the busiest link is at {(double)Map()!["maxUtilization"]!:P1}");
        Assert.Contains(Map("Sunnyvale")!["flows"]!["flows"]!.AsArray(), flow => flow!["hubs"]!.AsArray().Count == 1);
        var (denver, seattleHost) = (engine.ContainerOf("denver"), engine.ContainerOf("seattle-host"));
        var captured = JsonNode.Parse(engine.Run($"docker exec {engine.ContainerOf("houston")} sh -c \"nhub capture --socket /run/nhub/houston.sock --filter 'ip6[6] == 43' --count 50 --duration 10s | nhub decode - --json\""))!;
        Assert.Equal(["srh"], captured["flows"]!.AsArray().Select(flow => (string)flow!["encapsulation"]!).Distinct());
        engine.Run($"docker exec {seattleHost} sh -ec 'ping -4 -c 1 new-york-host; ping -6 -c 1 new-york-host'");
        Assert.Equal(["CapEff:\t0000000000003000", "CapEff:\t0000000000000000"], Lines($"for id in {denver} {engine.ContainerOf("live_map")}; do docker exec $id grep CapEff /proc/1/status; done"));

        // Denver starts again without its first link, so that its other interfaces have new names, and gets that link later.
        var address = engine.Run("docker inspect --format '{{.NetworkSettings.Networks.lab_link2.IPAddress}}' " + denver).Trim();
        engine.Run($"docker kill {denver} && docker network disconnect lab_link2 {denver} && docker start {denver}");
        Shell.Until(() => Map()!["links"]!.AsArray().Count == DirectedLinks - 2 && Map("Denver")!["flows"] is not null);
        engine.Run($"docker network connect --ip {address} lab_link2 {denver}");
        Shell.Until(() => Map()!["links"]!.AsArray().Count == DirectedLinks);
        engine.Run($"docker exec {seattleHost} ping -c 1 -w 10 denver-host");
    }

    [Fact]
    public void Names_stay_text_through_Compose()
    {
        using var nhub = new Nhub();
        string[] names = ["<script>", "a b;c", "${HOME} $(id) 'x\"", "no", "1"];
        var lab = new JsonObject { ["nodes"] = new JsonObject(names.Index().Select(name => KeyValuePair.Create<string, JsonNode?>(name.Item, JsonNode.Parse($"{{\"position\": [{name.Index}, 0]}}")))) };
        (lab["hosts"], lab["links"]) = ("none", new JsonArray([.. names.Skip(1).Select(name => new JsonArray(names[0], name))]));
        nhub.Run("lab", "compose", nhub.Write("odd.yaml", string.Concat(lab.Select(part => $"{part.Key}: {part.Value!.ToJsonString()}\n"))), "--checkout", Checkout.Root, "-o", "compose.yml");
        engine.Run($"scripts/stage-image.sh && docker-compose --file {nhub.PathOf("compose.yml")} up --build --detach");
        Shell.Until(() => Map()?["links"]!.AsArray().Count == 8 && Map()!["nodes"]!.AsArray().Select(node => (string)node!["name"]!).ToHashSet().SetEquals(names));
    }

    private string[] Lines(string command) => engine.Run(command).Split('\n', StringSplitOptions.RemoveEmptyEntries);

    private JsonNode? Map(string ingress = "") => engine.TryBeside($"curl -fs --noproxy '*' http://127.0.0.1:8080/state?ingress={ingress}") is (0, var state, _) ? JsonNode.Parse(state) : null;

    /// <summary>The sums of the hosts' last reports, in Mbit/s.</summary>
    private (double Sent, double Received) Rates()
    {
        var reports = Lines("for host in $(docker ps --quiet --filter name=-host); do docker logs --tail 1 $host; done").Select(line => line.Split(' ')).ToList();
        return (reports.Sum(words => double.Parse(words[1], CultureInfo.InvariantCulture)), reports.Sum(words => double.Parse(words[4], CultureInfo.InvariantCulture)));
    }
}
