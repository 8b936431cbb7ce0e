namespace NHubRouter.Wire;

/// <summary>
/// The link-local groups that a router listens to or speaks to (RFC 4291, section 2.7.1; RFC 2328 and RFC 5340, appendix A.1).
/// </summary>
public static class MulticastGroups
{
    private const ulong LinkScope = 0xFF02UL << 48;

    public static IpAddress AllNodes => new(LinkScope, 1);

    public static IpAddress AllRouters => new(LinkScope, 2);

    public static IpAddress AllMldRouters => new(LinkScope, 0x16);

    public static IpAddress AllOspfRouters(bool v4) => v4 ? IpAddress.FromV4(0xE000_0005) : new(LinkScope, 5);

    public static IpAddress AllDesignatedRouters(bool v4) => v4 ? IpAddress.FromV4(0xE000_0006) : new(LinkScope, 6);

    public static IpAddress SolicitedNode(IpAddress address) => new(LinkScope, 0x1_FF00_0000 | (address.Low & 0xFF_FFFF));
}
