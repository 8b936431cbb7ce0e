namespace NHubRouter.Wire;

/// <summary>MPLS labels, and the stacks that hold them (RFC 3032, section 2.1).</summary>
public static class MplsLabel
{
    public const int EntrySize = 4;
    public const uint FirstUnreserved = 16;
    public const uint Highest = 0xF_FFFF;

    internal const uint BottomOfStack = 0x100;

    private const uint Ipv4ExplicitNull = 0;
    private const uint Ipv6ExplicitNull = 2;

    public static uint Read(ReadOnlySpan<byte> entry) => entry.U32(0) >> 12;

    public static bool IsBottom(ReadOnlySpan<byte> entry) => (entry.U32(0) & BottomOfStack) != 0;

    public static uint ExplicitNull(bool v4) => v4 ? Ipv4ExplicitNull : Ipv6ExplicitNull;

    public static bool IsExplicitNull(uint label) => label is Ipv4ExplicitNull or Ipv6ExplicitNull;

    /// <summary>The bytes of the stack that some bytes start with; 0 if they end before its bottom.</summary>
    public static int StackSize(ReadOnlySpan<byte> bytes)
    {
        for (var at = 0; at + EntrySize <= bytes.Length; at += EntrySize)
        {
            if (IsBottom(bytes[at..]))
            {
                return at + EntrySize;
            }
        }

        return 0;
    }
}

/// <summary>An entry of a label stack, with its three bits of traffic class (RFC 5462).</summary>
public readonly record struct LabelEntry(uint Label, byte TrafficClass, byte TimeToLive)
{
    /// <summary>The entry's traffic class is the IP packet's precedence.</summary>
    public static LabelEntry For(uint label, byte ipTrafficClass, byte timeToLive) => new(label, (byte)(ipTrafficClass >> 5), timeToLive);

    public static LabelEntry Read(ReadOnlySpan<byte> bytes) => new(MplsLabel.Read(bytes), (byte)((bytes[2] >> 1) & 7), bytes[3]);

    public void Write(Span<byte> bytes, bool isBottom) =>
        bytes.SetU32(0, (Label << 12) | ((uint)TrafficClass << 9) | (isBottom ? MplsLabel.BottomOfStack : 0) | TimeToLive);
}
