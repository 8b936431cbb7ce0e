using System.Text;
using System.Text.Unicode;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.ControlPlane.Ospf.Codec;

/// <summary>The Router Information LSA (RFC 7770) with a host name (RFC 5642), tunnel endpoints (RFC 9013) and labels.</summary>
internal sealed record RouterInformationLsa(string? Name, HubOffer[] Offers, IpAddress[] Addresses) : LsaBody
{
    private const int CapabilitiesTlv = 1;
    private const int HostnameTlv = 7;

    // RFC 5786 has a TE TLV for a router's addresses, but FRR 8 takes it for a malformed link.
    private const int AddressesTlv = 32769;

    private const uint StubRouterCapable = 0x2000_0000;
    private const uint TrafficEngineeringCapable = 0x1000_0000;
    private const uint PointToPointOverLanCapable = 0x0800_0000;
    private const int LongestName = 255;

    public LabelTlvs Labels { get; init; } = new();

    public static LsaBody Read(ReadOnlySpan<byte> body, OspfVersion version)
    {
        var reader = new ByteReader(body);
        string? name = null;
        List<HubOffer> offers = [];
        List<IpAddress> addresses = [];
        var labels = new LabelTlvs();
        while (reader.TryTlv(out var type, out var value))
        {
            switch (type)
            {
                case HostnameTlv:
                    name = ReadName(value.Rest);
                    break;
                case AddressesTlv:
                    ReadAddresses(value, version, addresses);
                    break;
                case HubOfferTlvs.Tunnels or HubOfferTlvs.SourceRoutes:
                    HubOfferTlvs.Read(type, value, offers);
                    break;
                case LabelTlvs.AlgorithmsTlv or LabelTlvs.RangeTlv or LabelTlvs.StackDepthTlv:
                    labels = labels.With(type, value);
                    break;
            }
        }

        if (reader.Failed)
        {
            return UninterpretedLsa.Instance;
        }

        return new RouterInformationLsa(name, [.. offers.OrderBy(offer => offer.Encapsulation)], [.. addresses]) { Labels = labels };
    }

    public byte[] Write()
    {
        var writer = new ByteWriter();
        writer.Tlv(CapabilitiesTlv, StubRouterCapable | TrafficEngineeringCapable | PointToPointOverLanCapable);
        if (!string.IsNullOrEmpty(Name))
        {
            Span<byte> name = stackalloc byte[LongestName];
            Utf8.FromUtf16(Name, name, out _, out var length);
            var start = writer.BeginTlv(HostnameTlv);
            writer.Bytes(name[..length]);
            writer.EndTlv(start);
        }

        Labels.Write(writer);
        HubOfferTlvs.Write(writer, Offers);
        if (Addresses.Length > 0)
        {
            var start = writer.BeginTlv(AddressesTlv);
            foreach (var address in Addresses)
            {
                writer.Address(address);
            }

            writer.EndTlv(start);
        }

        return writer.ToArray();
    }

    public override string ToString()
    {
        var offers = Offers.Select(offer => $"hub for {offer.Encapsulation} at {offer.Address}");
        var ranges = Labels.Ranges.Select(range => $"labels {range}");
        return List(offers.Concat(ranges).Prepend(Name is null ? "no name" : $"name {Name}"));
    }

    private static string? ReadName(ReadOnlySpan<byte> bytes)
    {
        var text = Encoding.UTF8.GetString(bytes[..Math.Min(bytes.Length, LongestName)]);
        var printable = string.Concat(text.Where(letter => !char.IsControl(letter)));
        return printable.Length > 0 ? printable : null;
    }

    private static void ReadAddresses(ByteReader value, OspfVersion version, List<IpAddress> addresses)
    {
        var isV2 = version == OspfVersion.V2;
        while (value.Rest.Length >= (isV2 ? 4 : 16))
        {
            addresses.Add(isV2 ? value.V4() : value.V6());
        }
    }
}
