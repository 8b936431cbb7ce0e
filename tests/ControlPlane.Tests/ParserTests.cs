using CsCheck;
using NHubRouter.ControlPlane.Ospf;
using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.Routing;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.ControlPlane.Tests;

public sealed class ParserTests : BothVersions
{
    [Fact]
    public void Two_top_level_TLVs_in_one_TE_LSA_are_both_read()
    {
        var address = IpAddress.Parse("198.19.0.3");
        var lsa = ReadTe([.. TrafficEngineeringLsa.WriteRouterAddress(address), .. Link(20e6, 12e6)]);
        Assert.Equal([address], lsa.Addresses);
        Assert.True(lsa.Links is [{ Capacity.BitsPerSecond: 20e6, Load.BitsPerSecond: 12e6 }]);
    }

    [Theory]
    [InlineData(double.NaN)]
    [InlineData(double.PositiveInfinity)]
    [InlineData(-8)]
    [InlineData(1e30)]
    [InlineData(0)]
    public void Absurd_rates_become_unknown(double rate)
    {
        var link = ReadTe(Link(rate, rate)).Links.Single();
        Assert.Null(link.Capacity);
        Assert.Equal(rate == 0 ? 0 : null, link.Load?.BitsPerSecond);
    }

    [Fact]
    public void A_changed_bit_spoils_an_LSAs_checksum() =>
        Gen.Select(Gen.Byte.Array[0, 300], Gen.Int[0, 10_000]).Sample(
            (content, bit) =>
            {
                var lsa = Dialect.Of(OspfVersion.V3).WriteLsa(new LsaKey(1, 2, new(3)), 4, content);
                var wasValid = LsaChecksum.IsValid(lsa);
                lsa[2 + (bit / 8 % (lsa.Length - 2))] ^= (byte)(1 << (bit % 8));
                return wasValid && !LsaChecksum.IsValid(lsa);
            },
            seed: "0000000000001", iter: 2000);

    [Theory, MemberData(nameof(Versions))]
    public void Random_bytes_are_counted_as_discards(OspfVersion version)
    {
        var network = new TestNetwork(version);
        var wire = network.Link(network.Add(), network.Add());
        for (var i = 0; i < 5000; i++)
        {
            var bytes = new byte[network.Random.Next(100)];
            network.Random.NextBytes(bytes);
            network.Deliver(wire[1], new Packet(default, wire[0], network.Dialect.AllRouters, bytes));
        }

        Assert.Equal(5000, wire[1].Node.Ospf.Discards.Values.Sum());
    }

    [Theory, MemberData(nameof(Versions))]
    public void A_network_recovers_from_mutated_packets_and_LSAs_with_good_checksums(OspfVersion version)
    {
        Assert.All(Enumerable.Range(0, 40), seed =>
        {
            var network = new TestNetwork(version, seed);
            var nodes = network.Line(3);
            network.Join(NetworkType.Broadcast, nodes);
            network.Change(nodes[2], own => own with { Externals = [new(network.Prefix(9))], HubOffers = [new(Encapsulation.MplsUdp, own.Loopbacks[0], 99)] });
            network.Run(8);
            var (packets, lsas) = (network.Sent.ToArray(), nodes[1].Ospf.Router.Database.All.ToArray());
            for (var i = 0; i < 100; i++)
            {
                var original = lsas[network.Random.Next(lsas.Length)];
                network.Inject(nodes[0], original.Key, Mutate(original.Content.ToArray(), 0, network.Random), (nodes[1].Find(original.Key)?.Sequence ?? 0) + 1);
                Assert.All(nodes[1].Ospf.ListDatabase(network.Now), lsa => Assert.NotNull(lsa.Summary));
            }

            for (var i = 0; i < 300; i++)
            {
                var packet = packets[network.Random.Next(packets.Length)];
                var bytes = new ByteWriter().Bytes(Mutate([.. packet.Bytes], network.Dialect.HeaderSize, network.Random));
                bytes.SetU16(PacketHeader.LengthOffset, bytes.Length);
                bytes.SetU16(PacketHeader.ChecksumOffset, 0);
                bytes.SetU16(PacketHeader.ChecksumOffset, network.Dialect.PacketChecksum(bytes.Written, packet.From.Settings.Address, packet.Destination));
                network.Deliver(packet.From.Wire.First(port => port != packet.From), packet with { Bytes = bytes.ToArray() });
                network.Run(0.01);
            }

            network.Run(20);
            Assert.Equal(10, nodes[0].RouteTo(nodes[2].Loopback)?.Cost);
        });
    }

    private static byte[] Mutate(byte[] bytes, int start, Random random)
    {
        for (var changes = random.Next(1, 4); changes > 0; changes--)
        {
            bytes[random.Next(start, bytes.Length)] = (byte)(random.Next(3) == 0 ? random.Next(-1, 5) : random.Next(256));
        }

        return random.Next(5) == 0 ? bytes[..random.Next(start, bytes.Length)] : bytes;
    }

    private static byte[] Link(double capacity, double load) =>
        TrafficEngineeringLsa.WriteLink(new TeLink(new RouterLink(false, 1, 1, new(2), 0), new BitRate(capacity), new BitRate(load), null), default, OspfVersion.V2);

    private static TrafficEngineeringLsa ReadTe(byte[] content) => Assert.IsType<TrafficEngineeringLsa>(TrafficEngineeringLsa.Read(content, OspfVersion.V2));
}
