using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Local;

/// <summary>Reads the packet that an ICMP error from inside a tunnel quotes (RFC 2473, section 8; RFC 2003, section 4).</summary>
internal static class TunnelError
{
    /// <summary>The bytes of tunnel headers, all from the quoted packet's own source, before the host's packet; 0 if there is none.</summary>
    public static int Overhead(IpPacket quoted)
    {
        var overhead = 0;
        for (var depth = 0; depth <= HubSettings.MaxHubs && IpPacket.TryParseQuoted(quoted.Bytes[overhead..], out var header); depth++)
        {
            if (header.Source != quoted.Source)
            {
                return overhead;
            }

            if (HeadersSize(header) is not (> 0 and var size))
            {
                break;
            }

            overhead += size;
        }

        return 0;
    }

    private static int HeadersSize(IpPacket ip)
    {
        if (!HeaderChain.TryWalk(ip, out var chain))
        {
            return 0;
        }

        if (chain.Protocol is IpProtocol.Ipv4 or IpProtocol.Ipv6)
        {
            return chain.Offset;
        }

        var isMpls = chain.Protocol == IpProtocol.Udp && (ushort)chain.Ports(ip) == MplsInUdp.Port;
        for (var at = chain.Offset + Transport.UdpHeaderSize; isMpls && at + MplsInUdp.EntrySize <= ip.Bytes.Length; at += MplsInUdp.EntrySize)
        {
            if (MplsInUdp.IsBottom(ip.Bytes[at..]))
            {
                return at + MplsInUdp.EntrySize;
            }
        }

        return 0;
    }
}
