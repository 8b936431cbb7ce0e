using System.Diagnostics;
using System.Text.RegularExpressions;

namespace NHubRouter.Engines;

/// <summary>The shipped dashboard and alert rules, against Prometheus scraping a lab over its management network.</summary>
public sealed class MonitoringTests : IDisposable
{
    private const string Overloaded = """
        defaults: {capacity: 2Mbit/s, delay: 2ms}
        nodes: [a, b, c]
        links: [[a, b], [b, c], [a, c]]
        router: {ospf: {bfd: {interval: 300ms}}}
        demands: [{from: a, to: b, rate: 6Mbit/s}]
        """;

    private static readonly string Shipped = Path.Combine(Checkout.Root, "packaging/monitoring");

    private readonly Containerlab clab = new();
    private Process? prometheus;

    public void Dispose()
    {
        // It ends with the engine.
        clab.Dispose();
        prometheus?.WaitForExit();
        prometheus?.Dispose();
    }

    [Fact]
    public void Every_panel_has_data_and_the_alerts_follow_an_overload_and_a_dead_router()
    {
        clab.Deploy(clab.Write("overloaded.yaml", Overloaded));
        StartPrometheus("a", "b", "c");

        var dashboard = JsonNode.Parse(File.ReadAllText($"{Shipped}/dashboard.json"))!;
        var queries = dashboard["panels"]!.AsArray().SelectMany(panel => panel!["targets"]!.AsArray()).Select(target => (string)target!["expr"]!);
        Assert.NotEmpty(queries);
        Assert.All(queries, query => Shell.Until(() => HasData(query.Replace("$router", ".*").Replace("$__rate_interval", "15s")), 60, query));
        Assert.True(HasData("nhub_info"));

        var rules = Ask("rules")!["groups"]![0]!["rules"]!.AsArray();
        Assert.All(rules, rule => Assert.Equal("ok", (string)rule!["health"]!));
        Shell.Until(() => Alerts().SetEquals(["NhubLinkOverloaded", "NhubCongestionLoss"]), 60);

        clab.Engine.Run("docker kill clab-c");
        Shell.Until(() => Alerts().IsSupersetOf(["NhubRouterDown", "NhubPortDown", "NhubAdjacencyLost"]), 60);

        // Not "docker pause": under cgroup v1 a frozen container outlives its engine.
        clab.Engine.Run("docker kill --signal STOP clab-b");
        Shell.Until(() => Alerts().Contains("NhubBfdFailed"), 60);

        // Three routers never solve for long, so this one is tried without its threshold.
        var busy = (string)rules.Single(rule => (string)rule!["name"]! == "NhubSteeringBusy")!["query"]!;
        Assert.True(HasData(Regex.Replace(busy, "> [0-9.]+$", "> 0")));
    }

    private void StartPrometheus(params string[] routers)
    {
        var settings = clab.Write("prometheus.yml", $$"""
            global: {scrape_interval: 1s, evaluation_interval: 1s}
            rule_files: ["{{Shipped}}/alerts.yml"]
            scrape_configs:
              - job_name: nhubd
                static_configs: [{targets: [{{string.Join(", ", routers.Select(router => $"\"{clab.AddressOf(router)}:9464\""))}}]}]
            """);
        var command = $"prometheus --config.file={settings} --storage.tsdb.path={settings}.data --web.listen-address=127.0.0.1:9090";
        prometheus = Process.Start("sh", ["-c", $"exec {clab.Engine.Inside} {command} >{settings}.log 2>&1"]);
    }

    private JsonNode? Ask(string route) =>
        clab.Engine.TryBeside($"curl -fs --noproxy '*' 'http://127.0.0.1:9090/api/v1/{route}'") is (0, var answer, _) ? JsonNode.Parse(answer)!["data"] : null;

    private bool HasData(string query) => Ask($"query?query={Uri.EscapeDataString(query)}")?["result"]!.AsArray().Count > 0;

    /// <summary>Pending or firing.</summary>
    private HashSet<string> Alerts() => [.. Ask("alerts")!["alerts"]!.AsArray().Select(alert => (string)alert!["labels"]!["alertname"]!)];
}
