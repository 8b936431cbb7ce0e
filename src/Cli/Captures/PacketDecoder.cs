using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;
using PacketDotNet;

namespace NHubRouter.Cli.Captures;

/// <summary>A packet's innermost flow, and the hubs that its headers name, as addresses or as "label N".</summary>
internal sealed record DecodedFlow(string Source, string Destination, int Protocol, int? SourcePort, int? DestinationPort, int? FlowLabel)
{
    public string? Encapsulation { get; init; }

    /// <summary>The sender of the outermost header, where there are several.</summary>
    public string? Ingress { get; init; }

    public IReadOnlyList<string> Hubs { get; init; } = [];
}

/// <summary>
/// Peels the hub headers off a captured packet. Captures hold cut packets, unfinished checksums and offloaded lengths, so it
/// trusts none of those.
/// </summary>
internal sealed class PacketDecoder(IpPrefix locatorBlock)
{
    private const int DeepestNesting = 16;
    private const LinkLayers RawV4 = (LinkLayers)228;
    private const LinkLayers RawV6 = (LinkLayers)229;
    private const LinkLayers LinuxCookedV2 = (LinkLayers)276;

    private readonly List<string> hubs = [];
    private readonly List<string> kinds = [];
    private string? ingress;

    /// <summary>Null if the frame holds no IP packet.</summary>
    public static DecodedFlow? Decode(LinkLayers link, byte[] frame, IpPrefix? locatorBlock = null)
    {
        var decoder = new PacketDecoder(locatorBlock ?? CsidCodec.DefaultBlock);
        var (type, start) = FindPayload(link, frame);
        return type switch
        {
            EthernetType.IPv4 or EthernetType.IPv6 => decoder.Peel(frame.AsSpan(start), 0),
            (EthernetType)Wire.Ethernet.Mpls => decoder.PeelLabels(frame.AsSpan(start)),
            _ => null,
        };
    }

    public static bool Knows(LinkLayers link) => LinkHeader(link) is not null;

    /// <summary>A link header's size, and where its EtherType is; without one, the packet's own version tells.</summary>
    private static (int Size, int? TypeOffset)? LinkHeader(LinkLayers link) => link switch
    {
        LinkLayers.Ethernet => (EthernetFields.HeaderLength, EthernetFields.TypePosition),
        LinkLayers.LinuxSll => (LinuxSllFields.SLLHeaderLength, LinuxSllFields.EthernetProtocolTypePosition),
        LinuxCookedV2 => (20, 0),
        LinkLayers.Null or LinkLayers.Loop or LinkLayers.Ppp or LinkLayers.CiscoHdlc => (4, null),
        LinkLayers.Raw or LinkLayers.RawLegacy or RawV4 or RawV6 => (0, null),
        _ => null,
    };

    private static (EthernetType Type, int Start) FindPayload(LinkLayers link, byte[] frame)
    {
        if (LinkHeader(link) is not var (start, typeOffset) || frame.Length < start)
        {
            return (EthernetType.None, 0);
        }

        var type = typeOffset is { } offset ? (EthernetType)frame.U16(offset) : EthernetType.IPv4;
        for (; type is EthernetType.VLanTaggedFrame or EthernetType.ProviderBridging && start + 4 <= frame.Length; start += 4)
        {
            type = (EthernetType)frame.U16(start + 2);
        }

        return (type, start);
    }

    private static bool IsIp(Span<byte> bytes) => bytes switch
    {
        [>= 0x60 and <= 0x6F, ..] => bytes.Length >= IpHeader.V6Size,
        [>= 0x45 and <= 0x4F and var versionAndWords, ..] => bytes.Length >= (versionAndWords & 15) * 4,
        _ => false,
    };

    private static string NameOf(Waypoint waypoint) => waypoint.Address?.ToString() ?? HubNames.OfLabel((int)waypoint.Label);

    /// <summary>The outermost header that names waypoints or carries another packet.</summary>
    private DecodedHeader ReadHeader(IpPacket ip, in HeaderChain chain)
    {
        var innerOffset = chain.CarriesIp ? chain.Offset : 0;
        if (chain.RoutingHeader(ip) is [_, _, var type and (0 or 2), var segmentsLeft, ..] header)
        {
            var route = Waypoint.ReadAddresses(header[8..], v4: false);
            route.Insert(Math.Max(0, route.Count - segmentsLeft), new(ip.Destination));
            return new($"routing-type-{type}", route, innerOffset);
        }

        if (ip.HasOptions && Ipv4Options.FindFault(ip) == 0 && Ipv4Options.Find(ip, Ipv4Options.StrictSourceRoute) is > 0 and var strict)
        {
            return new("ssrr", LsrrCodec.DecodeOption(ip, strict), innerOffset);
        }

        var isCompressed = CsidCodec.IsInBlock(ip, chain, locatorBlock);
        if ((isCompressed ? new CsidCodec() : IpLegCodec.Find(ip, chain)) is { } codec)
        {
            return new(Spelling.Of(codec.Kind), codec.Decode(ip, chain), Math.Max(innerOffset, codec.InnerOffset(ip, chain)));
        }

        return new(null, [new(ip.Destination)], 0);
    }

    private DecodedFlow? PeelLabels(Span<byte> bytes)
    {
        var size = MplsLabel.StackSize(bytes);
        hubs.AddRange(Waypoint.ReadLabels(bytes[..size]).Select(NameOf));
        kinds.Add(Spelling.Of(Encapsulation.Mpls));
        return size == 0 ? null : Peel(bytes[size..], 0);
    }

    private DecodedFlow? Peel(Span<byte> bytes, int depth)
    {
        if (!IsIp(bytes))
        {
            return null;
        }

        var ip = new IpPacket(bytes);
        var isWalked = HeaderChain.TryWalk(ip, out var chain);
        var header = ReadHeader(ip, chain);
        var inner = isWalked && !chain.IsLaterFragment && header.InnerOffset != 0 ? bytes[header.InnerOffset..] : default;
        if (depth < DeepestNesting && IsIp(inner))
        {
            hubs.AddRange(header.Waypoints.Select(NameOf));
            kinds.Add(header.Kind!);
            ingress ??= ip.Source.ToString();
            return Peel(inner, depth + 1);
        }

        // With no packet inside, only a source route still names hubs, and its last waypoint is the flow's own destination.
        var destination = ip.Destination.ToString();
        if (chain.RoutingOffset != 0 || ip.HasOptions)
        {
            hubs.AddRange(header.Waypoints[..^1].Select(NameOf));
            kinds.AddRange(header.Kind is null ? [] : [header.Kind]);
            destination = NameOf(header.Waypoints[^1]);
        }

        var ports = isWalked ? chain.Ports(ip) : 0;
        int? sourcePort = ports == 0 ? null : (int)(ports >> 16);
        int? destinationPort = ports == 0 ? null : (ushort)ports;
        int? flowLabel = ip.FlowLabel == 0 ? null : (int)ip.FlowLabel;
        return new(ip.Source.ToString(), destination, chain.Protocol, sourcePort, destinationPort, flowLabel)
        {
            Encapsulation = kinds.Count == 0 ? null : string.Join('+', kinds.Distinct()),
            Ingress = ingress,
            Hubs = hubs,
        };
    }

    private sealed record DecodedHeader(string? Kind, List<Waypoint> Waypoints, int InnerOffset);
}
