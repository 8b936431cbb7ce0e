using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text.Json.Nodes;
using NHubRouter.EndToEnd.Lab;
using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Watching;

public sealed class WatchTests : IDisposable
{
    private const string Hub = "<script>f()</script>", Far = "a b;c", Near = "[red]x";

    private const string Triangle = $$"""
        defaults: {capacity: 4Mbit/s, delay: 2ms}
        nodes: ["{{Near}}", "{{Hub}}", "{{Far}}"]
        links: [["{{Near}}", "{{Far}}"], ["{{Near}}", "{{Hub}}"], ["{{Hub}}", "{{Far}}"]]
        router: {steering: {algorithm: shortest, policies: [{match: {source: "fd00:2:0:3::/64"}, via: ["{{Hub}}"]}]} }
        demands: [{from: "{{Far}}", to: "{{Near}}", rate: 3Mbit/s}]
        """;

    private readonly Nhub nhub = new();
    private readonly List<Process> started = [];

    public WatchTests() => nhub.Run("lab", "up", nhub.Write("triangle.yaml", Triangle));

    public void Dispose()
    {
        foreach (var process in started.Where(process => !process.HasExited))
        {
            process.Kill();
            process.WaitForExit();
        }

        nhub.Dispose();
    }

    [Fact]
    public async Task The_map_shows_loads_a_flow_s_way_and_failures_with_names_as_text()
    {
        Start("lab", "traffic", "--duration", "60", "--flows", "2");
        var (server, url) = Serve();
        await using var browser = await Browser.LaunchAsync(nhub.PathOf("browser"));
        var (page, faults, requests) = (await browser.NewPageAsync(), new ConcurrentBag<string>(), new ConcurrentBag<string>());
        page.PageError += (_, error) => faults.Add(error.Message);
        page.Dialog += (_, dialog) => faults.Add(dialog.Dialog.Message);
        page.Request += (_, sent) => requests.Add(sent.Request.Url);
        await page.GoToAsync(url);
        await page.WaitForExpressionAsync("/^(7|8)\\d%$/.test(document.querySelector('#peak').textContent) && document.querySelector('.curve').points.length > 1");
        Assert.Equal([Hub, Near, Far], (await page.EachAsync("#map .label")).Order(StringComparer.Ordinal));
        var colors = await page.EachAsync("#map .link", "getComputedStyle(part).stroke");
        Assert.Equal(6, colors.Length);
        Assert.NotEqual(colors[0], colors[^1]);

        var center = await page.EvaluateExpressionAsync<decimal[]>($"(box => [box.x + box.width / 2, box.y + box.height / 2])(document.querySelector('[data-name=\"{Far}\"]').getBoundingClientRect())");
        await page.Mouse.ClickAsync(center[0], center[1]);
        await page.WaitForExpressionAsync("document.querySelectorAll('#flows .steered').length === 2");
        await page.ClickAsync("#flows button");
        await page.WaitForExpressionAsync("document.querySelectorAll('#map .way').length === 2");
        Assert.Equal([Hub], await page.EachAsync("#map .node.hub", "part.dataset.name"));
        Assert.Equal([$"to {Near}, via {Hub}"], await page.EachAsync("[aria-pressed=true] > :first-child"));

        nhub.Run("lab", "link", Near, Far, "down");
        await page.WaitForExpressionAsync("document.querySelectorAll('#map .down').length === 2");
        await page.WaitForExpressionAsync("document.querySelector('#map line.repair') !== null");
        var repairs = await page.EachAsync("#repairs li");
        Assert.Contains(repairs, text => text.StartsWith($"{Near} lost {Far}, and repaired by {Hub}", StringComparison.Ordinal));
        server.Signal("INT");
        await page.WaitForExpressionAsync("!document.querySelector('#problem').hidden");
        await server.WaitForExitAsync(TestContext.Current.CancellationToken);
        Assert.Equal((0, 1), (server.ExitCode, (await page.EachAsync("script", "part.src")).Length));
        Assert.Empty(faults);
        Assert.All(requests, request => Assert.StartsWith(url, request, StringComparison.Ordinal));
    }

    [Fact]
    public async Task The_map_shows_delays_and_how_an_ingress_splits_a_demand()
    {
        nhub.Run("lab", "steer", "--algorithm", "adaptive");
        Start("lab", "traffic", nhub.Write("demands.csv", $"{Near},{Far},5Mbit/s"), "--duration", "60");
        var (_, url) = Serve();
        await using var browser = await Browser.LaunchAsync(nhub.PathOf("browser"));
        var page = await browser.NewPageAsync();
        await page.GoToAsync(url);
        await page.WaitForExpressionAsync("document.querySelector('#splits small.steered') !== null");
        Assert.Equal(["2 ms", "2 ms", "2 ms"], await page.EachAsync("#map .delay"));
        var demand = (await page.EachAsync("#splits li")).Single();
        Assert.StartsWith($"to {Far}", demand, StringComparison.Ordinal);
        Assert.Contains($"% via {Hub}, +2 ms", demand, StringComparison.Ordinal);
    }

    [Fact]
    public void The_map_is_on_loopback_and_answers_only_reads_under_its_own_names()
    {
        var (_, url) = Serve();
        Assert.StartsWith("http://127.0.0.1:", url, StringComparison.Ordinal);
        Assert.Equal(["200", "200", "404", "403", "405"], new[] { "/health", "/ -H 'Host: localhost'", "/absent.js", "/state -H 'Host: other.example'", "/state -X POST" }
            .Select(request => Shell.Run($"curl -s --noproxy '*' -o /dev/null -w '%{{http_code}}' {url}{request}")));
        Assert.Equal(1, nhub.Try(["watch", "--listen", url["http://".Length..]]).Status);
        Assert.Equal(2, nhub.Try(["watch", "--listen", "127.0.0.1"]).Status);
        Assert.Equal(1, nhub.Try(["watch", "--socket", nhub.PathOf("absent.sock")]).Status);
    }

    [Fact]
    public void The_terminal_view_lists_links_and_flows_with_names_as_text()
    {
        Start("lab", "traffic", "--duration", "60", "--flows", "2");
        Shell.Until(() => (double)nhub.Json("watch")["maxUtilization"]! > 0.6);
        var view = nhub.Run("watch", Far, "--count", "1");
        Assert.Contains($"{Hub} → {Near}", view, StringComparison.Ordinal);
        Assert.Equal(2, view.Split('\n').Count(line => line.StartsWith("fd00:2:0:3::2", StringComparison.Ordinal) && line.Contains(Hub, StringComparison.Ordinal)));
        var screen = Shell.Run($"TERM=xterm NHUB_LABS={nhub.Labs} script -qec 'stty cols 100 rows 30; {nhub.Program[0]} watch --count 2 --interval 100ms' /dev/null </dev/null");
        Assert.Matches(@"(?s)Busiest link.*\e\[\d+A.*Busiest link", screen);
    }

    private Process Start(params string[] arguments)
    {
        started.Add(nhub.Start(arguments));
        return started[^1];
    }

    private (Process Server, string Url) Serve()
    {
        var server = Start("watch", "--web", "--listen", "0", "--interval", "200ms", "--wait", "--json");
        var document = string.Concat(Enumerable.Range(0, 4).Select(_ => server.StandardOutput.ReadLine()));
        return (server, (string)JsonNode.Parse(document)!["url"]!);
    }
}
