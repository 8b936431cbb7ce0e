namespace NHubRouter.Wire.Encapsulations;

/// <summary>An outer IPv6 header and a <see cref="SegmentRoutingHeader"/> that lists the hubs (RFC 8754).</summary>
public sealed class SrhCodec() : IpLegCodec(Encapsulation.Srh)
{
    public override bool CanEndAt(bool v4) => !v4;

    public override bool HasFixedHeaders(int hubs) => true;

    public override HeaderWriter CreateWriter(TunnelPath path) => new SrhWriter(path, Size(outerV4: false, path.Hubs.Count));

    public override bool IsOn(IpPacket packet, in HeaderChain chain) =>
        chain.RoutingOffset != 0 && packet.Bytes[chain.RoutingOffset + SegmentRoutingHeader.TypeField] == SegmentRoutingHeader.RoutingType;

    public override bool HasLegToEnd(IpPacket packet, in HeaderChain chain, LabelTable labels) =>
        IsOn(packet, chain) && (chain.HasSegmentsLeft(packet) || (chain.CarriesIp && !chain.IsFragment));

    // Section 4.3.1.1.
    public override LegResult EndLeg(IpPacket packet, in HeaderChain chain, LabelTable labels)
    {
        if (!chain.HasSegmentsLeft(packet))
        {
            return new(LegOutcome.Decapsulated, chain.Offset);
        }

        if (!SegmentRoutingHeader.TryParse(packet.Bytes[chain.RoutingOffset..], out var header))
        {
            return new(LegOutcome.Malformed);
        }

        var next = header.Advance();
        if (next.IsV4)
        {
            return new(LegOutcome.BadAddress);
        }

        next.Write(packet.Bytes[IpHeader.V6DestinationField..]);
        return new(LegOutcome.Advanced);
    }

    public override int InnerOffset(IpPacket packet, in HeaderChain chain) => chain.CarriesIp ? chain.Offset : 0;

    public override List<Waypoint> Decode(IpPacket packet, in HeaderChain chain)
    {
        var header = chain.RoutingHeader(packet);
        var count = header[SegmentRoutingHeader.LastEntryField] + 1;
        var segments = Waypoint.ReadAddresses(header[SegmentRoutingHeader.FixedSize..], v4: false).Take(count).Reverse().ToList();

        // A reduced header leaves the first segment out (section 4.1.1).
        if (header[SegmentRoutingHeader.SegmentsLeftField] >= segments.Count)
        {
            segments.Insert(0, new(packet.Destination));
        }

        return segments;
    }

    protected override int Size(bool outerV4, int hubs) => IpHeader.V6Size + SegmentRoutingHeader.Size(hubs);

    private sealed class SrhWriter : HeaderWriter
    {
        // All from the outer source address on, which is the same for every packet.
        private readonly byte[] fixedPart;

        public SrhWriter(TunnelPath path, int size)
            : base(path)
        {
            var headers = new byte[size];
            OuterHeader(Hubs[0], IpProtocol.Routing, trafficClass: 0, flowHash: 0).Write(headers);
            SegmentRoutingHeader.Write(headers.AsSpan(IpHeader.V6Size), IpProtocol.OfFamily(path.CarriesV4), Hubs);
            fixedPart = headers[IpHeader.V6SourceField..];
        }

        public override void Write(Span<byte> grown, byte trafficClass, uint flowHash)
        {
            OuterHeader(default, IpProtocol.Routing, trafficClass, flowHash).WriteV6Start(grown);
            fixedPart.CopyTo(grown[IpHeader.V6SourceField..]);
        }
    }
}
