namespace NHubRouter.Wire;

/// <summary>An MPLS label stack (RFC 3032) inside UDP (RFC 7510).</summary>
public static class MplsInUdp
{
    public const ushort Port = 6635;
    public const int EntrySize = 4;
    public const uint Ipv4ExplicitNull = 0;
    public const uint Ipv6ExplicitNull = 2;

    public static uint Label(ReadOnlySpan<byte> entry) => entry.U32(0) >> 12;

    public static bool IsBottom(ReadOnlySpan<byte> entry) => (entry[2] & 1) != 0;

    public static void WriteEntry(Span<byte> entry, uint label, byte trafficClass, bool bottom) =>
        entry.SetU32(0, (label << 12) | (uint)(trafficClass >> 5 << 9) | (bottom ? 0x100u : 0) | 64);

    /// <summary>
    /// Writes the IP and UDP headers before a label stack. The source port carries the flow's entropy (section 3), and
    /// the checksum is left out only over IPv4 (section 3.1).
    /// </summary>
    public static void WriteHeaders(Span<byte> packet, in IpHeader header, uint entropy)
    {
        header.Write(packet);
        var udp = packet[header.Size..];
        udp.SetU16(0, (int)(0xC000 | entropy));
        udp.SetU16(2, Port);
        udp.SetU32(4, (uint)udp.Length << 16);
        if (!header.Destination.IsV4)
        {
            Transport.SetChecksum(udp, header.Source, header.Destination, IpProtocol.Udp);
        }
    }
}
