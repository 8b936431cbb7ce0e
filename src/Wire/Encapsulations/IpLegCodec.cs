namespace NHubRouter.Wire.Encapsulations;

/// <summary>
/// An encapsulation whose legs are IP packets: how a hub advances or removes its headers, and how they are read back from a capture or
/// an ICMP error.
/// </summary>
public abstract class IpLegCodec(Encapsulation kind) : EncapsulationCodec(kind)
{
    /// <summary>Whether a hub can end the leg of a frame that still awaits segmentation.</summary>
    public bool AllowsLargeFrames { get; protected init; } = true;

    /// <summary>The codec of the outermost hub header that a packet has, if any.</summary>
    public static IpLegCodec? Find(IpPacket packet, in HeaderChain chain)
    {
        foreach (var codec in Known.Codecs)
        {
            if (codec.IsOn(packet, chain))
            {
                return codec;
            }
        }

        return null;
    }

    /// <summary>The codec of the header that the hub which a packet is addressed to has to advance or remove, if any.</summary>
    public static IpLegCodec? FindLeg(IpPacket packet, in HeaderChain chain, LabelTable labels)
    {
        foreach (var codec in Known.Codecs)
        {
            if (codec.HasLegToEnd(packet, chain, labels))
            {
                return codec;
            }
        }

        return null;
    }

    /// <summary>Whether a packet has this kind of header, used up or not.</summary>
    public abstract bool IsOn(IpPacket packet, in HeaderChain chain);

    /// <summary>Whether the hub that a packet is addressed to has this kind of header to advance or remove.</summary>
    public abstract bool HasLegToEnd(IpPacket packet, in HeaderChain chain, LabelTable labels);

    /// <summary>Readdresses the packet to its next hub, or finds the packet inside. <see cref="HasLegToEnd"/> must hold.</summary>
    public abstract LegResult EndLeg(IpPacket packet, in HeaderChain chain, LabelTable labels);

    /// <summary>Where the packet inside begins, or 0 if there is none. <see cref="IsOn"/> must hold; the packet may be cut short.</summary>
    public abstract int InnerOffset(IpPacket packet, in HeaderChain chain);

    /// <summary>
    /// Every waypoint that the header names, in order, including the packet's present destination. <see cref="IsOn"/> must hold;
    /// the packet may be cut short.
    /// </summary>
    public abstract List<Waypoint> Decode(IpPacket packet, in HeaderChain chain);

    // In a class of its own, so that it is filled only once the codecs are made.
    private static class Known
    {
        public static readonly IpLegCodec[] Codecs = [.. Listed.OfType<IpLegCodec>()];
    }
}
