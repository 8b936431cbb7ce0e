using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Routers;

[Collection(nameof(Alone))]
public sealed class RepairTests : IDisposable
{
    private readonly Testbed bed = new();

    public void Dispose() => bed.Dispose();

    [Fact]
    public void A_router_of_another_make_carries_a_repair_over_a_link_that_is_no_shortest_path()
    {
        List<Router> ring = [.. "nhubd nhubd nhubd bird".Split(' ').Select(bed.Add)];
        bed.Connect(ring[0], ring[1]);
        bed.Connect(ring[1], ring[2]);
        bed.Connect(ring[2], ring[3], new() { Cost = 100 });
        bed.Connect(ring[3], ring[0]);
        var ours = (Nhubd)ring[0];
        ours.Extra = "repair: {hold: 60s}";
        var near = bed.AddHost(ours);
        var far = bed.AddHost(ring[1]);
        bed.Start();
        near.AwaitPath(far);
        Shell.Until(() => Show(ours, "routes").Split('\n').Count(line => line.Contains("e4, through r2 (link)", StringComparison.Ordinal)) >= 2);
        Assert.Matches(@"Protected: [\d.]+% of \d+ learned routes", Show(ours, "status"));

        ring[1].Run("ip link set e1 down");
        Shell.Until(() => Show(ours, "routes").Contains("converging, through r2", StringComparison.Ordinal));
        near.AwaitPath(far);
        Assert.True(ours.Count("repaired") > 0 && ((Nhubd)ring[2]).Count("legs-ended") > 0);
        Assert.Contains("around the link to r1", Show(ours, "status"), StringComparison.Ordinal);
    }

    private static string Show(Nhubd router, string topic) => Shell.Run($"{Nhubd.Program} show {topic} --socket {router.Socket}");
}
