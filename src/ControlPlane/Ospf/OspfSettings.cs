using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.ControlPlane.Ospf;

public enum OspfVersion
{
    /// <summary>OSPF for IPv4 (RFC 2328).</summary>
    V2 = 2,

    /// <summary>OSPF for IPv6 (RFC 5340).</summary>
    V3 = 3,
}

/// <summary>Which external routes an area carries. All its routers must agree.</summary>
public enum AreaKind
{
    Normal,

    /// <summary>None: the border routers give a default route instead (RFC 2328, section 3.6).</summary>
    Stub,

    /// <summary>Only those of its own routers, which the border routers pass on (RFC 3101).</summary>
    Nssa,
}

/// <summary>An address, with its prefix length, on an interface that speaks no OSPF.</summary>
public readonly record struct PassivePrefix(IpPrefix Prefix, ushort Cost, int InterfaceId = 0);

/// <summary>A route from outside OSPF. The metric has 24 bits; one of type 2 outweighs any cost inside the domain.</summary>
public readonly record struct ExternalPrefix(IpPrefix Prefix, int Metric = 20, bool IsType2 = true);

/// <summary>
/// What a router announces. An instance skips addresses, prefixes and hub offers of the other family, so one value
/// can serve both versions.
/// </summary>
public sealed record OspfSettings
{
    public required RouterId RouterId { get; init; }

    /// <summary>The host name (RFC 5642); cut at 255 bytes.</summary>
    public string Name { get; init; } = "";

    public uint Area { get; init; }

    public AreaKind AreaKind { get; init; }

    /// <summary>RFC1583Compatibility (RFC 2328, appendix C.1): no external route is preferred for staying in the area.</summary>
    public bool Rfc1583Compatibility { get; init; }

    public IReadOnlyList<IpAddress> Loopbacks { get; init; } = [];

    public IReadOnlyList<PassivePrefix> PassivePrefixes { get; init; } = [];

    /// <summary>A stub area cannot carry these.</summary>
    public IReadOnlyList<ExternalPrefix> Externals { get; init; } = [];

    public IReadOnlyList<HubOffer> HubOffers { get; init; } = [];

    /// <summary>Null for a router that does not forward by labels.</summary>
    public SegmentLabels? Labels { get; init; }

    /// <summary>Asks others to send no transit traffic this way while they have another (RFC 6987).</summary>
    public bool StubRouter { get; init; }

    /// <summary>
    /// Where cryptographic sequence numbers start: the Unix time in seconds when the instance is made. OSPFv2 sends
    /// this plus the seconds since; OSPFv3 sends that sum in the high half and a packet count in the low half.
    /// </summary>
    public uint AuthenticationSequence { get; init; }

    /// <summary>The most LSAs of other routers that are stored.</summary>
    public int DatabaseLimit { get; init; } = 100_000;
}
