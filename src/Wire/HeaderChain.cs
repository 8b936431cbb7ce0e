namespace NHubRouter.Wire;

/// <summary>What a walk over a packet's extension headers finds (RFC 8200, section 4). Offsets count from the IP header.</summary>
public readonly record struct HeaderChain
{
    /// <summary>More extension headers than this are refused, so that one packet cannot cost much time.</summary>
    public const int MaxHeaders = 16;

    /// <summary>The upper-layer protocol; for a later fragment, the first header of the fragmented part.</summary>
    public byte Protocol { get; private init; }

    /// <summary>Where <see cref="Protocol"/>'s bytes begin.</summary>
    public int Offset { get; private init; }

    /// <summary>Where the field that names <see cref="Protocol"/> is.</summary>
    public int ProtocolField { get; private init; }

    /// <summary>The first routing header with segments left, else the last one, else 0.</summary>
    public int RoutingOffset { get; private init; }

    /// <summary>The IPv6 fragment header, or 0.</summary>
    public int FragmentOffset { get; private init; }

    public bool IsFragment { get; private init; }

    /// <summary>A fragment other than the first, so with no upper-layer header.</summary>
    public bool IsLaterFragment { get; private init; }

    /// <summary>Whether the upper-layer protocol is another IP packet.</summary>
    public bool CarriesIp => Protocol is IpProtocol.Ipv4 or IpProtocol.Ipv6;

    /// <summary>Fails if a header is cut short or there are too many.</summary>
    public static bool TryWalk(IpPacket packet, out HeaderChain chain)
    {
        var bytes = packet.Bytes;
        chain = new()
        {
            Protocol = packet.NextHeader,
            Offset = packet.HeaderSize,
            ProtocolField = packet.IsV4 ? IpHeader.V4ProtocolField : IpHeader.V6NextHeaderField,
        };
        if (packet.IsV4)
        {
            var field = bytes.U16(IpHeader.V4FragmentField);
            chain = chain with
            {
                IsFragment = (field & IpHeader.V4FragmentMask) != 0,
                IsLaterFragment = (field & IpHeader.V4OffsetMask) != 0,
            };
            return true;
        }

        for (var count = 0; IsExtension(chain.Protocol) && !chain.IsLaterFragment; count++)
        {
            var at = chain.Offset;
            if (count == MaxHeaders || at + 8 > bytes.Length)
            {
                return false;
            }

            var size = chain.Protocol switch
            {
                IpProtocol.Fragment => 8,
                IpProtocol.Authentication => (bytes[at + 1] + 2) * 4,
                _ => (bytes[at + 1] + 1) * 8,
            };
            if (at + size > bytes.Length)
            {
                return false;
            }

            if (chain.Protocol == IpProtocol.Fragment)
            {
                chain = chain with { FragmentOffset = at, IsFragment = true, IsLaterFragment = bytes.U16(at + 2) >> 3 != 0 };
            }
            else if (chain.Protocol == IpProtocol.Routing && !chain.HasSegmentsLeft(packet))
            {
                chain = chain with { RoutingOffset = at };
            }

            chain = chain with { Protocol = bytes[at], ProtocolField = at, Offset = at + size };
        }

        return true;
    }

    /// <summary>The bytes of the routing header; empty if there is none.</summary>
    public Span<byte> RoutingHeader(IpPacket packet) =>
        RoutingOffset == 0 ? default : packet.Bytes.Slice(RoutingOffset, (packet.Bytes[RoutingOffset + 1] + 1) * 8);

    /// <summary>Whether a routing header, of any type, names a further destination.</summary>
    public bool HasSegmentsLeft(IpPacket packet) =>
        RoutingOffset != 0 && packet.Bytes[RoutingOffset + SegmentRoutingHeader.SegmentsLeftField] != 0;

    /// <summary>The destination in the pseudo-header, which is the last address of a routing header (RFC 8200, section 8.1).</summary>
    public IpAddress FinalDestination(IpPacket packet) =>
        SegmentRoutingHeader.TryParse(RoutingHeader(packet), out var header) ? header[0] : packet.Destination;

    /// <summary>For a fragment: the protocol that every piece of its datagram names.</summary>
    public byte FragmentedProtocol(IpPacket packet) => packet.IsV4 ? Protocol : packet.Bytes[FragmentOffset];

    /// <summary>The source port in the upper half and the destination port in the lower, or 0 where there are none.</summary>
    public uint Ports(IpPacket packet)
    {
        var hasPorts = Protocol is IpProtocol.Tcp or IpProtocol.Udp or IpProtocol.Sctp && !IsLaterFragment;
        return hasPorts && Offset + 4 <= packet.Bytes.Length ? packet.Bytes.U32(Offset) : 0;
    }

    private static bool IsExtension(byte protocol) => protocol
        is IpProtocol.HopByHop or IpProtocol.Routing or IpProtocol.Fragment or IpProtocol.DestinationOptions or IpProtocol.Authentication;
}
