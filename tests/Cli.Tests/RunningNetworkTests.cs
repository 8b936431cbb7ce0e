using NHubRouter.Cli.Planning;
using NHubRouter.Management.Api;
using NHubRouter.Planning;

namespace NHubRouter.Cli.Tests;

public class RunningNetworkTests
{
    private const string Lan = "[a, b]";

    // a and b share a broadcast network, and each has a link to c, which is of another make and reports no capacity.
    private static readonly LinksReport Domain = new(
        "a",
        [new("a", "198.19.0.1", false, ["srh"], []), new("b", "198.19.0.2", false, ["srh"], []), new("c", "198.19.0.3", false, [], []), new(Lan, null, true, [], [])],
        [
            Link("a", Lan, 10, 1e9), Link(Lan, "a", 0, null), Link("b", Lan, 10, 2e9), Link(Lan, "b", 0, null),
            Link("a", "c", 5, 4e6) with { DelayMs = 2.5 }, Link("c", "a", 5, null), Link("b", "c", 5, 4e6), Link("c", "b", 5, null),
        ],
        0);

    private static readonly SteeringReport Steering = new("a", "adaptive", false)
    {
        Demands = [new("a", "b", 6, 3e6), new("a", "b", 4, 1e6), new("a", "gone", 6, 1)],
        TotalDemands = 3,
    };

    private readonly Topology topology = new RunningNetwork(Domain, Steering).ToTopology(new() { MissingCapacity = new(7e6) });

    [Fact]
    public void Paths_across_a_broadcast_network_cost_what_they_do_in_OSPF()
    {
        var network = topology.ToNetwork();
        Assert.Equal(10 * topology.CostScale, network.Distance(0, 1));
        Assert.Equal([0.5, 0.5, 0.5, 0.5], network.Trace(0, [], 1).Select(link => link.Share));
        Assert.Equal([0, 1, 2], topology.Hubs);
    }

    [Fact]
    public void Capacities_and_delays_are_the_flooded_ones()
    {
        Assert.Equal([1e9, 1e9, 2e9, 2e9, 4e6, 7e6, 4e6, 7e6], topology.Links.Select(link => link.Capacity * topology.Unit!.Value.BitsPerSecond));
        Assert.Equal(TimeSpan.FromMilliseconds(2.5), topology.Links[4].Delay);
    }

    [Fact]
    public void Both_families_are_one_demand_and_what_is_left_out_is_said()
    {
        Assert.Equal([new Demand(0, 1, 4e6)], topology.Demands!.Demands);
        Assert.Equal(1, topology.Demands.ScaleFor(topology));
        Assert.Contains("a: 1 of the 3 flooded demands were left out", topology.Warnings);
    }

    private static LinkInfo Link(string from, string to, int cost, double? capacity) => new(from, to, cost, [3]) { Capacity = capacity };
}
