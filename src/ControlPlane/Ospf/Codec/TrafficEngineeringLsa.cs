using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Codec;

/// <summary>The TE LSA of RFC 3630 and RFC 5329.</summary>
internal sealed record TrafficEngineeringLsa(TeLink[] Links, IpAddress[] Addresses) : LsaBody
{
    private const int RouterAddressTlv = 1;
    private const int LinkTlv = 2;
    private const int RouterIpv6AddressTlv = 3;

    /// <summary>Reads any number of top-level TLVs: the RFC allows one, but FRR sends two.</summary>
    public static LsaBody Read(ReadOnlySpan<byte> body, OspfVersion version)
    {
        var reader = new ByteReader(body);
        List<TeLink> links = [];
        List<IpAddress> addresses = [];
        while (reader.TryTlv(out var type, out var value))
        {
            switch (type)
            {
                case LinkTlv when TeLink.Read(value, version) is { } link:
                    links.Add(link);
                    break;
                case RouterAddressTlv when value.Rest.Length == 4:
                    addresses.Add(value.V4());
                    break;
                case RouterIpv6AddressTlv when value.Rest.Length == 16:
                    addresses.Add(value.V6());
                    break;
            }
        }

        return reader.Failed ? UninterpretedLsa.Instance : new TrafficEngineeringLsa([.. links], [.. addresses]);
    }

    public static byte[] WriteRouterAddress(IpAddress address)
    {
        var writer = new ByteWriter();
        var start = writer.BeginTlv(address.IsV4 ? RouterAddressTlv : RouterIpv6AddressTlv);
        writer.Address(address);
        writer.EndTlv(start);
        return writer.ToArray();
    }

    public static byte[] WriteLink(in TeLink report, IpAddress neighbor, OspfVersion version)
    {
        var writer = new ByteWriter();
        var start = writer.BeginTlv(LinkTlv);
        report.Write(writer, neighbor, version);
        writer.EndTlv(start);
        return writer.ToArray();
    }

    public override string ToString() =>
        List(Addresses.Select(address => $"address {address}").Concat(Links.Select(link => link.ToString())));
}
