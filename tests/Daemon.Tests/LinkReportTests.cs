using NHubRouter.Management.Api;

namespace NHubRouter.Daemon.Tests;

public sealed class LinkReportTests
{
    private readonly VirtualNetwork network = new();

    public LinkReportTests()
    {
        network.AddRouter();
        network.AddRouter();
        network.AddRouter();
        network.Connect(Routers[1], Routers[2]);
    }

    private List<VirtualRouter> Routers => network.Routers;

    [Theory]
    [InlineData("")]
    [InlineData("versions: 2")]
    [InlineData("network: broadcast")]
    public void A_links_delay_is_measured_and_flooded(string ospf)
    {
        network.Connect(Routers[0], Routers[1], ospf: ospf).Delay = () => TimeSpan.FromMilliseconds(12);
        network.Start(8);
        Assert.Equal(12, FirstLink().DelayMs!.Value, 0.01);
    }

    [Fact]
    public void Queueing_neither_changes_the_delay_nor_causes_flooding()
    {
        var cable = network.Connect(Routers[0], Routers[1]);
        cable.Delay = () => TimeSpan.FromMilliseconds(5);
        network.Start(8);
        var sequences = LinkReportSequences();

        cable.Delay = () => TimeSpan.FromMilliseconds(5 + (50 * network.Random.NextDouble()));
        network.Run(240);

        Assert.Equal(5, FirstLink().DelayMs!.Value, 0.01);
        Assert.Equal(sequences, LinkReportSequences());
    }

    [Theory]
    [InlineData(2, 15)]
    [InlineData(30, 320)]
    public void A_lasting_change_of_delay_is_followed(int milliseconds, int withinSeconds)
    {
        var cable = network.Connect(Routers[0], Routers[1]);
        cable.Delay = () => TimeSpan.FromMilliseconds(10);
        network.Start(30);
        cable.Delay = () => TimeSpan.FromMilliseconds(milliseconds);
        network.Run(withinSeconds);
        Assert.Equal(milliseconds, FirstLink().DelayMs!.Value, 0.01);
    }

    [Fact]
    public void A_configured_delay_is_flooded_and_a_link_that_one_end_avoids_is_avoided_both_ways()
    {
        var port = network.Connect(Routers[0], Routers[1], extra: "capacity: 1Gbit/s").A;
        var plain = port.Config;
        port.Config = plain.Replace("capacity:", "delay: 4.5ms, avoid: true, capacity:", StringComparison.Ordinal);
        network.Start();
        Assert.Equal(4.5, FirstLink().DelayMs);
        Assert.Equal(["r0 r1", "r1 r0"], AvoidedLinks());

        port.Config = plain;
        Routers[0].Reload();
        network.Run(3);
        Assert.Equal(0.1, FirstLink().DelayMs!.Value, 0.01);
        Assert.Empty(AvoidedLinks());
    }

    [Fact]
    public void A_reload_that_changes_a_capacity_keeps_the_load()
    {
        var port = network.Connect(Routers[0], Routers[1], extra: "capacity: 10Mbit/s").A;
        var sender = network.AddHost(Routers[0]);
        var receiver = network.AddHost(Routers[1]);
        receiver.OnPacket = _ => { };
        network.Start();
        sender.Stream(sender.To(receiver), 2e6);
        network.Run(5);

        port.Config = port.Config.Replace("10Mbit/s", "20Mbit/s", StringComparison.Ordinal);
        Routers[0].Reload();
        for (var step = 0; step < 30; step++)
        {
            network.Run(0.1);
            Assert.InRange(FirstLink().Load!.Value, 1.9e6, 2.1e6);
        }

        Assert.Equal(20e6, FirstLink().Capacity);
    }

    private IReadOnlyList<LinkInfo> Links() => Routers[2].Reports.Links(network.Now).Links;

    private LinkInfo FirstLink() => Links().Single(link => link.From == "r0");

    private List<string> AvoidedLinks() => [.. Links().Where(link => link.Avoid).Select(link => $"{link.From} {link.To}").Order()];

    private List<string> LinkReportSequences() =>
        [.. Routers[2].Reports.Database(network.Now).Lsas.Where(lsa => lsa.TypeName == "traffic-engineering").Select(lsa => lsa.Sequence)];
}
