namespace NHubRouter.Wire;

/// <summary>A question or an answer about a link-layer address: neighbor discovery (RFC 4861) or ARP (RFC 826).</summary>
/// <param name="IsAnswer">An advertisement or a reply.</param>
/// <param name="Source">The sender's address; unspecified when it only checks that its address is free.</param>
/// <param name="Destination">Whom an answer is for; the same as <paramref name="Target"/> in a question.</param>
/// <param name="Target">The address in question; in an answer it is the sender's.</param>
/// <param name="Mac">The sender's link-layer address, if it gave one.</param>
public readonly record struct NeighborMessage(bool IsAnswer, IpAddress Source, IpAddress Destination, IpAddress Target, MacAddress Mac)
{
    // ARP's first two words: Ethernet and IPv4, then their addresses' sizes and the operation.
    private const uint ArpForIpv4 = 0x0001_0800;
    private const uint ArpRequest = 0x0604_0001;
    private const uint ArpReply = 0x0604_0002;
    private const int ArpSenderMac = 8, ArpSender = 14, ArpTargetMac = 18, ArpTarget = 24, ArpSize = 28;

    // Solicitations and advertisements (sections 4.3 and 4.4).
    private const int FlagsField = 4, TargetField = 8, FixedSize = 24;
    private const byte RouterFlag = 0x80, SolicitedFlag = 0x40, OverrideFlag = 0x20;

    /// <summary>Whether the answer was asked for, and so proves that the path there works.</summary>
    public bool IsSolicited { get; init; }

    /// <summary>Whether the answer may replace another link-layer address.</summary>
    public bool Overrides { get; init; } = true;

    /// <summary>Whether it only asks if the target is in use (RFC 4862, section 5.4.2; RFC 5227, section 2.1.1).</summary>
    public bool IsProbe => !IsAnswer && Source.IsUnspecified;

    public static NeighborMessage Probe(IpAddress address, MacAddress mac) =>
        new(IsAnswer: false, IpAddress.Unspecified(address.IsV4), address, address, mac);

    /// <summary>
    /// Tells a whole link where an address is (RFC 4861, section 7.2.6). ARP does so with a request (RFC 5227, section 3).
    /// </summary>
    public static NeighborMessage Announcement(IpAddress address, MacAddress mac) =>
        new(IsAnswer: !address.IsV4, address, address, address, mac);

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
    public byte[] ToFrame(MacAddress to) => Target.IsV4 ? ToArpFrame(to) : ToDiscoveryFrame(to);

    private static bool TryParseArp(ReadOnlySpan<byte> arp, out NeighborMessage message)
    {
        message = default;
        if (arp.Length < ArpSize || arp.U32(0) != ArpForIpv4 || arp.U32(4) is not (ArpRequest or ArpReply))
        {
            return false;
        }

        var isAnswer = arp.U32(4) == ArpReply;
        var sender = IpAddress.ReadV4(arp[ArpSender..]);
        var other = IpAddress.ReadV4(arp[ArpTarget..]);
        message = new(isAnswer, sender, other, isAnswer ? sender : other, MacAddress.Read(arp[ArpSenderMac..]))
        {
            IsSolicited = isAnswer && sender != other,
        };
        return message.Mac.IsUnicast;
    }

    private static bool TryParseDiscovery(IpPacket packet, out NeighborMessage message)
    {
        message = default;
        var icmp = packet.Payload;
        if (icmp is not [NeighborDiscovery.Solicitation or NeighborDiscovery.Advertisement, ..])
        {
            return false;
        }

        var isAnswer = icmp[0] == NeighborDiscovery.Advertisement;
        if (!NeighborDiscovery.IsValid(packet, FixedSize, MacOptionOf(isAnswer), out var mac))
        {
            return false;
        }

        var target = IpAddress.ReadV6(icmp[TargetField..]);
        message = new(isAnswer, packet.Source, isAnswer ? packet.Destination : target, target, mac)
        {
            IsSolicited = isAnswer && (icmp[FlagsField] & SolicitedFlag) != 0,
            Overrides = !isAnswer || (icmp[FlagsField] & OverrideFlag) != 0,
        };
        if (target.IsMulticast || target.IsV4 || mac.IsMulticast || (message.IsSolicited && packet.Destination.IsMulticast))
        {
            return false;
        }

        return !message.IsProbe || (mac == default && packet.Destination == MulticastGroups.SolicitedNode(packet.Destination));
    }

    private static byte MacOptionOf(bool isAnswer) => isAnswer ? NeighborDiscovery.TargetMacOption : NeighborDiscovery.SourceMacOption;

    private byte[] ToArpFrame(MacAddress to)
    {
        var frame = new byte[Ethernet.HeaderSize + ArpSize];
        Ethernet.Write(frame, to.IsUnicast ? to : MacAddress.Broadcast, Mac, Ethernet.Arp);
        var arp = frame.AsSpan(Ethernet.HeaderSize);
        arp.SetU32(0, ArpForIpv4);
        arp.SetU32(4, IsAnswer ? ArpReply : ArpRequest);
        Mac.Write(arp[ArpSenderMac..]);
        Source.Write(arp[ArpSender..]);
        (IsAnswer ? to : default).Write(arp[ArpTargetMac..]);
        Destination.Write(arp[ArpTarget..]);
        return frame;
    }

    private byte[] ToDiscoveryFrame(MacAddress to)
    {
        var icmp = new byte[FixedSize];
        icmp[0] = IsAnswer ? NeighborDiscovery.Advertisement : NeighborDiscovery.Solicitation;
        if (IsAnswer)
        {
            icmp[FlagsField] = (byte)(RouterFlag | (IsSolicited ? SolicitedFlag : 0) | (Overrides ? OverrideFlag : 0));
        }

        Target.Write(icmp.AsSpan(TargetField));
        byte[] message = IsProbe ? icmp : [.. icmp, .. NeighborDiscovery.MacOption(MacOptionOf(IsAnswer), Mac)];
        if (to.IsUnicast)
        {
            return NeighborDiscovery.ToFrame(Mac, to, Source, Destination, message);
        }

        var group = IsAnswer ? MulticastGroups.AllNodes : MulticastGroups.SolicitedNode(Target);
        return NeighborDiscovery.ToFrame(Mac, MacAddress.OfGroup(group), Source, group, message);
    }
}
