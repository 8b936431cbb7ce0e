using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Offloads;

/// <summary>
/// Finds the packet inside a tunnel of the hosts' own. Such tunnels have many formats and any port, so none is parsed: the inner
/// packet is known by an IP header whose length reaches exactly to the end.
/// </summary>
internal static class HostTunnels
{
    public const int None = -1;

    // Enough for Geneve with 96 bytes of options and a tagged Ethernet header.
    private const int LongestHeaders = 128;

    public static bool MayBeTunnel(byte protocol) =>
        protocol is not (IpProtocol.Tcp or IpProtocol.Sctp or IpProtocol.Icmp or IpProtocol.Icmpv6);

    /// <summary>The offset of the inner IP header in an outer packet's payload, or <see cref="None"/>.</summary>
    public static int FindInnerPacket(Span<byte> payload)
    {
        var last = Math.Min(LongestHeaders, payload.Length - IpHeader.V4Size - Transport.UdpHeaderSize);
        for (var at = 0; at <= last; at += 2)
        {
            if (payload[at] >> 4 is 4 or 6 && IpPacket.TryParse(payload[at..], out var inner) && inner.Bytes.Length == payload.Length - at)
            {
                return at;
            }
        }

        return None;
    }

    /// <summary>Gives the UDP or GRE header of a packet that was cut from a large frame its own length and checksum.</summary>
    public static void FinishOuterHeader(IpPacket outer, in HeaderChain chain)
    {
        const int GreChecksumField = 4;
        const byte GreHasChecksum = 0x80;
        var header = outer.Bytes[chain.Offset..];
        if (header.Length < Transport.UdpHeaderSize)
        {
            return;
        }

        if (chain.Protocol == IpProtocol.Udp)
        {
            header.SetU16(Transport.UdpLengthField, header.Length);
            if (header.U16(Transport.UdpChecksumField) != 0)
            {
                Transport.SetChecksum(header, outer.Source, chain.FinalDestination(outer), IpProtocol.Udp);
            }
        }
        else if (chain.Protocol == IpProtocol.Gre && (header[0] & GreHasChecksum) != 0)
        {
            header.SetU16(GreChecksumField, 0);
            header.SetU16(GreChecksumField, Checksum.Finish(Checksum.Sum(header)));
        }
    }
}
