using System.Runtime.CompilerServices;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Forwarder;

/// <summary>Checks an IP packet once, and notes its flow.</summary>
internal static class PacketParser
{
    /// <summary>False, with the reason, if it is to be dropped.</summary>
    public static bool TryParse(ref Packet packet, FlowHasher hasher, bool hidesOffloads, out Counter drop)
    {
        drop = Counter.Malformed;
        if (!IpPacket.TryParse(packet.Bytes, out var ip))
        {
            return false;
        }

        // We hold IPv4 addresses in the mapped form, which has no place on a wire (RFC 4942, section 2.2).
        var (source, destination) = (ip.Source, ip.Destination);
        if (!ip.IsV4 && (source.IsV4 || destination.IsV4))
        {
            drop = Counter.BadAddress;
            return false;
        }

        packet.Truncate(ip.Bytes.Length);
        var (protocol, ports) = Inspect(ip, hasher, hidesOffloads);
        var flow = FlowKey.Create(source, destination, TrafficClass.Dscp(ip.TrafficClass), ip.FlowLabel, protocol, ports);
        (packet.Flow, packet.Hash, packet.IsPlain) = (flow, hasher.Hash(flow), ports != 0 && !ip.HasOptions && IsPlain(ip.NextHeader, (ushort)ports));
        return packet.SegmentSize == 0 || Segments.IsValid(packet);
    }

    /// <summary>Whether an address may be the source or the destination of a packet that leaves its link.</summary>
    public static bool IsRoutable(IpAddress address) =>
        address.IsV4 ? IsRoutableV4(address.V4) : address.High >> 48 is (> 0 and < 0xFE80) or (>= 0xFEC0 and < 0xFF00);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsRoutableV4(uint address) => (address >> 24) - 1 < 224 - 1 && address >> 24 != 127 && address >> 16 != 0xA9FE;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsPlain(byte protocol, ushort port) => protocol == IpProtocol.Tcp || (protocol == IpProtocol.Udp && port != MplsUdpCodec.Port);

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
        else if (hidesOffloads && chain.Protocol == IpProtocol.Sctp)
        {
            Transport.FinishSctp(payload);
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
