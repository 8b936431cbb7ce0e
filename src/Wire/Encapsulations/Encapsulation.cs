namespace NHubRouter.Wire.Encapsulations;

/// <summary>The headers that can lead a packet through hubs. Each kind has an <see cref="EncapsulationCodec"/> in this folder.</summary>
public enum Encapsulation
{
    /// <summary>An outer IPv6 header with a segment routing header (RFC 8754).</summary>
    Srh,

    /// <summary>One outer IP header for each hub (RFC 2003, RFC 2473).</summary>
    Ipip,

    /// <summary>One MPLS label for each hub, inside UDP (RFC 7510, RFC 8663).</summary>
    MplsUdp,

    /// <summary>IPv4's loose source route option (RFC 791).</summary>
    Lsrr,

    /// <summary>One MPLS label for each hub, right on the link, as segment routing announces them (RFC 8660).</summary>
    Mpls,

    /// <summary>An outer IPv6 header whose destination names all the hubs (RFC 9800, NEXT-CSID).</summary>
    Csid,
}
