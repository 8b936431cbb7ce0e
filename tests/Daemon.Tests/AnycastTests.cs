namespace NHubRouter.Daemon.Tests;

/// <summary>r0 is overloaded toward a near site at r1. A far site at r3 has the same prefix, and r2 is nearer to that one.</summary>
public sealed class AnycastTests
{
    private const string Narrow = "capacity: 4Mbit/s, shape: true";

    private readonly VirtualNetwork network = new();
    private readonly VirtualRouter[] r;
    private readonly VirtualHost client;
    private readonly VirtualHost near;
    private readonly VirtualHost far;

    public AnycastTests()
    {
        r = [.. Enumerable.Range(0, 5).Select(_ => network.AddRouter())];
        network.Connect(r[0], r[1], 10, Narrow);
        network.Connect(r[0], r[2], 10, Narrow);
        network.Connect(r[2], r[3], 10, Narrow);
        network.Connect(r[2], r[1], 25, Narrow);
        network.Connect(r[3], r[4], 100, Narrow);
        client = network.AddHost(r[0]);
        near = network.AddHost(r[1]);
        far = network.AddHost(r[3]);
    }

    [Theory]
    [InlineData(false, 1)]
    [InlineData(true, 1)]
    [InlineData(false, 3)]
    public void No_flow_is_sent_through_a_hub_that_would_deliver_it_to_the_other_site(bool v4, int hubs)
    {
        r[0].Steering = $"hubs: {hubs}";
        Overload(v4);
        Assert.Empty(far.Received);
        Assert.NotEmpty(near.Received);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_hub_that_leads_to_the_same_site_relieves_the_link(bool v4)
    {
        network.Connect(r[0], r[4], 15, Narrow);
        network.Connect(r[4], r[1], 15, Narrow);
        var flows = Overload(v4);
        var sentBefore = flows.Sum(flow => flow.Sent);
        near.Received.Clear();
        network.Run(3);
        Assert.InRange((double)near.Received.Count / (flows.Sum(flow => flow.Sent) - sentBefore), 0.99, 1.01);
        Assert.Empty(far.Received);
    }

    [Fact]
    public void Where_two_sites_tie_each_flow_stays_with_the_one_that_its_hash_chose()
    {
        network.Connect(r[0], r[3], 10, Narrow);
        network.Connect(r[0], r[4], 15, Narrow);
        network.Connect(r[4], r[1], 15, Narrow);
        Overload(v4: false, flowCount: 16);
        Assert.NotEmpty(PortsAt(near));
        Assert.NotEmpty(PortsAt(far));
        Assert.Empty(PortsAt(near).Intersect(PortsAt(far)));

        static HashSet<int> PortsAt(VirtualHost site) => [.. site.Received.Select(packet => (packet[40] << 8) | packet[41])];
    }

    private List<SteadyFlow> Overload(bool v4, int flowCount = 6)
    {
        foreach (var site in new[] { near, far })
        {
            site.Port.Router.Extra = $"routes: [{{prefix: 'fd00:9::/48', via: '{site.V6}'}}, {{prefix: 198.19.200.0/24, via: {site.V4}}}]";
        }

        network.Start();
        var datagram = v4 ? new Datagram(client.V4, "198.19.200.1") : new Datagram(client.V6, "fd00:9::1");
        List<SteadyFlow> flows = [.. Enumerable.Range(1000, flowCount).Select(port => client.Stream(datagram with { SourcePort = port, Payload = new byte[1200] }, 1e6))];
        network.Run(6);
        return flows;
    }
}
