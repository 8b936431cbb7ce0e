using System.Collections.Concurrent;
using NHubRouter.EndToEnd.Lab;

namespace NHubRouter.EndToEnd.Watching;

public sealed class ReportTests : IDisposable
{
    private const string Near = "<script>alert(1)</script>", Far = "=1+1";

    private const string Pair = $$"""
        name: pair
        nodes: ["{{Near}}", "{{Far}}"]
        links: [{between: ["{{Near}}", "{{Far}}"], delay: 15ms}]
        """;

    private const string Series = $"""
        time,source,destination,rate
        2024-01-01 00:00,{Near},{Far},100kbit/s
        2024-01-01 00:05,{Near},{Far},900kbit/s
        """;

    private readonly Nhub nhub = new();

    public void Dispose() => nhub.Dispose();

    [Fact]
    public async Task Repeated_runs_of_a_series_leave_their_inputs_and_a_page_that_stands_alone_with_names_as_text()
    {
        nhub.Run("lab", "up", nhub.Write("pair.yaml", Pair));
        var result = nhub.Json(
            "lab", "compare", nhub.Write("day.csv", Series), "--algorithms", "shortest", "--repeat", "2", "--seed", "7",
            "--warm-up", "0", "--hold", "1", "--out", "results", "--charts", "svg");
        Assert.Equal([7, 8], result["runs"]!.AsArray().Select(run => (int)run!["seed"]!));
        var offered = result["runs"]![0]!["matrices"]!.AsArray().Select(matrix => (double)matrix!["offered"]!).ToList();
        Assert.True(offered is [var first, var second] && second > first, string.Join(", ", offered));
        var delay = result["ranges"]!.AsArray().Single(range => (string)range!["measure"]! == "medianDelay")!;
        Assert.InRange((double)delay["mean"]!, Math.Max(0.0149, (double)delay["least"]!), (double)delay["most"]!);
        Assert.Equal(Pair, Read("inputs/topology/pair.yaml").TrimEnd());
        Assert.Equal(Series, Read("inputs/demands/day.csv"));
        Assert.Contains($"8,{Near}-host,'{Far}-host,", Read("inputs/flows.csv"), StringComparison.Ordinal);

        var alone = nhub.Write("alone.html", Read("report.html"));
        await using var browser = await Browser.LaunchAsync(nhub.PathOf("browser"));
        var page = await browser.NewPageAsync();
        var requests = new ConcurrentBag<string>();
        page.Request += (_, sent) => requests.Add(sent.Request.Url);
        await page.GoToAsync($"file://{alone}");
        Assert.Equal([$"file://{alone}"], requests.Where(url => !url.StartsWith("data:", StringComparison.Ordinal)));
        Assert.Empty(await page.EachAsync("script"));
        Assert.Equal(["900", "900"], await page.EachAsync("img", "`${part.naturalWidth}`"));
        Assert.Equal([Near, Far], await page.EachAsync("#links td:first-child"));
        Assert.Equal(2, (await page.EachAsync("#matrices td:first-child")).Length);
        Assert.Contains("7, 8", await page.EachAsync("#provenance td"));
        Assert.Contains(await page.EachAsync("#ranges td"), cell => cell.Contains(" ms to ", StringComparison.Ordinal));

        string Read(string name) => File.ReadAllText(nhub.PathOf($"results/pair-{name}"));
    }
}
