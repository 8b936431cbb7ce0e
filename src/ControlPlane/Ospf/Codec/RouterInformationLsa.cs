using System.Text;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.ControlPlane.Ospf.Codec;

/// <summary>The Router Information LSA (RFC 7770) with a host name (RFC 5642) and tunnel endpoints (RFC 9013).</summary>
internal sealed record RouterInformationLsa(string? Name, HubOffer[] Offers, IpAddress[] Addresses) : LsaBody
{
    private const int CapabilitiesTlv = 1, HostnameTlv = 7, TunnelsTlv = 13;

    // No tunnel type is assigned to source routes, so they go in a TLV of the experimental range, with the same layout.
    private const int SourceRoutesTlv = 32768;

    // RFC 5786 has a TE TLV for a router's addresses, but FRR 8 takes it for a malformed link.
    private const int AddressesTlv = 32769;
    private const int EndpointParameter = 3, LabelParameter = 65500; // The first of RFC 9013's experimental range.
    private const int Ipv4Family = 1, Ipv6Family = 2;
    private const uint StubRouterCapable = 0x2000_0000, TrafficEngineeringCapable = 0x1000_0000, PointToPointOverLanCapable = 0x0800_0000;
    private const uint LowestLabel = 16, HighestLabel = 0xFFFFF;
    private const int LongestName = 255;

    private static readonly (int Tlv, int TunnelType, Encapsulation Encapsulation)[] Codes =
    [
        (TunnelsTlv, 7, Encapsulation.Ipip),
        (TunnelsTlv, 13, Encapsulation.MplsUdp),
        (SourceRoutesTlv, 1, Encapsulation.Srh),
        (SourceRoutesTlv, 2, Encapsulation.Lsrr),
    ];

    public static LsaBody Read(ReadOnlySpan<byte> body, OspfVersion version)
    {
        var reader = new ByteReader(body);
        string? name = null;
        List<HubOffer> offers = [];
        List<IpAddress> addresses = [];
        while (reader.TryTlv(out var type, out var value))
        {
            if (type == HostnameTlv)
            {
                var text = Encoding.UTF8.GetString(value.Rest[..Math.Min(value.Rest.Length, LongestName)]);
                name = string.Concat(text.Where(letter => !char.IsControl(letter))) is { Length: > 0 } clean ? clean : null;
            }

            while (type == AddressesTlv && value.Rest.Length >= (version == OspfVersion.V2 ? 4 : 16))
            {
                addresses.Add(version == OspfVersion.V2 ? value.V4() : value.V6());
            }

            while (type is TunnelsTlv or SourceRoutesTlv && value.TryTlv(out var tunnelType, out var parameters))
            {
                var code = Array.FindIndex(Codes, code => (code.Tlv, code.TunnelType) == (type, tunnelType));
                if (code >= 0 && ReadOffer(Codes[code].Encapsulation, parameters) is { } offer)
                {
                    offers.Add(offer);
                }
            }
        }

        return reader.Failed ? UninterpretedLsa.Instance : new RouterInformationLsa(name, [.. offers.OrderBy(offer => offer.Encapsulation)], [.. addresses]);
    }

    public byte[] Write()
    {
        var writer = new ByteWriter();
        writer.Tlv(CapabilitiesTlv, StubRouterCapable | TrafficEngineeringCapable | PointToPointOverLanCapable);
        if (!string.IsNullOrEmpty(Name))
        {
            Span<byte> name = stackalloc byte[LongestName];
            System.Text.Unicode.Utf8.FromUtf16(Name, name, out _, out var length);
            var start = writer.BeginTlv(HostnameTlv);
            writer.Bytes(name[..length]).EndTlv(start);
        }

        foreach (var tlv in Offers.GroupBy(offer => CodeOf(offer).Tlv).OrderBy(group => group.Key))
        {
            var start = writer.BeginTlv(tlv.Key);
            foreach (var offer in tlv)
            {
                Write(writer, offer);
            }

            writer.EndTlv(start);
        }

        if (Addresses.Length > 0)
        {
            var start = writer.BeginTlv(AddressesTlv);
            Array.ForEach(Addresses, address => writer.Address(address));
            writer.EndTlv(start);
        }

        return writer.ToArray();
    }

    public override string ToString() =>
        List(Offers.Select(offer => $"hub for {offer.Encapsulation} at {offer.Address}").Prepend(Name is null ? "no name" : $"name {Name}"));

    private static (int Tlv, int TunnelType, Encapsulation Encapsulation) CodeOf(HubOffer offer) =>
        Codes.First(code => code.Encapsulation == offer.Encapsulation);

    private static void Write(ByteWriter writer, HubOffer offer)
    {
        var tunnel = writer.BeginTlv(CodeOf(offer).TunnelType);
        var endpoint = writer.BeginTlv(EndpointParameter);
        writer.U16(offer.Address.IsV4 ? Ipv4Family : Ipv6Family).Address(offer.Address).EndTlv(endpoint);
        if (offer.Encapsulation == Encapsulation.MplsUdp)
        {
            writer.Tlv(LabelParameter, offer.Label);
        }

        writer.EndTlv(tunnel);
    }

    // RFC 9013, section 5: a tunnel has exactly one endpoint, which is not link-local, and no reserved or faulty parameter.
    private static HubOffer? ReadOffer(Encapsulation encapsulation, ByteReader parameters)
    {
        var (endpoints, address, label) = (0, default(IpAddress), 0u);
        while (parameters.TryTlv(out var type, out var value))
        {
            if (type is 0 or ushort.MaxValue || (type == LabelParameter && value.Rest.Length != 4))
            {
                return null;
            }

            if (type == EndpointParameter)
            {
                endpoints++;
                address = (value.U16(), value.Rest.Length) switch
                {
                    (Ipv4Family, 4) => value.V4(),
                    (Ipv6Family, 16) => value.V6(),
                    _ => default,
                };
            }
            else if (type == LabelParameter)
            {
                label = value.U32();
            }
        }

        var isUsable = !parameters.Failed && endpoints == 1 && !(address.IsUnspecified || address.IsLinkLocal || address.IsMulticast)
            && (encapsulation != Encapsulation.MplsUdp || label is >= LowestLabel and <= HighestLabel);
        return isUsable ? new HubOffer(encapsulation, address, label) : null;
    }
}
