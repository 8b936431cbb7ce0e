namespace NHubRouter.Wire.Encapsulations;

/// <summary>
/// An outer IPv6 header whose destination is a block of 32 bits and then 16 bits for each hub (RFC 9800, NEXT-CSID). A hub's locator is
/// the block and its own 16 bits. Each hub shifts itself out, and the last takes the header off.
/// </summary>
public sealed class CsidCodec : IpLegCodec
{
    public const int BlockLength = 32;
    public const int LocatorLength = BlockLength + CsidLength;

    private const int CsidLength = 16;
    private const int MostHubs = (128 - BlockLength) / CsidLength;
    private const ulong BlockMask = 0xFFFF_FFFF_0000_0000;

    public CsidCodec()
        : base(Encapsulation.Csid) => EndsAtAnyAddress = false;

    /// <summary>The block of routers that are told no other.</summary>
    public static IpPrefix DefaultBlock { get; } = IpPrefix.Parse("fd00:c51d::/32");

    public static IpPrefix BlockOf(IpAddress address) => new IpPrefix(address, BlockLength).Network;

    /// <summary>The locator of the first hub that an address names.</summary>
    public static IpPrefix LocatorOf(IpAddress address) => new IpPrefix(address, LocatorLength).Network;

    public static IpPrefix Locator(IpPrefix block, ushort csid) =>
        new(new IpAddress(block.Address.High | ((ulong)csid << CsidLength), 0), LocatorLength);

    /// <summary>The first hub's 16 bits; 0 ends the list.</summary>
    public static ushort FirstCsid(IpAddress address) => (ushort)(address.High >> CsidLength);

    /// <summary>Whether an address names one hub and nothing else.</summary>
    public static bool IsLocator(IpAddress address) => !address.IsV4 && FirstCsid(address) != 0 && !HasArgument(address);

    /// <summary>Whether more follows the first hub.</summary>
    public static bool HasArgument(IpAddress address) => (ushort)address.High != 0 || address.Low != 0;

    /// <summary>The address without its first hub (section 4.1.1).</summary>
    public static IpAddress Shift(IpAddress address)
    {
        var ahead = ((ulong)(ushort)address.High << CsidLength) | (address.Low >> (64 - CsidLength));
        return new((address.High & BlockMask) | ahead, address.Low << CsidLength);
    }

    /// <summary>Only its block tells such a packet from one of <see cref="Encapsulation.Ipip"/>.</summary>
    public static bool IsInBlock(IpPacket packet, in HeaderChain chain, IpPrefix block) =>
        chain.CarriesIp && chain.RoutingOffset == 0 && block.Contains(packet.Destination);

    public override bool CanEndAt(bool v4) => !v4;

    public override IpPrefix PrefixOf(IpAddress hub) => LocatorOf(hub);

    public override bool CanName(TunnelPath path) =>
        path.Hubs.Count <= MostHubs && path.Hubs.All(hub => BlockOf(hub.Address) == BlockOf(path.Hubs[0].Address));

    public override bool HasFixedHeaders(int hubs) => true;

    public override HeaderWriter CreateWriter(TunnelPath path) => new CsidWriter(path);

    public override bool IsOn(IpPacket packet, in HeaderChain chain) => IsInBlock(packet, chain, DefaultBlock);

    // Once the address is used up, a routing header says what comes next, as it does without compression.
    public override bool HasLegToEnd(IpPacket packet, in HeaderChain chain, LabelTable labels) =>
        labels.OwnLocator is { } locator
        && locator.Contains(packet.Destination)
        && (HasArgument(packet.Destination) || (chain.CarriesIp && chain.RoutingOffset == 0 && !chain.IsFragment));

    public override LegResult EndLeg(IpPacket packet, in HeaderChain chain, LabelTable labels)
    {
        if (!HasArgument(packet.Destination))
        {
            return new(LegOutcome.Decapsulated, chain.Offset);
        }

        Shift(packet.Destination).Write(packet.Bytes[IpHeader.V6DestinationField..]);
        return new(LegOutcome.Advanced);
    }

    public override int InnerOffset(IpPacket packet, in HeaderChain chain) => chain.Offset;

    public override List<Waypoint> Decode(IpPacket packet, in HeaderChain chain)
    {
        List<Waypoint> hubs = [new(LocatorOf(packet.Destination).Address)];
        for (var rest = Shift(packet.Destination); FirstCsid(rest) != 0; rest = Shift(rest))
        {
            hubs.Add(new(LocatorOf(rest).Address));
        }

        return hubs;
    }

    protected override int Size(bool outerV4, int hubs) => IpHeader.V6Size;

    private sealed class CsidWriter(TunnelPath path) : HeaderWriter(path)
    {
        private readonly IpAddress destination = Compress(path.Hubs);
        private readonly byte protocol = IpProtocol.OfFamily(path.CarriesV4);

        public override void Write(Span<byte> grown, byte trafficClass, uint flowHash) =>
            OuterHeader(destination, protocol, trafficClass, flowHash).Write(grown);

        private static IpAddress Compress(IReadOnlyList<HubOffer> hubs)
        {
            Span<byte> address = stackalloc byte[16];
            BlockOf(hubs[0].Address).Address.Write(address);
            for (var i = 0; i < hubs.Count; i++)
            {
                address.SetU16((BlockLength + (i * CsidLength)) / 8, FirstCsid(hubs[i].Address));
            }

            return IpAddress.ReadV6(address);
        }
    }
}
