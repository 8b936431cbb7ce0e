using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.ControlPlane.Ospf.Codec;

/// <summary>Hub offers as the tunnel endpoints of RFC 9013. A new encapsulation needs a row in <see cref="Codes"/>.</summary>
internal static class HubOfferTlvs
{
    public const int Tunnels = 13;

    // No tunnel type is assigned to source routes, so they go in a TLV of the experimental range, with the same layout.
    public const int SourceRoutes = 32768;

    private const int EndpointParameter = 3;
    private const int LabelParameter = 65500; // The first of RFC 9013's experimental range.
    private const int Ipv4Family = 1;
    private const int Ipv6Family = 2;

    private static readonly Code[] Codes =
    [
        new(Encapsulation.Ipip, Tunnels, TunnelType: 7),
        new(Encapsulation.MplsUdp, Tunnels, TunnelType: 13),
        new(Encapsulation.Srh, SourceRoutes, TunnelType: 1),
        new(Encapsulation.Lsrr, SourceRoutes, TunnelType: 2),
        new(Encapsulation.Csid, SourceRoutes, TunnelType: 3),
    ];

    /// <summary>Adds the usable offers of one TLV to a list.</summary>
    public static void Read(int tlv, ByteReader value, List<HubOffer> offers)
    {
        while (value.TryTlv(out var tunnelType, out var parameters))
        {
            var code = Array.Find(Codes, code => code.Tlv == tlv && code.TunnelType == tunnelType);
            if (code is not null && ReadOffer(code.Encapsulation, parameters) is { } offer)
            {
                offers.Add(offer);
            }
        }
    }

    public static void Write(ByteWriter writer, IEnumerable<HubOffer> offers)
    {
        foreach (var tlv in offers.GroupBy(offer => CodeOf(offer).Tlv).OrderBy(group => group.Key))
        {
            var start = writer.BeginTlv(tlv.Key);
            foreach (var offer in tlv)
            {
                WriteOffer(writer, offer);
            }

            writer.EndTlv(start);
        }
    }

    private static Code CodeOf(HubOffer offer) => Codes.First(code => code.Encapsulation == offer.Encapsulation);

    private static bool UsesLabels(Encapsulation encapsulation) => EncapsulationCodec.Of(encapsulation).UsesLabels;

    private static void WriteOffer(ByteWriter writer, HubOffer offer)
    {
        var tunnel = writer.BeginTlv(CodeOf(offer).TunnelType);
        var endpoint = writer.BeginTlv(EndpointParameter);
        writer.U16(offer.Address.IsV4 ? Ipv4Family : Ipv6Family);
        writer.Address(offer.Address);
        writer.EndTlv(endpoint);
        if (UsesLabels(offer.Encapsulation))
        {
            writer.Tlv(LabelParameter, offer.Label);
        }

        writer.EndTlv(tunnel);
    }

    // Section 5: a tunnel has exactly one endpoint, which is not link-local, and no reserved or faulty parameter.
    private static HubOffer? ReadOffer(Encapsulation encapsulation, ByteReader parameters)
    {
        var endpoints = 0;
        var address = default(IpAddress);
        var label = 0u;
        while (parameters.TryTlv(out var type, out var value))
        {
            switch (type)
            {
                case 0 or ushort.MaxValue:
                case LabelParameter when value.Rest.Length != 4:
                    return null;
                case LabelParameter:
                    label = value.U32();
                    break;
                case EndpointParameter:
                    endpoints++;
                    address = ReadEndpoint(value);
                    break;
            }
        }

        var hasEndpoint = endpoints == 1 && !address.IsUnspecified && !address.IsLinkLocal && !address.IsMulticast;
        var lacksLabel = UsesLabels(encapsulation) && label is < MplsLabel.FirstUnreserved or > MplsLabel.Highest;
        var lacksLocator = encapsulation == Encapsulation.Csid && !CsidCodec.IsLocator(address);
        return parameters.Failed || !hasEndpoint || lacksLabel || lacksLocator ? null : new HubOffer(encapsulation, address, label);
    }

    private static IpAddress ReadEndpoint(ByteReader value)
    {
        var family = value.U16();
        return (family, value.Rest.Length) switch
        {
            (Ipv4Family, 4) => value.V4(),
            (Ipv6Family, 16) => value.V6(),
            _ => default,
        };
    }

    private sealed record Code(Encapsulation Encapsulation, int Tlv, int TunnelType);
}
