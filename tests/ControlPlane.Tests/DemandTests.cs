using NHubRouter.ControlPlane.Ospf;
using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.Routing;

namespace NHubRouter.ControlPlane.Tests;

public sealed class DemandTests : BothVersions
{
    private static readonly IngressProfile Profile = new()
    {
        Hubs = 3,
        IsPreview = true,
        HeaderShare = 0.0625,
        MaxStretch = 1.5,
        MaxAddedDelay = TimeSpan.FromMilliseconds(20),
    };

    [Theory, MemberData(nameof(Versions))]
    public void Demands_reach_every_router_at_once_and_cause_no_calculation(OspfVersion version)
    {
        var network = new TestNetwork(version);
        var nodes = network.Line(4);
        network.Run(5);
        var far = nodes[3].Ospf;
        var before = far.Topology;
        var calculations = far.Calculations;

        var report = Report(3) with { Variation = 0.25 };
        nodes[0].Ospf.SetDemands(report, network.Now);
        network.Run(0.01);

        Assert.All(nodes, node => AssertHeard(report, node, nodes[0]));
        Assert.Equal(before, far.Topology with { Demands = before.Demands });
        Assert.Equal(calculations, far.Calculations);
        var listed = Assert.Single(far.ListDatabase(network.Now), lsa => lsa.TypeName == "demands");
        Assert.StartsWith("hubs 3, preview; 8 kbit/s to 0.0.0.1, ", listed.Summary, StringComparison.Ordinal);
    }

    [Theory, MemberData(nameof(Versions))]
    public void A_report_stays_the_same_object_through_refreshes_and_the_changes_of_others(OspfVersion version)
    {
        var network = new TestNetwork(version);
        var nodes = network.Line(3, link => link with { Hello = TimeSpan.FromSeconds(10), Dead = TimeSpan.FromSeconds(40) });
        nodes[0].Ospf.SetDemands(Report(2), network.Now);
        network.Run(5);
        var heard = nodes[2].Ospf.Topology.Demands[nodes[0].Key];

        nodes[0].Ospf.SetDemands(Report(2), network.Now);
        nodes[1].Ospf.SetDemands(Report(5), network.Now);
        network.Change(nodes[1].Ports[0], link => link with { Cost = 7 });
        network.Run(4000);

        Assert.Same(heard, nodes[2].Ospf.Topology.Demands[nodes[0].Key]);
        Assert.Equal(2, nodes[2].Ospf.Topology.Demands.Count);
    }

    [Theory, MemberData(nameof(Versions))]
    public void The_largest_report_fits_the_smallest_packets_and_shrinks_and_is_flushed(OspfVersion version)
    {
        var network = new TestNetwork(version);
        var nodes = network.Line(2, link => link with { Mtu = 1280, Keys = [new(1, "sesame")] });
        network.Run(5);
        var tooMany = Report(DemandReport.MaxDemands + 10) with { Elephants = Elephants(DemandReport.MaxElephants, hubs: 6) };
        nodes[0].Ospf.SetDemands(tooMany, network.Now);
        network.Run(0.1);
        AssertHeard(tooMany with { Demands = [.. tooMany.Demands.Skip(10)] }, nodes[1], nodes[0]);
        Assert.All(network.Sent, packet => Assert.InRange(packet.Bytes.Length, 0, 1280 - 40));

        nodes[0].Ospf.SetDemands(Report(1), network.Now);
        network.Run(1.1);
        AssertHeard(Report(1), nodes[1], nodes[0]);

        nodes[0].Ospf.SetDemands(Report(0), network.Now);
        network.Run(4);
        Assert.All(nodes, node => Assert.Empty(node.Ospf.Topology.Demands));
        Assert.DoesNotContain(nodes[1].Ospf.ListDatabase(network.Now), lsa => lsa.TypeName == "demands");
    }

    [Theory, MemberData(nameof(Versions))]
    public void Only_a_reachable_routers_demands_count(OspfVersion version)
    {
        var network = new TestNetwork(version);
        var nodes = network.Line(3);
        nodes[0].Ospf.SetDemands(Report(2), network.Now);
        network.Run(5);
        network.SetCarrier(network.Wires[0], false);
        network.Run(0.2);
        Assert.Empty(nodes[2].Ospf.Topology.Demands);

        network.SetCarrier(network.Wires[0], true);
        network.Run(3);
        AssertHeard(Report(2), nodes[2], nodes[0]);
    }

    [Theory]
    [InlineData(4, 0x07000000u)] // Seven hubs.
    [InlineData(8, 0x7FC00000u)] // The header share is not a number.
    [InlineData(12, 0x3F000000u)] // A stretch of one half.
    [InlineData(20, 0xBF800000u)] // A negative variation.
    [InlineData(24, 0x00020007u)] // The demands end in the middle of one.
    [InlineData(32, 0x7F800000u)] // An infinite rate.
    public void A_part_that_cannot_be_true_is_not_used(int offset, uint word)
    {
        var body = DemandLsa.PartsOf(Report(1)).Single().Write();
        Assert.IsType<DemandLsa>(DemandLsa.Read(0, body));
        System.Buffers.Binary.BinaryPrimitives.WriteUInt32BigEndian(body.AsSpan(offset), word);
        Assert.IsType<UninterpretedLsa>(DemandLsa.Read(0, body));
    }

    [Fact]
    public void A_router_cannot_flood_more_demands_than_the_limit()
    {
        var full = new DemandLsa(Profile, 0, [.. Report(DemandLsa.DemandsPerPart).Demands]);
        var overfull = full with { Demands = [.. Report(DemandLsa.DemandsPerPart + 1).Demands] };
        Assert.IsType<DemandLsa>(DemandLsa.Read(DemandLsa.MostParts - 1, full.Write()));
        Assert.IsType<UninterpretedLsa>(DemandLsa.Read(DemandLsa.MostParts, full.Write()));
        Assert.IsType<UninterpretedLsa>(DemandLsa.Read(0, overfull.Write()));
    }

    [Theory]
    [InlineData(DemandReport.MaxElephants, 6, true)]
    [InlineData(DemandReport.MaxElephants + 1, 0, false)]
    [InlineData(1, 7, false)]
    public void A_router_cannot_flood_more_elephants_or_hubs_than_the_limits(int count, int hubs, bool isUsed)
    {
        var body = new DemandLsa(Profile, 0, [.. Report(1).Demands]) { Elephants = Elephants(count, hubs) }.Write();
        Assert.Equal(isUsed, DemandLsa.Read(0, body) is DemandLsa);
    }

    private static Elephant[] Elephants(int count, int hubs) =>
    [
        .. Enumerable.Range(0, count).Select(id => new Elephant(65_000 + id, 20, new BitRate(8000), [.. Enumerable.Range(1, hubs).Select(hub => (long)hub)])
        {
            IsElastic = id % 2 == 0,
            IsResting = id % 3 == 0,
        }),
    ];

    private static DemandReport Report(int exits) =>
        new(Profile, [.. Enumerable.Range(1, exits).Select(exit => new ExitDemand(exit, new BitRate(8000.0 * exit)))]);

    private static void AssertHeard(DemandReport expected, Node listener, Node ingress)
    {
        var heard = listener.Ospf.Topology.Demands[ingress.Key];
        Assert.Equal(expected.Demands, heard.Demands);
        Assert.Equal(expected.Elephants, heard.Elephants);
        Assert.Equal(expected, heard with { Demands = expected.Demands, Elephants = expected.Elephants });
    }
}
