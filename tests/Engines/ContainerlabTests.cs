namespace NHubRouter.Engines;

public sealed class ContainerlabTests(ITestOutputHelper output) : IDisposable
{
    private readonly Containerlab clab = new();

    public void Dispose() => clab.Dispose();

    [Fact]
    public void Abilene_carries_through_hubs_what_shortest_paths_cannot()
    {
        clab.Deploy(Nhub.Shipped("abilene.yaml"));

        // The hosts offer 60 Mbit/s, of which shortest paths would deliver 40.
        var (busiest, received) = (0.0, 0.0);
        Shell.Until(() => (busiest = (double?)clab.Map()?["maxUtilization"] ?? 0) is > 0.7 and < 0.9 && (received = Received()) > 59, 90);
        output.WriteLine($"received {received:0.0} Mbit/s, with the busiest link at {busiest:P1}");
        Assert.Contains(clab.Map("Sunnyvale")!["flows"]!["flows"]!.AsArray(), flow => flow!["hubs"]!.AsArray().Count == 1);
        clab.Engine.Run("docker exec clab-seattle-host sh -ec 'ping -c 1 -w 5 -s 4000 198.18.11.2; ping -c 1 -w 5 -s 4000 fd00:2:0:11::2'");
    }

    [Fact]
    public void Names_stay_text_through_containerlab()
    {
        clab.Deploy(clab.Write("odd.yaml", OddNames.Lab));
        Shell.Until(() => clab.Map()?["nodes"]!.AsArray().Select(node => (string)node!["name"]!).ToHashSet().SetEquals(OddNames.All) is true);
    }

    /// <summary>The sum of the hosts' last reports, in Mbit/s.</summary>
    private double Received() => clab.Engine.Run("for host in $(docker ps --quiet --filter name=-host); do docker logs --tail 1 $host; done")
        .Split('\n', StringSplitOptions.RemoveEmptyEntries)
        .Sum(line => double.Parse(line.Split(' ')[4], provider: null));
}
