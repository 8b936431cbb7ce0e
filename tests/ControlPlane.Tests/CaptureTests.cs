using NHubRouter.ControlPlane.Ospf;
using NHubRouter.ControlPlane.Ospf.Codec;

namespace NHubRouter.ControlPlane.Tests;

/// <summary>Other routers' packets, from tcpdump's test suite.</summary>
public sealed class CaptureTests
{
    [Theory]
    [InlineData("OSPFv2_Capture_FINAL.pcapng", 30, "joins")]
    [InlineData("OSPFv3_broadcast_adjacency.pcap", 38, "2001:db8:0:12::/64")]
    [InlineData("ospf-gmpls.pcap", 3, "capacity 622.1 Mbit/s")]
    [InlineData("ospf-sr-ri-sid.pcap", 1, "no name, labels 100-199, labels 1000-1099")]
    [InlineData("ospf3_auth.pcapng", 1, "signs with key 1")]
    public void Every_packet_and_LSA_decodes(string file, int count, string expected)
    {
        var frames = CaptureFile.Frames(file);
        Assert.Equal(count, frames.Count);
        Assert.Contains(expected, string.Join('\n', frames.SelectMany(Decode)), StringComparison.Ordinal);
    }

    private static List<string> Decode(byte[] frame)
    {
        // Ethernet has the IP header at 14, BSD's loopback at 4.
        var ip = frame.AsSpan(frame.AsSpan(12, 2) is [0x08, 0x00] or [0x86, 0xDD] ? 14 : 4);
        var dialect = Dialect.Of(ip[0] >> 4 == 4 ? OspfVersion.V2 : OspfVersion.V3);
        var payload = ip[dialect.IpHeaderSize..];
        var header = PacketHeader.Read(payload);
        var body = new ByteReader(payload[dialect.HeaderSize..header.Length]);
        List<string> lines = [new Authentication(dialect.Version, [new OspfKey(200, "other")]).Check(payload, header, default, out _)!];
        if (header.Type == PacketType.Hello)
        {
            Assert.InRange(dialect.ReadHello(ref body).Interval, 1, 30);
        }
        else if (header.Type == PacketType.DatabaseDescription)
        {
            Assert.Equal(1500, dialect.ReadDescription(ref body).Mtu);
        }

        for (var count = header.Type == PacketType.LinkStateUpdate ? body.U32() : 0; count > 0; count--)
        {
            var lsa = LsaHeader.Read(body.Rest, dialect.Version);
            var content = dialect.ReadBody(lsa.Key, body.Take(lsa.Length)[LsaHeader.Size..]);
            Assert.True(content is not (null or UninterpretedLsa));
            lines.Add(content.ToString());
        }

        Assert.False(body.Failed);
        return lines;
    }
}
