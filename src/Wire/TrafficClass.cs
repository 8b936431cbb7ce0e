namespace NHubRouter.Wire;

/// <summary>The traffic class byte: six bits of DSCP (RFC 2474) and two of ECN (RFC 3168).</summary>
public static class TrafficClass
{
    public const int ExpeditedDscp = 46;
    public const byte NetworkControl = 48 << 2;
    public const byte EcnMask = 3;
    public const byte CongestionExperienced = 3;

    private const byte NotCapable = 0;
    private const byte Capable1 = 1;
    private const byte Capable0 = 2;

    public static int Dscp(byte trafficClass) => trafficClass >> 2;

    public static bool IsEcnCapable(byte trafficClass) => (trafficClass & EcnMask) != NotCapable;

    /// <summary>
    /// The inner class once a tunnel header is off (RFC 6040, section 4.2). False if the packet must be dropped, as it
    /// met congestion and cannot carry the mark.
    /// </summary>
    public static bool TryDecapsulate(byte outer, byte inner, out byte result)
    {
        var outerEcn = outer & EcnMask;
        var innerEcn = inner & EcnMask;
        var copies = outerEcn == CongestionExperienced || (outerEcn == Capable1 && innerEcn == Capable0);
        result = copies ? (byte)((inner & ~EcnMask) | outerEcn) : inner;
        return outerEcn != CongestionExperienced || innerEcn != NotCapable;
    }
}
