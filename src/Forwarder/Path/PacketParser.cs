using System.Runtime.CompilerServices;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder;

/// <summary>Checks an IP packet once, and notes its flow.</summary>
internal static class PacketParser
{
    /// <summary>False, with the reason, if it is to be dropped.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryParse(ref Packet packet, FlowHasher hasher, bool hidesOffloads, out Counter drop)
    {
        drop = Counter.Malformed;
        if (!IpPacket.TryParse(packet.Bytes, out var ip))
        {
            return false;
        }

        packet.Truncate(ip.Bytes.Length);
        var bytes = ip.Bytes;
        IpAddress source, destination;
        uint first = bytes.U32(0), label = 0;
        int headerSize, dscp;
        byte protocol;
        bool isPlain;
        if (ip.IsV4)
        {
            (source, destination) = (IpAddress.ReadV4(bytes.Slice(12, 4)), IpAddress.ReadV4(bytes.Slice(16, 4)));
            (headerSize, protocol, dscp) = (IpHeader.V4Size, bytes[9], (int)(first >> 18) & 63);
            isPlain = bytes[0] == 0x45 && (bytes.U16(6) & 0x3FFF) == 0;
        }
        else
        {
            (source, destination) = (IpAddress.ReadV6(bytes.Slice(8, 16)), IpAddress.ReadV6(bytes.Slice(24, 16)));
            (headerSize, protocol, dscp, label) = (IpHeader.V6Size, bytes[6], (int)(first >> 22) & 63, first & 0xF_FFFF);
            isPlain = true;

            // We hold IPv4 addresses in the mapped form, which has no place on a wire (RFC 4942, section 2.2).
            if (source.IsV4 || destination.IsV4)
            {
                drop = Counter.BadAddress;
                return false;
            }
        }

        uint ports;
        if (isPlain && protocol is IpProtocol.Tcp or IpProtocol.Udp && bytes.Length >= headerSize + 4)
        {
            ports = bytes.U32(headerSize);
            packet.IsPlain = (ushort)ports != MplsInUdp.Port;
            if (hidesOffloads)
            {
                Transport.FinishIfUnfinished(bytes[headerSize..], source, destination, protocol);
            }
        }
        else
        {
            packet.IsPlain = false;
            (protocol, ports) = Inspect(ip, hasher, hidesOffloads);
        }

        var flow = FlowKey.Create(source, destination, dscp, label, protocol, ports);
        packet.Flow = flow;
        packet.Hash = hasher.Hash(flow);
        return packet.SegmentSize == 0 || Segments.IsValid(packet);
    }

    /// <summary>Whether an address may be the source or the destination of a packet that leaves its link.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsRoutable(IpAddress address) => address.IsV4
        ? address.V4 >> 24 is not (0 or 127 or >= 224) && address.V4 >> 16 != 0xA9FE
        : address.High >> 48 is (> 0 and < 0xFE80) or (>= 0xFEC0 and < 0xFF00);

    // A chain that cannot be walked is still forwarded: it is the destination's to judge (RFC 8200, section 4).
    private static (byte Protocol, uint Ports) Inspect(IpPacket ip, FlowHasher hasher, bool hidesOffloads)
    {
        if (!HeaderChain.TryWalk(ip, out var chain))
        {
            return (ip.NextHeader, 0);
        }

        if (chain.IsFragment)
        {
            return (ip.IsV4 ? chain.Protocol : ip.Bytes[chain.FragmentOffset], 0);
        }

        var payload = ip.Bytes[chain.Offset..];
        if (hidesOffloads && chain.Protocol is IpProtocol.Tcp or IpProtocol.Udp)
        {
            Transport.FinishIfUnfinished(payload, ip.Source, FinalDestination(ip, chain), chain.Protocol);
        }

        // An outer IPv4 header has no flow label, so the flows in such a tunnel are told apart by what is inside.
        if (ip.IsV4 && chain.Protocol is IpProtocol.Ipv4 or IpProtocol.Ipv6)
        {
            return (chain.Protocol, InnerHash(payload, hasher));
        }

        return (chain.Protocol, chain.Ports(ip));
    }

    private static uint InnerHash(Span<byte> payload, FlowHasher hasher)
    {
        var hash = 0u;
        for (var depth = 0; depth < Tables.HubSettings.MaxHubs && IpPacket.TryParse(payload, out var inner) && HeaderChain.TryWalk(inner, out var chain); depth++)
        {
            hash = hasher.Hash(FlowKey.Create(inner.Source, inner.Destination, 0, inner.FlowLabel, 0, chain.IsFragment ? 0 : chain.Ports(inner)));
            payload = chain.Protocol is IpProtocol.Ipv4 or IpProtocol.Ipv6 && !chain.IsFragment ? inner.Bytes[chain.Offset..] : default;
        }

        return hash;
    }

    // The pseudo-header has the last address of a routing header (RFC 8200, section 8.1).
    private static IpAddress FinalDestination(IpPacket ip, in HeaderChain chain) =>
        chain.RoutingOffset != 0 && SegmentRoutingHeader.TryParse(ip.Bytes[chain.RoutingOffset..], out var header) ? header[0] : ip.Destination;
}
