using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Lab;

public sealed class ImpairTests : IDisposable
{
    private readonly Nhub nhub = new();

    public void Dispose() => nhub.Dispose();

    [Fact]
    public void Delay_and_loss_follow_lab_link_and_nhubd_shows_the_drops_by_itself()
    {
        var lab = nhub.Json("lab", "up", nhub.Write("pair.yaml", "nodes: [A, B]\nlinks: [{between: [A, B], delay: 20ms}]"));
        Assert.InRange(LeastRoundTrip(), 39.8, 99);

        nhub.Run("lab", "link", "A", "B", "--delay", "50ms");
        nhub.Run("lab", "link", "A", "A-host", "--delay", "10ms");
        Assert.InRange(LeastRoundTrip(), 119.6, 1000);
        Assert.Equal(50, (double)nhub.Json("lab", "status")["labs"]![0]!["links"]![0]!["delayMs"]!);

        nhub.Run("lab", "link", "A", "A-host", "--loss", "100%");
        Assert.Equal(1, nhub.Try(["lab", "exec", "A-host", "--", "ping", "-c", "1", "-W", "0.3", "b-host"]).Status);
        var socket = (string)lab["nodes"]![0]!["socket"]!;
        var counters = JsonNode.Parse(Shell.Run($"{nhub.Router} show counters --socket {socket} --json"))!;
        Assert.True((long)counters["drops"]!["impair-loss"]! > 0);
        Assert.Contains("Full", Shell.Run($"{nhub.Router} show neighbors --socket {socket}"), StringComparison.Ordinal);
        Assert.Equal(2, Shell.Try($"{nhub.Router} show nothing").Status);
        Assert.Equal(2, nhub.Try(["lab", "link", "A", "B", "--delay", "20"]).Status);
    }

    private double LeastRoundTrip()
    {
        var output = nhub.Run("lab", "exec", "A-host", "--", "ping", "-c", "4", "-i", "0.1", "-w", "20", "b-host");
        return double.Parse(Regex.Match(output, @"mdev = ([\d.]+)/").Groups[1].Value, provider: null);
    }
}
