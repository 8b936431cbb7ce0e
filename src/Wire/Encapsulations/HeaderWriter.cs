using System.Runtime.CompilerServices;

namespace NHubRouter.Wire.Encapsulations;

/// <summary>The path of a tunnel: the ingress's address, the hubs in order, and the family of the packets that it carries.</summary>
public sealed record TunnelPath(IpAddress Source, IReadOnlyList<HubOffer> Hubs, bool CarriesV4)
{
    /// <summary>The ingress's labels, if it has any.</summary>
    public LabelBlock? SourceBlock { get; init; }
}

/// <summary>Writes one tunnel's headers in front of each packet. It allocates nothing, and any thread may use it.</summary>
public abstract class HeaderWriter(TunnelPath path)
{
    // High enough for every leg, since one outer header may make them all.
    private const byte OuterHopLimit = 128;

    protected IpAddress Source { get; } = path.Source;

    protected IpAddress[] Hubs { get; } = [.. path.Hubs.Select(hub => hub.Address)];

    /// <param name="grown">The packet, with the codec's overhead in free bytes before it.</param>
    /// <param name="trafficClass">The packet's DSCP and ECN, which are copied outward (RFC 6040).</param>
    /// <param name="flowHash">Becomes the outer flow label, so that the core keeps the flow on one of its equal paths (RFC 6438).</param>
    public abstract void Write(Span<byte> grown, byte trafficClass, uint flowHash);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected IpHeader OuterHeader(IpAddress hub, byte protocol, byte trafficClass, uint flowHash) => new(Source, hub, protocol)
    {
        TrafficClass = trafficClass,
        FlowLabel = Math.Max(1, flowHash & IpHeader.FlowLabelMask),
        HopLimit = OuterHopLimit,
    };
}
