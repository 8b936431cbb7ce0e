using System.Net;
using NHubRouter.Wire;
using PacketDotNet;

namespace NHubRouter.Cli;

/// <summary>A packet's innermost flow, and the hubs that its headers name, as addresses or as "label N".</summary>
internal sealed record DecodedFlow(string Source, string Destination, int Protocol, int? SourcePort, int? DestinationPort, int? FlowLabel)
{
    public string? Encapsulation { get; init; }

    /// <summary>The sender of the outermost header, where there are several.</summary>
    public string? Ingress { get; init; }

    public IReadOnlyList<string> Hubs { get; init; } = [];
}

/// <summary>Peels the hub headers off a captured packet. Captures hold cut packets, unfinished checksums and offloaded lengths, so it trusts none of those.</summary>
internal sealed class PacketDecoder
{
    private const int DeepestNesting = 16, FirstOrdinaryLabel = 16;

    private readonly List<string> hubs = [];
    private readonly List<string> kinds = [];
    private string? ingress;

    /// <summary>Null if the frame holds no IP packet.</summary>
    public static DecodedFlow? Decode(LinkLayers link, byte[] frame) => StartOfIp(link, frame) is >= 0 and var start && start < frame.Length ? new PacketDecoder().Peel(frame.AsSpan(start), 0) : null;

    private static int StartOfIp(LinkLayers link, byte[] frame)
    {
        const LinkLayers LinuxCookedV2 = (LinkLayers)276, RawV4 = (LinkLayers)228, RawV6 = (LinkLayers)229;
        var (type, start) = link switch
        {
            LinkLayers.Ethernet when frame.Length >= EthernetFields.HeaderLength => (new EthernetPacket(new(frame)).Type, EthernetFields.HeaderLength),
            LinkLayers.LinuxSll when frame.Length >= LinuxSllFields.SLLHeaderLength => ((EthernetType)frame.U16(14), LinuxSllFields.SLLHeaderLength),
            LinuxCookedV2 when frame.Length >= 20 => ((EthernetType)frame.U16(0), 20),
            LinkLayers.Null or LinkLayers.Loop or LinkLayers.Ppp or LinkLayers.CiscoHdlc => (EthernetType.IPv4, 4),
            LinkLayers.Raw or LinkLayers.RawLegacy or RawV4 or RawV6 => (EthernetType.IPv4, 0),
            _ => (EthernetType.None, 0),
        };
        for (; type is EthernetType.VLanTaggedFrame or EthernetType.ProviderBridging && start + 4 <= frame.Length; start += 4)
        {
            type = (EthernetType)frame.U16(start + 2);
        }

        return type is EthernetType.IPv4 or EthernetType.IPv6 ? start : -1;
    }

    private static bool IsIp(Span<byte> bytes) => bytes is [var first, ..] && (first >> 4 == 6 ? bytes.Length >= IpHeader.V6Size : first is >= 0x45 and <= 0x4F && bytes.Length >= (first & 15) * 4);

    private static IEnumerable<string> Addresses(Span<byte> bytes, int size) => bytes.ToArray().Chunk(size).Where(address => address.Length == size).Select(address => new IPAddress(address).ToString());

    private DecodedFlow? Peel(Span<byte> bytes, int depth)
    {
        if (!IsIp(bytes))
        {
            return null;
        }

        var ip = new IpPacket(bytes);
        var isWalked = HeaderChain.TryWalk(ip, out var chain);
        var (kind, stops) = ip.IsV4 ? SourceRoute(ip) : RoutingHeader(ip, chain.RoutingOffset);
        var payload = isWalked && !chain.IsLaterFragment ? bytes[chain.Offset..] : default;
        var ports = isWalked ? chain.Ports(ip) : 0;
        var labels = chain.Protocol == IpProtocol.Udp && (ushort)ports == MplsInUdp.Port && payload.Length > Transport.UdpHeaderSize ? Labels(ref payload) : null;
        if (depth < DeepestNesting && (labels is not null || chain.Protocol is IpProtocol.Ipv4 or IpProtocol.Ipv6) && IsIp(payload))
        {
            // The first label is that of the hub that the packet is addressed to.
            hubs.AddRange([.. stops, .. labels?.Skip(1) ?? []]);
            kinds.Add(labels is not null ? "mpls-udp" : kind ?? "ipip");
            ingress ??= ip.Source.ToString();
            return Peel(payload, depth + 1);
        }

        // With no tunnel, the route's last stop is the flow's own destination.
        hubs.AddRange(stops[..^1]);
        kinds.AddRange(kind is null ? [] : [kind]);
        return new(ip.Source.ToString(), stops[^1], chain.Protocol, ports == 0 ? null : (int)(ports >> 16), ports == 0 ? null : (ushort)ports, ip.FlowLabel == 0 ? null : (int)ip.FlowLabel)
        {
            Encapsulation = kinds.Count == 0 ? null : string.Join('+', kinds.Distinct()),
            Ingress = ingress,
            Hubs = hubs,
        };
    }

    /// <summary>Reads a label stack, and leaves the payload at what follows it.</summary>
    private static List<string> Labels(ref Span<byte> payload)
    {
        var (labels, isBottom) = (new List<string>(), false);
        for (payload = payload[Transport.UdpHeaderSize..]; !isBottom && payload.Length >= MplsInUdp.EntrySize; payload = payload[MplsInUdp.EntrySize..])
        {
            isBottom = MplsInUdp.IsBottom(payload);
            labels.AddRange(MplsInUdp.Label(payload) is >= FirstOrdinaryLabel and var label ? [HubNames.OfLabel((int)label)] : []);
        }

        return labels;
    }

    /// <summary>Every stop of an IPv6 packet, in order, those behind it included.</summary>
    private static (string? Kind, List<string> Stops) RoutingHeader(IpPacket ip, int offset)
    {
        var (header, next) = (offset == 0 ? [] : ip.Bytes.Slice(offset, (ip.Bytes[offset + 1] + 1) * 8).ToArray(), ip.Destination.ToString());
        switch (header)
        {
            case [_, _, SegmentRoutingHeader.RoutingType, var left, var last, ..]:
                // A reduced header leaves the first segment out (RFC 8754, section 4.1.1).
                List<string> segments = [.. Addresses(header.AsSpan(8), 16).Take(last + 1).Reverse()];
                return ("srh", left >= segments.Count ? [next, .. segments] : segments);
            case [_, _, 0 or 2, var left, ..]:
                List<string> route = [.. Addresses(header.AsSpan(8), 16)];
                route.Insert(Math.Max(0, route.Count - left), next);
                return ($"routing-type-{header[2]}", route);
            default:
                return (null, [next]);
        }
    }

    /// <summary>Every stop of an IPv4 packet. Those behind it are as the routers recorded themselves (RFC 791).</summary>
    private static (string? Kind, List<string> Stops) SourceRoute(IpPacket ip)
    {
        var (loose, strict) = ip.HasOptions && Ipv4Options.FindFault(ip) == 0 ? (Ipv4Options.Find(ip, Ipv4Options.LooseSourceRoute), Ipv4Options.Find(ip, Ipv4Options.StrictSourceRoute)) : (0, 0);
        if (Math.Max(loose, strict) is not (> 0 and var at) || ip.Bytes[at + 1] < 3)
        {
            return (null, [ip.Destination.ToString()]);
        }

        List<string> route = [.. Addresses(ip.Bytes.Slice(at + 3, ip.Bytes[at + 1] - 3), 4)];
        route.Insert(Math.Clamp((ip.Bytes[at + 2] / 4) - 1, 0, route.Count), ip.Destination.ToString());
        return (loose > strict ? "lsrr" : "ssrr", route);
    }
}
