using System.Runtime.CompilerServices;
using NHubRouter.Forwarder.Offloads;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Forwarder.Stages;

/// <summary>Checks any IP packet once, and notes its flow. <see cref="PlainParser"/> does the same faster for the usual ones.</summary>
internal static class PacketParser
{
    /// <summary>False, with the reason, if it is to be dropped.</summary>
    public static bool TryParse(ref Packet packet, FlowHasher hasher, out Counter drop)
    {
        drop = Counter.Malformed;
        if (!IpPacket.TryParse(packet.Bytes, out var ip))
        {
            return false;
        }

        // We hold IPv4 addresses in the mapped form, which has no place on a wire (RFC 4942, section 2.2).
        var source = ip.Source;
        var destination = ip.Destination;
        if (!ip.IsV4 && (source.IsV4 || destination.IsV4))
        {
            drop = Counter.BadAddress;
            return false;
        }

        packet.Truncate(ip.Bytes.Length);
        var (protocol, ports) = FindProtocolAndPorts(ip, hasher);
        var flow = FlowKey.Create(source, destination, TrafficClass.Dscp(ip.TrafficClass), ip.FlowLabel, protocol, ports);
        packet.Flow = flow;
        packet.Hash = hasher.Hash(flow);
        packet.IsPlain = ports != 0 && !ip.HasOptions && IsPlain(ip.NextHeader, (ushort)ports);
        return packet.SegmentSize == 0 || Segments.IsValid(packet);
    }

    /// <summary>Whether a flow's addresses let its packets leave their link.</summary>
    public static bool IsRoutable(in FlowKey flow) => IsRoutable(flow.Source) && IsRoutable(flow.Destination);

    /// <summary>Whether an address may be the source or the destination of a packet that leaves its link.</summary>
    public static bool IsRoutable(IpAddress address) =>
        address.IsV4 ? IsRoutableV4(address.V4) : address.High >> 48 is (> 0 and < 0xFE80) or (>= 0xFEC0 and < 0xFF00);

    /// <summary>All but 0.0.0.0/8, loopback, link-local, multicast and the reserved block after it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsRoutableV4(uint address)
    {
        var firstByte = address >> 24;
        return firstByte is > 0 and < 224 and not 127 && address >> 16 != 0xA9FE;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsPlain(byte protocol, ushort destinationPort) =>
        protocol == IpProtocol.Tcp || (protocol == IpProtocol.Udp && destinationPort != MplsUdpCodec.Port);

    // A chain that cannot be walked is still forwarded: it is the destination's to judge (RFC 8200, section 4).
    private static (byte Protocol, uint Ports) FindProtocolAndPorts(IpPacket ip, FlowHasher hasher)
    {
        if (!HeaderChain.TryWalk(ip, out var chain))
        {
            return (ip.NextHeader, 0);
        }

        if (chain.IsFragment)
        {
            return (chain.FragmentedProtocol(ip), 0);
        }

        // An outer IPv4 header has no flow label, so the flows in such a tunnel are told apart by what is inside.
        if (ip.IsV4 && chain.CarriesIp)
        {
            return (chain.Protocol, HashOfInnermost(ip.Bytes[chain.Offset..], hasher));
        }

        return (chain.Protocol, chain.Ports(ip));
    }

    private static uint HashOfInnermost(Span<byte> payload, FlowHasher hasher)
    {
        var hash = 0u;
        for (var depth = 0; depth < HubSettings.MaxHubs; depth++)
        {
            if (!IpPacket.TryParse(payload, out var inner) || !HeaderChain.TryWalk(inner, out var chain))
            {
                break;
            }

            var ports = chain.IsFragment ? 0 : chain.Ports(inner);
            hash = hasher.Hash(FlowKey.Create(inner.Source, inner.Destination, dscp: 0, inner.FlowLabel, protocol: 0, ports));
            payload = chain.CarriesIp && !chain.IsFragment ? inner.Bytes[chain.Offset..] : default;
        }

        return hash;
    }
}
