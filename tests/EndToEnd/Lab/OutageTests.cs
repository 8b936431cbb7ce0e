using System.Text.Json.Nodes;
using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Lab;

[Collection(nameof(Alone))]
public sealed class OutageTests : IDisposable
{
    // No neighbor of A is loop-free toward B.
    private const string Ring = """
        nodes: [A, B, C, D, E]
        hosts: [A, B]
        links: [[A, B], [B, C], [C, D], [D, E], [E, A]]
        demands: [{from: A, to: B, rate: 8Mbit/s}]
        """;

    private readonly Nhub nhub = new();

    public void Dispose() => nhub.Dispose();

    [Fact]
    public void With_BFD_a_silent_failure_costs_flows_under_a_quarter_of_a_second()
    {
        nhub.Run("lab", "up", nhub.Write("ring.yaml", Ring), "--bfd", "50ms", "--family", "ipv6");
        Shell.Until(() => Sessions("A") == 2 && (double?)nhub.Json("show", "status", "A")["protection"]!["share"] == 1);
        using var traffic = nhub.Start("lab", "traffic", "--flows", "2", "--duration", "4", "--json");
        Shell.Until(() => (int)nhub.Json("show", "status", "A")["flows"]! >= 2);
        nhub.Run("lab", "link", "A", "B", "down", "--silent");

        var total = JsonNode.Parse(traffic.StandardOutput.ReadToEnd())!["total"]!;
        Assert.Equal(2, (int)total["flowsWithOutage"]!);
        Assert.InRange((double)total["outage"]!["duration"]!, 0.08, 0.25);
        Assert.All(nhub.Json("show", "status", "A")["ports"]!.AsArray(), port => Assert.Equal("up", (string)port!["state"]!));

        nhub.Run("lab", "link", "A", "B", "up");
        Shell.Until(() => Sessions("A") == 2);
    }

    private int Sessions(string router) =>
        nhub.Json("show", "bfd", router)["sessions"]!.AsArray().Count(session => (string)session!["state"]! == "Up");
}
