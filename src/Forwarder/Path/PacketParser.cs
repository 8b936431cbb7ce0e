using System.Runtime.CompilerServices;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder;

/// <summary>Checks an IP packet once, and notes its flow.</summary>
internal static class PacketParser
{
    /// <summary>
    /// The short way, for TCP or UDP right after a plain header and between addresses that may be routed. False, with the
    /// packet untouched, for all that needs <see cref="TryParse"/>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryParsePlain(ref Packet frame, FlowHasher hasher)
    {
        // Ethernet's least size is enough for every field that is read here.
        var bytes = frame.Bytes;
        if (bytes.Length < 60 || frame.SegmentSize != 0)
        {
            return false;
        }

        var head = bytes[..60];
        var ip = head[Ethernet.HeaderSize..];
        var first = ip.U32(0);
        FlowKey flow;
        int length;
        if (head.U16(12) == Ethernet.Ipv6)
        {
            var (source, destination) = (IpAddress.ReadV6(ip.Slice(8, 16)), IpAddress.ReadV6(ip.Slice(24, 16)));
            length = IpHeader.V6Size + ip.U16(4);
            if (first >> 28 != 6 || length < IpHeader.V6Size + 4 || !IsPlain(ip[6], ip.U16(42)) || !IsUsualV6(source) || !IsUsualV6(destination))
            {
                return false;
            }

            flow = FlowKey.Create(source, destination, (int)(first >> 22) & 63, first & 0xF_FFFF, ip[6], ip.U32(40));
        }
        else
        {
            var (second, third, source, destination) = (ip.U32(4), ip.U32(8), ip.U32(12), ip.U32(16));
            length = (ushort)first;
            if (head.U16(12) != Ethernet.Ipv4 || first >> 24 != 0x45 || (second & 0x3FFF) != 0 || length < IpHeader.V4Size + 4 || !IsPlain(ip[9], ip.U16(22))
                || !IsRoutableV4(source) || !IsRoutableV4(destination) || Checksum.Finish((ulong)first + second + third + source + destination) != 0)
            {
                return false;
            }

            flow = FlowKey.Create(IpAddress.FromV4(source), IpAddress.FromV4(destination), (int)(first >> 18) & 63, 0, ip[9], ip.U32(20));
        }

        if (Ethernet.HeaderSize + length > bytes.Length)
        {
            return false;
        }

        frame.Skip(Ethernet.HeaderSize);
        frame.Truncate(length);
        (frame.Flow, frame.Hash, frame.IsPlain) = (flow, hasher.Hash(flow), true);
        return true;

        static bool IsUsualV6(IpAddress address) => (address.High >> 48) - 1 < 0xFE80 - 1;
    }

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
    private static bool IsRoutableV4(uint address) => (address >> 24) - 1 < 224 - 1 && address >> 24 != 127 && address >> 16 != 0xA9FE;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsPlain(byte protocol, ushort port) => protocol == IpProtocol.Tcp || (protocol == IpProtocol.Udp && port != MplsInUdp.Port);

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
