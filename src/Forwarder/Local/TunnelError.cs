using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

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

        foreach (var codec in EncapsulationCodec.All)
        {
            if (codec.HasOuterHeader && codec.IsOn(ip, chain))
            {
                return codec.InnerOffset(ip, chain);
            }
        }

        return 0;
    }
}
