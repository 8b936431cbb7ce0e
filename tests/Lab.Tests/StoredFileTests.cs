using NHubRouter.Lab.Plans;
using NHubRouter.Management.Configuration;

namespace NHubRouter.Lab.Tests;

/// <summary>Files as users stored them. They are never edited; a new format version adds files of its own.</summary>
public sealed class StoredFileTests
{
    [Fact]
    public void A_version_1_lab_opens_whole()
    {
        var lab = LabPlanner.Plan(Stored("version-1.yaml"), new());
        Assert.Equal("stored", lab.Name);
        Assert.Equal(["west Nhubd", "east Nhubd", "north Nhubd", "south Bird", "alice Host", "east-host Host"], lab.Nodes.Select(node => $"{node.Name} {node.Kind}"));
        Assert.Equal([(12, 30e6, 1740), (5, 10e6, 1600), (12, 30e6, 1740)], lab.Require("west").Ports.Where(port => !port.Edge).Select(port => (port.Cost, port.Capacity!.Value, port.Mtu)));
        Assert.Equal(
            [(20, false, IoChoice.Xdp, OspfNetwork.PointToPoint), (12, true, IoChoice.Auto, OspfNetwork.Broadcast)],
            lab.ConfigOf("north").Interfaces.Select(port => (port.Ospf.Cost, port.Shape, port.Io, port.Ospf.Network)));
        Assert.Equal((2, "shortest"), (lab.ConfigOf("east").Steering.Hubs, lab.ConfigOf("east").Steering.Algorithm));
        Assert.True(lab.ConfigOf("west").Interfaces.Single(port => port.Edge).Tap);
        Assert.StartsWith("fd00:", Assert.Single(lab.Require("alice").Addresses), StringComparison.Ordinal);
        Assert.Equal(35e6, Assert.Single(lab.Source.Demands!.Demands).Rate);
    }

    [Fact]
    public void A_version_1_plan_opens_whole()
    {
        var routes = SteeringChange.ReadPlan(Stored("version-1.json"));
        var lab = Plans.Of("families: [ipv4]\nnodes: [west, east, north]\nlinks: [[west, east], [west, north], [north, east]]", new() { Steering = new() { Routes = routes } });
        Assert.Equal(
            ["west 198.18.2.0/24 198.19.0.3", "west 198.18.3.0/24 198.19.0.2", "north 198.18.2.0/24 198.19.0.1"],
            lab.Routers.SelectMany(router => lab.ConfigOf(router.Name).Steering.Policies.Select(policy => $"{router.Name} {policy.Destination} {policy.Via.Single()}")));
    }

    private static InputText Stored(string name) => InputText.Load(Path.Combine(Checkout.Root, "tests/Lab.Tests", name));
}
