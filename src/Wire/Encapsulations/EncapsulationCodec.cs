namespace NHubRouter.Wire.Encapsulations;

/// <summary>
/// All that the router knows about the bytes of one <see cref="Encapsulation"/>: their size, how an ingress writes them, how
/// a hub advances or removes them, and how they are read back from a capture or an ICMP error.
/// </summary>
public abstract class EncapsulationCodec(Encapsulation kind)
{
    // In the order in which the headers lie in a packet, so that the first match is the outermost.
    private static readonly EncapsulationCodec[] Codecs = [new SrhCodec(), new LsrrCodec(), new IpipCodec(), new MplsUdpCodec()];

    public static ReadOnlySpan<EncapsulationCodec> All => Codecs;

    public Encapsulation Kind { get; } = kind;

    /// <summary>Whether hubs are named by MPLS labels as well as by addresses.</summary>
    public bool UsesLabels { get; protected init; }

    /// <summary>Whether the packet travels inside a header of the ingress. If not, its source is still the host's.</summary>
    public bool HasOuterHeader { get; protected init; } = true;

    /// <summary>Whether a hub can end the leg of a frame that still awaits segmentation.</summary>
    public bool AllowsLargeFrames { get; protected init; } = true;

    public static EncapsulationCodec Of(Encapsulation kind) =>
        Array.Find(Codecs, codec => codec.Kind == kind) ?? throw new ArgumentOutOfRangeException(nameof(kind), kind, "It has no codec.");

    /// <summary>The codec of the outermost hub header that a packet has, if any.</summary>
    public static EncapsulationCodec? Find(IpPacket packet, in HeaderChain chain)
    {
        foreach (var codec in Codecs)
        {
            if (codec.IsOn(packet, chain))
            {
                return codec;
            }
        }

        return null;
    }

    /// <summary>Whether a hub's address may be of this family.</summary>
    public virtual bool CanEndAt(bool v4) => true;

    /// <summary>The families of the hubs' addresses through which a family's packets can go, best first; true is IPv4.</summary>
    public bool[] OuterFamilies(bool carriesV4)
    {
        bool[] candidates = HasOuterHeader ? [carriesV4, !carriesV4] : [carriesV4];
        return Array.FindAll(candidates, CanEndAt);
    }

    /// <summary>The bytes that a path through so many hubs adds to a packet.</summary>
    public int Overhead(bool outerV4, int hubs) => hubs == 0 ? 0 : Size(outerV4, hubs);

    /// <summary>Whether only the outer IP header's length, class and label differ between a tunnel's packets.</summary>
    public virtual bool HasFixedHeaders(int hubs) => false;

    /// <summary>Prepares, off the packet path, the headers that an ingress adds.</summary>
    public abstract HeaderWriter CreateWriter(TunnelPath path);

    /// <summary>Whether a packet has this kind of header, used up or not.</summary>
    public abstract bool IsOn(IpPacket packet, in HeaderChain chain);

    /// <summary>Whether the hub that a packet is addressed to has this kind of header to advance or remove.</summary>
    public abstract bool HasLegToEnd(IpPacket packet, in HeaderChain chain);

    /// <summary>Readdresses the packet to its next hub, or finds the packet inside. <see cref="HasLegToEnd"/> must hold.</summary>
    public abstract LegResult EndLeg(IpPacket packet, in HeaderChain chain, LabelTable labels);

    /// <summary>Where the packet inside begins, or 0 if there is none. <see cref="IsOn"/> must hold; the packet may be cut short.</summary>
    public abstract int InnerOffset(IpPacket packet, in HeaderChain chain);

    /// <summary>
    /// Every waypoint that the header names, in order, including the packet's present destination. <see cref="IsOn"/> must hold;
    /// the packet may be cut short.
    /// </summary>
    public abstract List<Waypoint> Decode(IpPacket packet, in HeaderChain chain);

    /// <summary>The size of the headers for one hub or more.</summary>
    protected abstract int Size(bool outerV4, int hubs);
}
