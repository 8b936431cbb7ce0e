namespace NHubRouter.Wire.Encapsulations;

/// <summary>A stack of <see cref="MplsLabel"/>s, one for each hub, inside UDP (RFC 7510, RFC 8663).</summary>
public sealed class MplsUdpCodec : IpLegCodec
{
    public const ushort Port = 6635;

    public MplsUdpCodec()
        : base(Encapsulation.MplsUdp)
    {
        UsesLabels = true;
        EndsAtAnyAddress = false;
        AllowsLargeFrames = false;
    }

    public override HeaderWriter CreateWriter(TunnelPath path) => new MplsUdpWriter(path);

    public override bool IsOn(IpPacket packet, in HeaderChain chain) =>
        chain.Protocol == IpProtocol.Udp && (ushort)chain.Ports(packet) == Port;

    public override bool HasLegToEnd(IpPacket packet, in HeaderChain chain, LabelTable labels) => !chain.IsFragment && IsOn(packet, chain);

    // RFC 8663, section 3.2: the top label is ours, and the one below it names the next hub.
    public override LegResult EndLeg(IpPacket packet, in HeaderChain chain, LabelTable labels)
    {
        var udp = packet.Bytes[chain.Offset..];
        if (udp.Length < Transport.UdpHeaderSize + (2 * MplsLabel.EntrySize) || udp.U16(Transport.UdpLengthField) != udp.Length)
        {
            return new(LegOutcome.Malformed);
        }

        var hasChecksum = udp.U16(Transport.UdpChecksumField) != 0 || !packet.IsV4;
        if (hasChecksum && !Transport.HasGoodChecksum(udp, packet.Source, packet.Destination, IpProtocol.Udp))
        {
            return new(LegOutcome.BadChecksum);
        }

        var top = udp[Transport.UdpHeaderSize..];
        var label = MplsLabel.Read(top);
        if (label != labels.OwnLabel && !MplsLabel.IsExplicitNull(label))
        {
            return new(LegOutcome.UnknownLabel);
        }

        var below = chain.Offset + Transport.UdpHeaderSize + MplsLabel.EntrySize;
        if (MplsLabel.IsBottom(top))
        {
            return new(LegOutcome.Decapsulated, below);
        }

        if (labels.AddressOf(MplsLabel.Read(packet.Bytes[below..]), packet.IsV4) is not { } nextHub)
        {
            return new(LegOutcome.UnknownLabel);
        }

        // The ingress stays the source, as with a routing header: only it can act on a Packet Too Big from a later leg.
        var header = new IpHeader(packet.Source, nextHub, IpProtocol.Udp)
        {
            TrafficClass = packet.TrafficClass,
            FlowLabel = packet.FlowLabel,
            HopLimit = packet.HopLimit,
        };
        var start = below - Transport.UdpHeaderSize - header.Size;
        WriteOuterHeaders(packet.Bytes[start..], header, entropy: udp.U16(0));
        return new(LegOutcome.Advanced, start);
    }

    public override int InnerOffset(IpPacket packet, in HeaderChain chain)
    {
        var stack = Math.Min(chain.Offset + Transport.UdpHeaderSize, packet.Bytes.Length);
        var size = MplsLabel.StackSize(packet.Bytes[stack..]);
        return size == 0 ? 0 : stack + size;
    }

    public override List<Waypoint> Decode(IpPacket packet, in HeaderChain chain)
    {
        var end = InnerOffset(packet, chain);
        var labelled = end == 0 ? [] : Waypoint.ReadLabels(packet.Bytes[(chain.Offset + Transport.UdpHeaderSize)..end]);

        // The first label is that of the hub that the packet is addressed to.
        return [new(packet.Destination), .. labelled.Skip(1)];
    }

    protected override int Size(bool outerV4, int hubs) =>
        IpHeader.SizeOf(outerV4) + Transport.UdpHeaderSize + (MplsLabel.EntrySize * hubs);

    // RFC 7510: the source port carries the flow's entropy (section 3), and the checksum is left out only over IPv4 (section 3.1).
    private static void WriteOuterHeaders(Span<byte> packet, in IpHeader header, uint entropy)
    {
        const uint DynamicPorts = 0xC000;
        header.Write(packet);
        var udp = packet[header.Size..];
        udp.SetU16(0, (int)(DynamicPorts | entropy));
        udp.SetU16(2, Port);
        udp.SetU32(Transport.UdpLengthField, (uint)udp.Length << 16);
        if (!header.Destination.IsV4)
        {
            Transport.SetChecksum(udp, header.Source, header.Destination, IpProtocol.Udp);
        }
    }

    private sealed class MplsUdpWriter(TunnelPath path) : HeaderWriter(path)
    {
        private const byte TimeToLive = 64;

        private readonly uint[] labels = [.. path.Hubs.Select(hub => hub.Label)];

        public override void Write(Span<byte> grown, byte trafficClass, uint flowHash)
        {
            var header = OuterHeader(Hubs[0], IpProtocol.Udp, trafficClass, flowHash);
            var stack = grown[(header.Size + Transport.UdpHeaderSize)..];
            for (var i = 0; i < labels.Length; i++)
            {
                var entry = LabelEntry.For(labels[i], trafficClass, TimeToLive);
                entry.Write(stack[(i * MplsLabel.EntrySize)..], isBottom: i == labels.Length - 1);
            }

            WriteOuterHeaders(grown, header, flowHash);
        }
    }
}
