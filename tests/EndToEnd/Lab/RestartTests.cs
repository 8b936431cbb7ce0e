using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Lab;

public sealed class RestartTests : IDisposable
{
    private readonly Nhub nhub = new();

    public void Dispose() => nhub.Dispose();

    [Fact]
    public void A_router_stops_dies_and_starts_again_with_its_host_on_a_TAP_port()
    {
        const string Pair = "nodes: {A: , B: , alice: {kind: host}}\nhosts: [B]\nlinks: [[A, B], {between: [alice, A], tap: true}]";
        var config = (string)nhub.Json("lab", "up", nhub.Write("pair.yaml", Pair))["nodes"]![0]!["config"]!;
        foreach (var (action, status) in new[] { ("stop", 0), ("kill", 137) })
        {
            nhub.Run("lab", "router", "A", action);
            Assert.Contains($"ended ({status})", nhub.Run("lab", "status"), StringComparison.Ordinal);
            nhub.Run("lab", "router", "A", "start");
            Shell.Until(() => Pings("alice", "b-host"));
        }

        Assert.False((bool)nhub.Json("lab", "router", "A", "start")["changed"]!);
        Assert.Equal(2, nhub.Try(["lab", "router", "alice", "stop"]).Status);
        Assert.Equal(2, nhub.Try(["lab", "link", "A", "B", "up", "--silent"]).Status);

        nhub.Run("lab", "router", "A", "kill");
        File.AppendAllText(config, "colour: red\n");
        Assert.Contains("colour", nhub.Try(["lab", "router", "A", "start"]).Errors, StringComparison.Ordinal);
        nhub.Run("lab", "down");
        Assert.Empty(nhub.Remains());
    }

    [Fact]
    public void Routers_of_other_makes_and_their_links_fail_and_return()
    {
        nhub.Run("lab", "up", nhub.Write("pair.yaml", "nodes: {A: {kind: bird}, B: {kind: frr}}\nlinks: [[A, B]]"), "--family", "ipv4");
        nhub.Run("lab", "link", "A", "B", "down", "--silent");
        Assert.False(Pings("a-host", "b-host"));
        nhub.Run("lab", "link", "A", "B", "up");
        Assert.Contains("tbf", nhub.Run("lab", "exec", "A", "--", "tc", "qdisc"), StringComparison.Ordinal);
        Shell.Until(() => Pings("a-host", "b-host"));

        nhub.Run("lab", "router", "A", "kill");
        Assert.False(Pings("a-host", "b-host"));
        nhub.Run("lab", "router", "B", "stop");
        nhub.Run("lab", "router", "A", "start");
        nhub.Run("lab", "router", "B", "start");
        Shell.Until(() => Pings("a-host", "b-host"));
    }

    private bool Pings(string from, string to) => nhub.Try(["lab", "exec", from, "--", "ping", "-c", "1", "-W", "0.5", to]).Status == 0;
}
