using System.Text.Json.Nodes;
using NHubRouter.Planning.Plans;
using static NHubRouter.Cli.Tests.Commands;

namespace NHubRouter.Cli.Tests;

public sealed class PlanningCommandTests : IDisposable
{
    private const string Triangle = """
        defaults: {capacity: 10Mbit/s}
        nodes: [A, B, "[red]C"]
        links: [[A, B], [A, "[red]C"], ["[red]C", B]]
        """;

    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory();
    private readonly string topology;
    private readonly string demands;

    public PlanningCommandTests()
    {
        File.WriteAllText(topology = PathOf("topology"), Triangle);
        File.WriteAllText(demands = PathOf("demands"), "from,to,rate (Mbit/s)\nA,B,8\nA,B,7\nA,A,1\n");
    }

    public void Dispose() => folder.Delete(recursive: true);

    [Fact]
    public async Task Inspect_gives_an_entry_for_each_node_and_link()
    {
        var json = await Json("inspect", topology);
        Assert.Equal((3, 3), (json["nodes"]!.AsArray().Count, json["links"]!.AsArray().Count));
    }

    [Fact]
    public async Task A_plan_has_every_demand_in_its_own_unit()
    {
        var json = await Json("plan", topology, demands, "--hubs", "1", "--time", "1s", "--seed", "3");
        Assert.Equal((1, "optimize", 1), ((int)json["version"]!, (string)json["algorithm"]!, (int)json["hubs"]!));
        Assert.Equal([0.8, 1.5, 0.8], new[] { "maxUtilization", "shortestPathUtilization", "lowerBound" }.Select(name => Math.Round((double)json[name]!, 6)));
        Assert.Equal(["A", "B", "[red]C"], json["nodes"]!.AsArray().Select(name => (string)name!));
        Assert.Equal([8, 7, 1], json["routes"]!.AsArray().Select(route => (double)route!["rate"]!));
        Assert.Equal("[red]C", (string)json["routes"]!.AsArray().SelectMany(route => route!["hubs"]!.AsArray()).Single()!);
    }

    [Theory]
    [InlineData("--steps=1000")]
    [InlineData("--split")]
    public async Task Each_link_s_failure_is_given_on_shortest_paths_with_the_plan_kept_and_planned_anew(string option)
    {
        File.WriteAllText(topology, "defaults: {capacity: 10Mbit/s}\nnodes: [A, B, C, D, E]\nlinks: [[A, B], [A, C], [C, B], [A, D], [D, B], [B, E]]");
        File.WriteAllText(demands, "from,to,rate (Mbit/s)\nA,B,6\nA,B,6\nB,E,4\n");
        var json = await Json("plan", topology, demands, "--failures", option, "--draw", PathOf("f.svg"), "--csv", PathOf("f.csv"));
        var failures = json["failures"]!.AsArray().ToDictionary(failure => $"{failure!["source"]}{failure["destination"]}");
        Assert.Equal(["AB", "AC", "CB", "AD", "DB", "BE"], failures.Keys);
        Assert.Equal((0.6, 0.6), (Figure("AB", "shortestPathUtilization"), Figure("AB", "replannedUtilization")));
        Assert.Equal((1.2, 0.6), (Figure("AC", "shortestPathUtilization"), Figure("AC", "replannedUtilization")));
        Assert.True(failures.Keys.Max(link => Figure(link, "keptUtilization")) > 0.7);
        Assert.Equal([0, 0, 0, 0, 0, 0.25], failures.Keys.Select(link => Figure(link, "cutOffShare")));
        Assert.Empty(json["repairs"]!["unprotected"]!.AsArray());
        Assert.Equal(7, File.ReadAllLines(PathOf("f.csv")).Length);
        Assert.Contains("Planned anew", File.ReadAllText(PathOf("f.svg")), StringComparison.Ordinal);

        double Figure(string link, string name) => Math.Round((double)failures[link]![name]!, 2);
    }

    [Fact]
    public async Task A_next_hop_with_no_repair_is_listed_with_the_reason()
    {
        File.WriteAllText(topology, "nodes: [A, B, C, D, E]\nlinks: [[A, B], [B, C], [C, D], [D, E], [E, A]]");
        var (_, output, _) = await Run("plan", topology, "--failures", "--hub-router", "A", "--steps", "100");
        Assert.Contains("too few routers are hubs", output, StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_failure_of_the_only_link_cuts_all_traffic_off()
    {
        File.WriteAllText(topology, "nodes: [A, B]\nlinks: [[A, B]]");
        var failure = Assert.Single((await Json("plan", topology, demands, "--failures"))["failures"]!.AsArray())!;
        Assert.Equal((0, 15.0 / 16), ((double)failure["replannedUtilization"]!, (double)failure["cutOffShare"]!));
    }

    [Fact]
    public async Task A_split_plan_shares_one_demand_over_both_ways_and_proves_its_bound()
    {
        File.WriteAllText(demands, "from,to,rate (Mbit/s)\nA,B,16\n");
        var json = await Json("plan", topology, demands, "--split");
        Assert.InRange((double)json["maxUtilization"]!, 0.8, 0.801);
        Assert.InRange((double)json["lowerBound"]!, 0.799, 0.8 + 1e-9);
        var shares = json["routes"]![0]!["shares"]!.AsArray();
        Assert.Equal([0, 1], shares.Select(route => route!["hubs"]!.AsArray().Count).Order());
        Assert.All(shares, route => Assert.Equal(0.5, (double)route!["share"]!, 0.001));
    }

    [Fact]
    public async Task Each_matrix_of_a_series_is_a_phase_with_its_own_bound_and_the_busiest_sets_the_scale()
    {
        File.WriteAllText(demands, "time,from,to,rate (Mbit/s)\n1,A,B,4\n2,A,B,8\n2,B,A,2\n3,B,A,6\n");
        var json = await Json(
            "simulate", "live", topology, demands, "--hold", "3", "--load", "160%", "--flows-per-demand", "16", "--comfortable-load", "10%", "--out", PathOf("results"));
        Assert.Equal([0.4, 0.8, 0.6], json["phases"]!.AsArray().Select(phase => Math.Round((double)phase!["bound"]!, 6)));
        var maxima = json["intervals"]!.AsArray().Select(interval => Math.Round((double)interval!["maxUtilization"]!, 6)).ToList();
        Assert.Equal(9, maxima.Count);
        Assert.Equal([0.8, 0.4, 0.8, 0.6], [maxima[0], maxima[2], maxima[5], maxima[8]]);
    }

    [Fact]
    public async Task Every_algorithm_plans_no_lower_than_its_bound()
    {
        foreach (var algorithm in Planner.Names)
        {
            var json = await Json("plan", topology, demands, "--algorithm", algorithm, "--bound", "exact");
            Assert.InRange((double)json["lowerBound"]!, (double)json["splittableBound"]!, (double)json["maxUtilization"]!);
        }
    }

    [Fact]
    public async Task A_plan_for_people_shows_names_as_they_are_and_writes_its_files()
    {
        var (status, output, _) = await Run("plan", topology, demands, "--best-hubs", "1", "--draw", PathOf("map.png"), "--csv", PathOf("routes.csv"));
        Assert.Equal(0, status);
        Assert.Contains("A → [red]C", output, StringComparison.Ordinal);
        Assert.Equal("PNG"u8, File.ReadAllBytes(PathOf("map.png")).AsSpan(1, 3));
        Assert.Equal(4, File.ReadAllLines(PathOf("routes.csv")).Length);
    }

    [Theory]
    [InlineData("gravity")]
    [InlineData("zipf")]
    public async Task Demands_that_are_made_up_are_said_to_be(string model)
    {
        var (_, output, error) = await Run("plan", topology, "--traffic", model, "--steps", "100", "--json");
        Assert.Contains($"{model} demands", error, StringComparison.Ordinal);
        Assert.Equal(1, (double)JsonNode.Parse(output)!["shortestPathUtilization"]!, 1e-9);
    }

    [Theory]
    [InlineData("--hubs", "-1", "--hubs takes a whole number")]
    [InlineData("--time", "soon", "--time takes a time")]
    [InlineData("--algorithm", "optimise", "did you mean 'optimize'?")]
    [InlineData("--hub-router", "b2", "did you mean 'B'?")]
    [InlineData("--draw", "map.pdf", "must end in .png or .svg")]
    [InlineData("--hubz", "1", "did you mean '--hubs'?")]
    [InlineData("--json", "missing.csv", "missing.csv: no such file")]
    public async Task Wrong_usage_exits_with_2_and_prints_no_result(string option, string value, string message)
    {
        var (status, output, error) = await Run("plan", topology, option, value);
        Assert.Equal((2, ""), (status, output));
        Assert.Contains(message, error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_file_that_cannot_be_written_exits_with_1() => Assert.Equal(1, (await Run("plan", topology, demands, "--csv", Path.Combine(topology, "routes.csv"))).Status);

    [Fact]
    public async Task An_experiment_writes_its_table_and_chart()
    {
        var json = await Json("simulate", "small", "--seeds", "2", "--flows", "50", "--out", PathOf("results"), "--charts", "svg");
        Assert.Equal([PathOf("results/small.csv"), PathOf("results/small.svg")], json["experiments"]![0]!["files"]!.AsArray().Select(file => (string)file!).Where(File.Exists));
    }

    [Fact]
    public async Task A_live_simulation_reports_each_phase()
    {
        var json = await Json("simulate", "live", topology, demands, "--fail-at", "10", "--intervals", "15", "--out", PathOf("results"));
        Assert.Equal([0.8, 1.5], json["phases"]!.AsArray().Select(phase => Math.Round((double)phase!["settled"]!, 6)));
        Assert.Equal(3, Directory.GetFiles(PathOf("results")).Length);
    }

    [Theory]
    [InlineData("plan")]
    [InlineData("inspect")]
    [InlineData("simulate")]
    public async Task Help_has_examples(string command) => Assert.Contains($"Examples:\n  nhub {command}", (await Run(command, "--help")).Output, StringComparison.Ordinal);

    private static async Task<JsonNode> Json(params string[] arguments)
    {
        var (status, output, error) = await Run([.. arguments, "--json"]);
        Assert.True(status == 0, error);
        return JsonNode.Parse(output)!;
    }

    private string PathOf(string name) => Path.Combine(folder.FullName, name);
}
