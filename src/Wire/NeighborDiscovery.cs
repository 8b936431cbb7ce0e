namespace NHubRouter.Wire;

/// <summary>What the messages of IPv6 neighbor discovery (RFC 4861) have in common.</summary>
public static class NeighborDiscovery
{
    // ICMPv6 types.
    public const byte RouterSolicitation = 133;
    public const byte RouterAdvertisement = 134;
    public const byte Solicitation = 135;
    public const byte Advertisement = 136;

    // Options (section 4.6). Their lengths count in units of 8 bytes.
    internal const byte SourceMacOption = 1;
    internal const byte TargetMacOption = 2;
    internal const byte PrefixOption = 3;
    internal const byte MtuOption = 5;
    internal const int OptionUnit = 8;

    // No router has passed a packet that still has this hop limit.
    private const byte OnLinkHopLimit = 255;

    /// <summary>The types that a router acts on.</summary>
    public static ReadOnlySpan<byte> TypesForRouter => [RouterSolicitation, Solicitation, Advertisement];

    public static bool IsForRouter(IpPacket packet) =>
        packet.NextHeader == IpProtocol.Icmpv6 && !packet.Payload.IsEmpty && TypesForRouter.Contains(packet.Payload[0]);

    /// <summary>Makes the checks that sections 6.1 and 7.1 ask of every message, and reads one kind of link-layer address.</summary>
    internal static bool IsValid(IpPacket packet, int fixedSize, byte macOption, out MacAddress mac)
    {
        mac = default;
        var icmp = packet.Payload;
        var isOnLinkIcmp = !packet.IsV4 && packet.NextHeader == IpProtocol.Icmpv6 && packet.HopLimit == OnLinkHopLimit;
        if (!isOnLinkIcmp || icmp.Length < fixedSize || icmp[1] != 0)
        {
            return false;
        }

        var options = icmp[fixedSize..];
        while (!options.IsEmpty)
        {
            var size = options.Length < OptionUnit ? 0 : options[1] * OptionUnit;
            if (size == 0 || size > options.Length)
            {
                return false;
            }

            if (options[0] == macOption)
            {
                mac = MacAddress.Read(options[2..]);
            }

            options = options[size..];
        }

        return Transport.HasGoodChecksum(icmp, packet.Source, packet.Destination, IpProtocol.Icmpv6);
    }

    internal static byte[] Option(byte type, int size)
    {
        var option = new byte[size];
        option[0] = type;
        option[1] = (byte)(size / OptionUnit);
        return option;
    }

    internal static byte[] MacOption(byte type, MacAddress mac)
    {
        var option = Option(type, OptionUnit);
        mac.Write(option.AsSpan(2));
        return option;
    }

    internal static byte[] ToFrame(MacAddress from, MacAddress to, IpAddress source, IpAddress destination, byte[] message)
    {
        Transport.SetChecksum(message, source, destination, IpProtocol.Icmpv6);
        byte[] frame = [.. new byte[Ethernet.HeaderSize + IpHeader.V6Size], .. message];
        Ethernet.Write(frame, to, from, Ethernet.Ipv6);
        new IpHeader(source, destination, IpProtocol.Icmpv6) { HopLimit = OnLinkHopLimit }.Write(frame.AsSpan(Ethernet.HeaderSize));
        return frame;
    }
}
