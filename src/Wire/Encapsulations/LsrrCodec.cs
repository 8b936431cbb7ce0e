namespace NHubRouter.Wire.Encapsulations;

/// <summary>
/// A loose source route (RFC 791), added to an IPv4 packet that has no options. It is told from a host's own by its layout:
/// the route is the only option, and the padding follows it, where hosts put the padding first.
/// </summary>
public sealed class LsrrCodec : IpLegCodec
{
    // The option's type, length and pointer.
    private const int PrefixSize = 3;
    private const int AddressSize = 4;
    private const int PaddingSize = 1;

    public LsrrCodec()
        : base(Encapsulation.Lsrr) => HasOuterHeader = false;

    /// <summary>Whether a packet has a source route that an ingress added.</summary>
    public static bool IsFromIngress(IpPacket packet)
    {
        if (!packet.HasOptions || packet.HeaderSize < IpHeader.V4Size + OptionSize(hubs: 1))
        {
            return false;
        }

        var options = packet.Bytes[IpHeader.V4Size..packet.HeaderSize];
        return options is [Ipv4Options.LooseSourceRoute, var length, .., Ipv4Options.NoOperation] && length == options.Length - PaddingSize;
    }

    /// <summary>Whether the route that an ingress added has no address left to visit.</summary>
    public static bool IsUsedUp(IpPacket packet) => Ipv4Options.NextSlot(packet, IpHeader.V4Size).IsEmpty;

    /// <summary>Takes off the route that an ingress added, and returns how many bytes later the packet now starts.</summary>
    public static int Remove(IpPacket packet)
    {
        var bytes = packet.Bytes;
        var size = packet.HeaderSize - IpHeader.V4Size;
        if (!IsUsedUp(packet))
        {
            var finalDestination = bytes.Slice(packet.HeaderSize - PaddingSize - AddressSize, AddressSize);
            finalDestination.CopyTo(bytes[IpHeader.V4DestinationField..]);
        }

        bytes[0] = IpHeader.V4WithoutOptions;
        bytes[..IpHeader.V4Size].CopyTo(bytes[size..]);
        new IpPacket(bytes[size..]).Seal();
        return size;
    }

    /// <summary>The waypoints of a loose or strict route. Those behind the packet are as the routers recorded themselves.</summary>
    public static List<Waypoint> DecodeOption(IpPacket packet, int offset)
    {
        var option = packet.Bytes.Slice(offset, packet.Bytes[offset + 1]);
        var route = Waypoint.ReadAddresses(option[PrefixSize..], v4: true);
        var visited = (option[2] / AddressSize) - 1;
        route.Insert(Math.Clamp(visited, 0, route.Count), new(packet.Destination));
        return route;
    }

    public override bool CanEndAt(bool v4) => v4;

    public override HeaderWriter CreateWriter(TunnelPath path) => new LsrrWriter(path);

    public override bool IsOn(IpPacket packet, in HeaderChain chain) => FindRoute(packet) != 0;

    public override bool HasLegToEnd(IpPacket packet, in HeaderChain chain, LabelTable labels)
    {
        var option = FindRoute(packet);
        return option != 0 && !Ipv4Options.NextSlot(packet, option).IsEmpty;
    }

    public override LegResult EndLeg(IpPacket packet, in HeaderChain chain, LabelTable labels)
    {
        var option = FindRoute(packet);
        var next = IpAddress.ReadV4(Ipv4Options.NextSlot(packet, option));
        Ipv4Options.Record(packet, option, packet.Destination);
        next.Write(packet.Bytes[IpHeader.V4DestinationField..]);
        packet.Seal();
        return new(LegOutcome.Advanced);
    }

    public override int InnerOffset(IpPacket packet, in HeaderChain chain) => 0;

    public override List<Waypoint> Decode(IpPacket packet, in HeaderChain chain) => DecodeOption(packet, FindRoute(packet));

    protected override int Size(bool outerV4, int hubs) => OptionSize(hubs);

    private static int OptionSize(int hubs) => PrefixSize + (AddressSize * hubs) + PaddingSize;

    private static int FindRoute(IpPacket packet) =>
        packet.HasOptions && Ipv4Options.FindFault(packet) == 0 ? Ipv4Options.Find(packet, Ipv4Options.LooseSourceRoute) : 0;

    private sealed class LsrrWriter(TunnelPath path) : HeaderWriter(path)
    {
        // The first hub becomes the destination. The option lists the other hubs, and then the packet's own destination.
        public override void Write(Span<byte> grown, byte trafficClass, uint flowHash)
        {
            var size = OptionSize(Hubs.Length);
            grown.Slice(size, IpHeader.V4Size).CopyTo(grown);

            var option = grown.Slice(IpHeader.V4Size, size);
            option[0] = Ipv4Options.LooseSourceRoute;
            option[1] = (byte)(size - PaddingSize);
            option[2] = Ipv4Options.FirstSlot;
            option[^1] = Ipv4Options.NoOperation;

            var slots = option[PrefixSize..];
            foreach (var hub in Hubs.AsSpan(1))
            {
                hub.Write(slots);
                slots = slots[AddressSize..];
            }

            var destination = grown.Slice(IpHeader.V4DestinationField, AddressSize);
            destination.CopyTo(slots);
            Hubs[0].Write(destination);

            grown[0] += (byte)(size / 4);
            new IpPacket(grown).Seal();
        }
    }
}
