using NHubRouter.Forwarder;
using NHubRouter.Wire;

namespace NHubRouter.Daemon.Tests;

/// <summary>What hosts expect of their router: advertisements, checked addresses, and a source check that can be relaxed.</summary>
public sealed class HostSupportTests
{
    private const string Gateway = "fd00:2::1", GatewayV4 = "198.19.100.1";

    private static readonly MacAddress Other = new(0xBB_0002);

    private readonly VirtualNetwork network = new();
    private readonly List<byte[]> frames = [];
    private readonly VirtualRouter router;
    private readonly VirtualHost host;
    private readonly VirtualHost farHost;

    public HostSupportTests()
    {
        router = network.AddRouter();
        var farRouter = network.AddRouter();
        network.Connect(router, farRouter, 10, "capacity: 1Gbit/s");
        host = network.AddHost(router);
        farHost = network.AddHost(farRouter);
        host.Port.Sent += frames.Add;
        network.Start();
    }

    private List<byte[]> Advertisements => frames.FindAll(frame => frame is [0x33, 0x33, ..] && frame[20] == 58 && frame[54] == 134);

    [Fact]
    public void An_advertisement_names_the_router_its_MTU_and_its_prefixes()
    {
        Assert.Empty(Advertisements);
        Configure("advertise: true", "'fd00:2::1/64', 'fd00:3::1/80', 'fd00:4::1/128', 198.19.100.1/24");
        var frame = Assert.Single(Advertisements);
        Assert.True(Datagram.IsIntact(frame[14..]));
        Assert.Equal((255, "fe80", 1800), (frame[21], Convert.ToHexStringLower(frame[22..24]), frame.U16(60)));
        Assert.Equal([1, 1, .. frame[6..12], 5, 1, 0, 0, 0, 0, 0x05, 0xDC], frame[70..86]);
        Assert.Equal([("fd00:2::/64", 0xC0, 2_592_000u), ("fd00:3::/80", 0x80, 2_592_000u)], PrefixesIn(frame));
    }

    [Fact]
    public void Solicitations_are_answered_within_half_a_second_but_only_once_in_three()
    {
        Configure("advertise: true");
        network.Run(60);
        Assert.Equal(3, Advertisements.Count);

        frames.Clear();
        Solicit(hopLimit: 64);
        network.Run(1);
        Assert.Empty(Advertisements);
        Solicit();
        network.Run(0.5);
        Assert.Single(Advertisements);
        for (var i = 0; i < 100; i++)
        {
            Solicit();
            network.Run(0.1);
        }

        Assert.InRange(Advertisements.Count, 3, 4);
    }

    [Fact]
    public void Hosts_are_told_of_a_prefix_that_goes_and_of_a_router_that_stops()
    {
        Configure("advertise: true");
        network.Run(3);
        Configure("advertise: true", "'fd00:5::1/64'");
        Assert.Equal([("fd00:5::/64", 0xC0, 2_592_000u), ("fd00:2::/64", 0xC0, 0u)], PrefixesIn(Advertisements[^1]));
        router.Core.Control.Withdraw(network.Now);
        router.Poll();
        Assert.Equal(0, Advertisements[^1].U16(60));
    }

    [Fact]
    public void Changes_in_quick_succession_are_advertised_only_once_in_three_seconds()
    {
        Configure("advertise: true");
        Configure("advertise: true", "'fd00:5::1/64'");
        Configure("advertise: true", "'fd00:6::1/64'");
        Solicit();
        network.Run(2.9);
        Assert.Single(Advertisements);
        network.Run(0.1);
        Assert.Equal(2, Advertisements.Count);
        Assert.Contains(("fd00:6::/64", 0xC0, 2_592_000u), PrefixesIn(Advertisements[^1]));
        Assert.Contains(("fd00:2::/64", 0xC0, 0u), PrefixesIn(Advertisements[^1]));
    }

    [Theory]
    [InlineData("fd00:2::9", 64)]
    [InlineData("fe80::1", 64)]
    [InlineData("198.19.100.9", 24)]
    public void An_address_that_another_node_has_is_left_to_it_until_it_is_free(string text, int length)
    {
        var address = IpAddress.Parse(text);
        var isTaken = true;
        AnswerProbes(address, () => isTaken);
        Configure("", $"'{Gateway}/64', {GatewayV4}/24, '{text}/{length}'");
        network.Run(20);
        Assert.Single(router.Log, line => line.Contains($"duplicate address {text}, also used by {Other}", StringComparison.Ordinal));
        Assert.Equal([address], router.Core.Control.Stack.DuplicatesOn(host.Port.Number));
        Assert.DoesNotContain(frames, frame => NeighborMessage.TryParse(frame, out var message) && message.Source == address && !message.IsProbe && message.Target == address);
        Assert.False(IsAnswered(text));
        Assert.True(IsAnswered(address.IsV4 ? GatewayV4 : Gateway));

        isTaken = false;
        network.Run(7);
        Assert.True(IsAnswered(text));
    }

    // Hosts know a router by that address, so they would take each advertisement, and the last one above all, for its owner's.
    [Fact]
    public void Nothing_is_advertised_from_a_link_local_address_while_another_router_has_it()
    {
        const string Addresses = $"'{Gateway}/64', 'fe80::1/64'";
        var isTaken = true;
        AnswerProbes(IpAddress.Parse("fe80::1"), () => isTaken);
        Configure("advertise: true", Addresses);
        Solicit();
        network.Run(20);
        Configure("", Addresses);
        Configure("advertise: true", Addresses);
        Assert.Empty(Advertisements);

        isTaken = false;
        network.Run(7);
        Assert.Equal(1800, Assert.Single(Advertisements).U16(60));
        Configure("", Addresses);
        Assert.Equal(0, Advertisements[^1].U16(60));
    }

    [Theory]
    [InlineData(Gateway)]
    [InlineData(GatewayV4)]
    public void An_address_that_has_passed_its_check_is_kept_against_a_latecomer(string text)
    {
        host.Port.Arrive(NeighborMessage.Announcement(IpAddress.Parse(text), Other).ToFrame(default));
        Assert.True(IsAnswered(text));
        Assert.Single(router.Log, line => line.Contains("the router had it first", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("strict", "fd00:2:1::9", false)]
    [InlineData("strict", "198.19.101.9", false)]
    [InlineData("loose", "fd00:2:1::9", true)]
    [InlineData("loose", "198.19.101.9", true)]
    [InlineData("loose", "fd00:77::9", false)]
    [InlineData("loose", "198.19.77.9", false)]
    [InlineData("off", "fd00:77::9", true)]
    [InlineData("off", "198.19.77.9", true)]
    [InlineData("off", Gateway, false)]
    [InlineData("off", "fd00:0:0:2::1", false)]
    [InlineData("loose", "198.19.0.1", false)]
    public void The_source_check_lets_in_what_its_setting_says_but_never_a_router(string check, string source, bool passes)
    {
        Configure($"source-check: {check}");
        host.Send(host.To(farHost, v4: !source.Contains(':')) with { Source = source });
        Assert.Equal(passes ? (1, 0) : (0, 1), (farHost.Received.Count, router.Count(Counter.EdgeSource)));
    }

    [Fact]
    public void With_no_source_check_tunnels_and_forged_errors_to_routers_stay_refused()
    {
        Configure("source-check: off");
        var toHub = new Datagram("fd00:77::9", farHost.Port.Router.V6);
        var leg = new Datagram(router.V6, farHost.Port.Router.V6).Around(host.To(farHost));
        var unreachable = toHub with { Destination = router.V6, Protocol = 58, Payload = [1, 0, 0, 0, 0, 0, 0, 0, .. leg.ToBytes()] };
        host.Send(toHub.Around(host.To(farHost)), toHub with { Port = 6635 }, unreachable);
        Assert.Equal((0, 3), (farHost.Received.Count, router.Count(Counter.EdgeTunnel)));
    }

    [Theory]
    [InlineData(0x81, 0x00, 0xA0, 0, 1)]
    [InlineData(0x88, 0xA8, 0x00, 0, 1)]
    [InlineData(0x81, 0x00, 0x00, 7, 0)]
    public void A_frame_for_VLAN_0_is_an_untagged_one(byte typeHigh, byte typeLow, byte priority, byte vlan, int forwarded)
    {
        var frame = VirtualHost.Frame(host.Port, host.To(farHost).ToBytes());
        host.Port.Arrive([.. frame[..12], typeHigh, typeLow, priority, vlan, .. frame[12..]]);
        network.Run(0.1);
        Assert.Equal((forwarded, 1 - forwarded), (farHost.Received.Count, router.Count(Counter.UnknownEthertype)));
    }

    private static IEnumerable<(string Prefix, int Flags, uint ValidSeconds)> PrefixesIn(byte[] advertisement) =>
        advertisement[86..].Chunk(32).Select(option => ($"{IpAddress.ReadV6(option.AsSpan(16))}/{option[2]}", (int)option[3], option.U32(4)));

    private void Configure(string keys, string addresses = $"'{Gateway}/64', {GatewayV4}/24")
    {
        host.Port.Config = $"  - {{name: p{host.Port.Number}, edge: true, addresses: [{addresses}], {keys}}}";
        router.Reload();
        network.Run(0.01);
    }

    private void AnswerProbes(IpAddress address, Func<bool> isTaken) => host.Port.Sent += frame =>
    {
        if (isTaken() && NeighborMessage.TryParse(frame, out var probe) && probe.IsProbe && probe.Target == address)
        {
            var answer = new NeighborMessage(true, address, probe.Source, address, Other);
            network.At(network.Now, () => host.Port.Arrive(answer.ToFrame(address.IsV4 ? host.Port.Mac : default)));
        }
    };

    private void Solicit(int hopLimit = 255)
    {
        var solicitation = new Datagram("::", "ff02::2") { Protocol = 58, HopLimit = hopLimit, Payload = [133, 0, 0, 0, 0, 0, 0, 0] };
        var frame = VirtualHost.Frame(host.Port, solicitation.ToBytes());
        MacAddress.OfGroup(MulticastGroups.AllRouters).Write(frame);
        host.Port.Arrive(frame);
    }

    private bool IsAnswered(string text)
    {
        var target = IpAddress.Parse(text);
        frames.Clear();
        host.Port.Arrive(new NeighborMessage(false, IpAddress.Parse(target.IsV4 ? host.V4 : host.V6), target, target, Other).ToFrame(default));
        network.Run(0.01);
        return frames.Exists(frame => NeighborMessage.TryParse(frame, out var message) && message.IsAnswer && message.Target == target);
    }
}
