using NHubRouter.ControlPlane.Ospf;
using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.Routing;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.ControlPlane.Tests;

/// <summary>Rules of the RFCs that well-behaved neighbors never put to the test.</summary>
public sealed class ConformanceTests : BothVersions
{
    [Theory, MemberData(nameof(Versions))]
    public void A_packet_for_another_address_than_the_interfaces_is_discarded(OspfVersion version)
    {
        var network = new TestNetwork(version);
        var wire = network.Link(network.Add(), network.Add());
        network.Run(2);
        var (sender, receiver) = (wire[0].Node.Ospf.Router, wire[1].Node);
        var hello = network.Sent.Last(packet => packet.From == wire[0] && packet.Type == PacketType.Hello);
        foreach (var destination in new[] { wire[1].Settings.Address, receiver.Loopback.Address, network.Dialect.AllDesignatedRouters })
        {
            sender.Transmitter.Begin(sender.Interfaces[0], PacketType.Hello).Bytes(hello.Bytes.AsSpan(network.Dialect.HeaderSize));
            sender.Transmitter.Send(sender.Interfaces[0], destination);
            network.Deliver(wire[1], network.Sent[^1]);
        }

        Assert.Equal((2, 0), (receiver.Ospf.Discards[OspfDiscard.WrongAddress], receiver.Ospf.Discards[OspfDiscard.BadChecksum]));
    }

    [Theory, MemberData(nameof(Versions))]
    public void Options_that_change_during_an_exchange_start_it_again(OspfVersion version)
    {
        var network = new TestNetwork(version);
        var wire = network.Link(network.Add(), network.Add());
        var (flags, options) = network.Dialect.IsV2 ? (27, 26) : (23, 19);
        var isChanged = false;
        network.Drops = packet =>
        {
            if (!isChanged && packet.Type == PacketType.DatabaseDescription && packet.Bytes[flags] == (int)DescriptionFlags.Master)
            {
                isChanged = true;
                packet.Bytes[options] ^= 0x20;
                packet.Bytes.AsSpan().SetU16(PacketHeader.ChecksumOffset, 0);
                packet.Bytes.AsSpan().SetU16(PacketHeader.ChecksumOffset, network.Dialect.PacketChecksum(packet.Bytes, packet.From.Settings.Address, packet.Destination));
            }

            return false;
        };
        network.Run(5);
        Assert.Contains(wire[0].Node.Log, line => line.Contains("fell from Exchange", StringComparison.Ordinal));
        Assert.Equal(NeighborState.Full, wire[0].Neighbors.Single().State);
    }

    [Fact]
    public void A_signed_hello_without_the_trailers_bit_is_refused()
    {
        var network = new TestNetwork(OspfVersion.V3) { Drops = _ => true };
        var wire = network.Link(network.Add(), network.Add(), link => link with { Keys = [new OspfKey(1, "sesame")] });
        var sender = wire[0].Node.Ospf.Router;
        network.Dialect.Write(sender.Transmitter.Begin(sender.Interfaces[0], PacketType.Hello), new Hello(1, network.Dialect.Options(PacketType.Hello, false), 1, 1, 4, 0, 0, []));
        sender.Transmitter.Send(sender.Interfaces[0], network.Dialect.AllRouters);
        network.Deliver(wire[1], network.Sent[^1]);
        Assert.Contains("not signed", wire[1].Neighbors.Single().Problem, StringComparison.Ordinal);
    }

    [Theory, MemberData(nameof(Versions))]
    public void A_hub_whose_address_lies_outside_the_domain_is_not_offered(OspfVersion version)
    {
        var network = new TestNetwork(version);
        var nodes = network.Line(2);
        HubOffer inside = new(Encapsulation.Ipip, network.Address(1, 2)), outside = new(Encapsulation.Ipip, network.Address(9, 1));
        network.Change(nodes[1], own => own with { HubOffers = [outside, inside], Externals = [new(network.Prefix(9))] });
        network.Run(3);
        Assert.Equal(inside, Assert.Single(nodes[0].Ospf.Topology.Nodes[1].HubOffers));
    }

    [Theory]
    [InlineData(0, 4, 0)]
    [InlineData(65535, 4, 0)]
    [InlineData(65500, 8, 0)]
    [InlineData(77, 4, 1)]
    public void A_reserved_or_faulty_parameter_voids_its_tunnel_and_an_unknown_one_does_not(int type, int length, int offers)
    {
        var content = new ByteWriter().U16(13).U16(20 + length).U16(7).U16(16 + length).U16(3).U16(6).U16(1).U32(0xC6130001).U16(0).U16(type).U16(length).Zeros(length);
        Assert.Equal(offers, Assert.IsType<RouterInformationLsa>(RouterInformationLsa.Read(content.Written, OspfVersion.V2)).Offers.Length);
    }

    // RFC 3630, section 2.5.8; RFC 7471, sections 4.5 and 4.6.
    [Fact]
    public void A_link_s_bandwidths_agree_with_each_other()
    {
        var report = new TeLink(new RouterLink(false, 0, 0, new(2), 3), new BitRate(800), Load: new BitRate(400), Unreserved: new BitRate(160)) { Reservable = new BitRate(240) };
        var reader = new ByteReader(TrafficEngineeringLsa.WriteLink(report, default, OspfVersion.V3).AsSpan(4));
        Dictionary<int, float> rates = [];
        while (reader.TryTlv(out var type, out var value))
        {
            rates[type] = BitConverter.UInt32BitsToSingle(value.U32());
        }

        Assert.Equal([100, 30, 20, 90, 50, 50], new[] { 6, 7, 8, 31, 32, 33 }.Select(type => rates[type]));
    }

    [Fact]
    public void Of_a_repeated_sub_TLV_the_first_counts()
    {
        var report = new TeLink(new RouterLink(false, 0, 0, new(2), 3), null, new BitRate(8e6), null);
        var content = new ByteWriter().Bytes(TrafficEngineeringLsa.WriteLink(report, default, OspfVersion.V3));
        content.Tlv(18, 7, 7);
        content.Tlv(33, 0);
        content.EndTlv(4);
        Assert.Equal([report], Assert.IsType<TrafficEngineeringLsa>(TrafficEngineeringLsa.Read(content.Written, OspfVersion.V3)).Links);
    }

    [Theory, MemberData(nameof(Versions))]
    public void A_router_with_no_loopback_gives_an_interfaces_address_for_TE(OspfVersion version)
    {
        var network = new TestNetwork(version);
        var wire = network.Link(network.Add(own => own with { Loopbacks = [] }), network.Add());
        network.Run(3);
        var lsas = wire[1].Node.Ospf.Router.Database.All.Where(lsa => lsa.Key.Router == wire[0].Node.Id);
        Assert.Equal([network.Address(1, 1)], lsas.Select(lsa => lsa.Body).OfType<TrafficEngineeringLsa>().SelectMany(body => body.Addresses));
    }
}
