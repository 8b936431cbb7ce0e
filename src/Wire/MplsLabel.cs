namespace NHubRouter.Wire;

/// <summary>An entry of an MPLS label stack (RFC 3032, section 2.1).</summary>
public static class MplsLabel
{
    public const int EntrySize = 4;
    public const uint FirstUnreserved = 16;

    private const uint Ipv4ExplicitNull = 0;
    private const uint Ipv6ExplicitNull = 2;
    private const uint BottomOfStack = 0x100;
    private const uint TimeToLive = 64;

    public static uint Read(ReadOnlySpan<byte> entry) => entry.U32(0) >> 12;

    public static bool IsBottom(ReadOnlySpan<byte> entry) => (entry.U32(0) & BottomOfStack) != 0;

    public static bool IsExplicitNull(uint label) => label is Ipv4ExplicitNull or Ipv6ExplicitNull;

    /// <summary>The entry's three bits of traffic class are the IP packet's precedence.</summary>
    public static void Write(Span<byte> entry, uint label, byte trafficClass, bool isBottom)
    {
        var precedence = (uint)trafficClass >> 5;
        entry.SetU32(0, (label << 12) | (precedence << 9) | (isBottom ? BottomOfStack : 0) | TimeToLive);
    }
}
