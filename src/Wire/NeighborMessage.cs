namespace NHubRouter.Wire;

/// <summary>A question or an answer about a link-layer address: neighbor discovery (RFC 4861) or ARP (RFC 826).</summary>
/// <param name="IsAnswer">An advertisement or a reply.</param>
/// <param name="Source">The sender's address; unspecified when it only checks that its address is free.</param>
/// <param name="Destination">Whom an answer is for; the same as <paramref name="Target"/> in a question.</param>
/// <param name="Target">The address in question; in an answer it is the sender's.</param>
/// <param name="Mac">The sender's link-layer address, if it gave one.</param>
public readonly record struct NeighborMessage(bool IsAnswer, IpAddress Source, IpAddress Destination, IpAddress Target, MacAddress Mac)
{
    public const byte Solicitation = 135;
    public const byte Advertisement = 136;
    private const int ArpSize = 28;
    private const int FixedSize = 24;
    private const byte OnLinkHopLimit = 255;

    public static IpAddress AllNodes => new(0xFF02UL << 48, 1);

    /// <summary>Whether the answer was asked for, and so proves that the way there works.</summary>
    public bool IsSolicited { get; init; }

    /// <summary>Whether the answer may replace another link-layer address.</summary>
    public bool Overrides { get; init; } = true;

    public static IpAddress SolicitedNode(IpAddress address) => new(0xFF02UL << 48, 0x1_FF00_0000 | (address.Low & 0xFF_FFFF));

    public static bool IsNeighborDiscovery(IpPacket packet) =>
        packet.NextHeader == IpProtocol.Icmpv6 && packet.Payload is [Solicitation or Advertisement, ..];

    /// <summary>Reads a frame, with the checks of RFC 4861, section 7.1.</summary>
    public static bool TryParse(Span<byte> frame, out NeighborMessage message)
    {
        message = default;
        var body = frame[Ethernet.HeaderSize..];
        return Ethernet.Type(frame) == Ethernet.Arp
            ? TryParseArp(body, out message)
            : IpPacket.TryParse(body, out var packet) && TryParseDiscovery(packet, out message);
    }

    /// <summary>Builds the frame. With no link-layer destination, it goes to everyone whom it may concern.</summary>
    public byte[] ToFrame(MacAddress to)
    {
        var frame = new byte[Ethernet.HeaderSize + (Target.IsV4 ? ArpSize : IpHeader.V6Size + FixedSize + 8)];
        var body = frame.AsSpan(Ethernet.HeaderSize);
        if (Target.IsV4)
        {
            Ethernet.Write(frame, to.IsUnicast ? to : MacAddress.Broadcast, Mac, Ethernet.Arp);
            body.SetU32(0, 0x0001_0800);
            body.SetU32(4, IsAnswer ? 0x0604_0002u : 0x0604_0001u);
            Mac.Write(body[8..]);
            Source.Write(body[14..]);
            (IsAnswer ? to : default).Write(body[18..]);
            Destination.Write(body[24..]);
            return frame;
        }

        var destination = to.IsUnicast ? Destination : IsAnswer ? AllNodes : SolicitedNode(Target);
        Ethernet.Write(frame, to.IsUnicast ? to : MacAddress.OfGroup(destination), Mac, Ethernet.Ipv6);
        new IpHeader(Source, destination, IpProtocol.Icmpv6) { HopLimit = OnLinkHopLimit }.Write(body);
        var icmp = body[IpHeader.V6Size..];
        icmp[0] = IsAnswer ? Advertisement : Solicitation;
        icmp[4] = (byte)(IsAnswer ? 0x80 | (IsSolicited ? 0x40 : 0) | (Overrides ? 0x20 : 0) : 0);
        Target.Write(icmp[8..]);
        (icmp[FixedSize], icmp[FixedSize + 1]) = (IsAnswer ? (byte)2 : (byte)1, 1);
        Mac.Write(icmp[(FixedSize + 2)..]);
        Transport.SetChecksum(icmp, Source, destination, IpProtocol.Icmpv6);
        return frame;
    }

    private static bool TryParseArp(ReadOnlySpan<byte> arp, out NeighborMessage message)
    {
        message = default;
        if (arp.Length < ArpSize || arp.U32(0) != 0x0001_0800 || arp.U32(4) is not (0x0604_0001 or 0x0604_0002))
        {
            return false;
        }

        var (answer, sender, other) = (arp[7] == 2, IpAddress.ReadV4(arp[14..]), IpAddress.ReadV4(arp[24..]));
        message = new(answer, sender, other, answer ? sender : other, MacAddress.Read(arp[8..])) { IsSolicited = answer && sender != other };
        return message.Mac.IsUnicast;
    }

    private static bool TryParseDiscovery(IpPacket packet, out NeighborMessage message)
    {
        message = default;
        var icmp = packet.Payload;
        if (packet.IsV4 || packet.NextHeader != IpProtocol.Icmpv6 || packet.HopLimit != OnLinkHopLimit || icmp.Length < FixedSize
            || !IsNeighborDiscovery(packet) || icmp[1] != 0 || !Transport.HasGoodChecksum(icmp, packet.Source, packet.Destination, IpProtocol.Icmpv6))
        {
            return false;
        }

        var (answer, target) = (icmp[0] == Advertisement, IpAddress.ReadV6(icmp[8..]));
        var mac = default(MacAddress);
        for (var options = icmp[FixedSize..]; !options.IsEmpty; options = options[(options[1] * 8)..])
        {
            if (options.Length < 8 || options[1] == 0 || options[1] * 8 > options.Length)
            {
                return false;
            }

            mac = options[0] == (answer ? 2 : 1) ? MacAddress.Read(options[2..]) : mac;
        }

        message = new(answer, packet.Source, answer ? packet.Destination : target, target, mac)
        {
            IsSolicited = answer && (icmp[4] & 0x40) != 0,
            Overrides = !answer || (icmp[4] & 0x20) != 0,
        };
        var isFromNoAddress = !answer && packet.Source.IsUnspecified;
        return !target.IsMulticast && !target.IsV4 && !mac.IsMulticast && !(message.IsSolicited && packet.Destination.IsMulticast)
            && !(isFromNoAddress && (mac != default || packet.Destination != SolicitedNode(packet.Destination)));
    }
}
