namespace NHubRouter.Wire.Encapsulations;

/// <summary>One outer IP header for each hub, the first hub's outermost (RFC 2003, RFC 2473).</summary>
public sealed class IpipCodec() : IpLegCodec(Encapsulation.Ipip)
{
    public override bool HasFixedHeaders(int hubs) => hubs == 1;

    public override HeaderWriter CreateWriter(TunnelPath path) => new IpipWriter(path);

    public override bool IsOn(IpPacket packet, in HeaderChain chain) => chain.CarriesIp;

    public override bool HasLegToEnd(IpPacket packet, in HeaderChain chain, LabelTable labels) => chain.CarriesIp && !chain.IsFragment;

    public override LegResult EndLeg(IpPacket packet, in HeaderChain chain, LabelTable labels) =>
        new(LegOutcome.Decapsulated, chain.Offset);

    public override int InnerOffset(IpPacket packet, in HeaderChain chain) => chain.Offset;

    public override List<Waypoint> Decode(IpPacket packet, in HeaderChain chain) => [new(packet.Destination)];

    protected override int Size(bool outerV4, int hubs) => IpHeader.SizeOf(outerV4) * hubs;

    private sealed class IpipWriter(TunnelPath path) : HeaderWriter(path)
    {
        private readonly bool carriesV4 = path.CarriesV4;

        public override void Write(Span<byte> grown, byte trafficClass, uint flowHash)
        {
            var headerSize = IpHeader.SizeOf(Source.IsV4);
            for (var i = 0; i < Hubs.Length; i++)
            {
                var isInnermost = i == Hubs.Length - 1;
                var protocol = IpProtocol.OfFamily(isInnermost ? carriesV4 : Source.IsV4);
                OuterHeader(Hubs[i], protocol, trafficClass, flowHash).Write(grown[(i * headerSize)..]);
            }
        }
    }
}
