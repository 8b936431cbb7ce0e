namespace NHubRouter.Wire;

/// <summary>IP protocol and IPv6 next-header numbers.</summary>
public static class IpProtocol
{
    public const byte HopByHop = 0;
    public const byte Icmp = 1;
    public const byte Ipv4 = 4;
    public const byte Tcp = 6;
    public const byte Udp = 17;
    public const byte Ipv6 = 41;
    public const byte Routing = 43;
    public const byte Fragment = 44;
    public const byte Gre = 47;
    public const byte Authentication = 51;
    public const byte Icmpv6 = 58;
    public const byte NoNextHeader = 59;
    public const byte DestinationOptions = 60;
    public const byte Ospf = 89;
    public const byte Sctp = 132;

    /// <summary>The number under which a packet of this family travels inside another.</summary>
    public static byte OfFamily(bool v4) => v4 ? Ipv4 : Ipv6;
}
