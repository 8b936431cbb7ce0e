using System.Diagnostics;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Forwarder.Stages;

/// <summary>What became of a packet for one of our addresses.</summary>
internal enum HubVerdict
{
    /// <summary>It was no leg: the packet is for the router itself.</summary>
    ForRouter,

    /// <summary>What came out of a leg is for the router itself.</summary>
    ForRouterAfterLeg,

    /// <summary>It has a new destination and route, or is the packet that was inside.</summary>
    Onward,
    Dropped,
}

/// <summary>Ends legs. It decides which are accepted; each <see cref="IpLegCodec"/> advances or removes its own header.</summary>
internal sealed class Hub(WorkerContext context, RouteLookup lookup, IcmpErrors errors)
{
    // The latest source that was found among the domain's routers, and the settings that said so.
    private HubSettings? trustedUnder;
    private IpAddress trusted;

    /// <summary>Ends legs for as long as the packet is addressed to this router.</summary>
    public HubVerdict EndLegs(ref Packet packet)
    {
        for (var legs = 0; legs <= HubSettings.MaxHubs; legs++)
        {
            var verdict = packet.IsPlain ? HubVerdict.ForRouter : EndLeg(ref packet, context.Hub.Labels);
            if (verdict == HubVerdict.ForRouter)
            {
                return legs == 0 ? HubVerdict.ForRouter : HubVerdict.ForRouterAfterLeg;
            }

            if (verdict == HubVerdict.Dropped || !lookup.TryParseAndFind(ref packet))
            {
                return HubVerdict.Dropped;
            }

            context.Counters.Add(Counter.LegsEnded);
            if (lookup.RouteOf(packet).Kind != RouteKind.Local)
            {
                return HubVerdict.Onward;
            }
        }

        return Drop(Counter.NestedTooDeep);
    }

    /// <summary>Whether legs from a source may end here when they arrive on a port.</summary>
    public bool Trusts(IpAddress source, int port) => context.Hub.Routers.Contains(source) || context.State.IsCoreNeighbor(port, source);

    /// <summary>Ends a leg as the hub that has these labels would, if it is of a kind that this router is a hub for.</summary>
    public HubVerdict EndLegInPlaceOf(ref Packet packet, LabelTable labels)
    {
        var codec = HeaderChain.TryWalk(packet.Ip, out var chain) ? IpLegCodec.FindLeg(packet.Ip, chain, labels) : null;
        return codec is not null && context.Hub.Offered.Contains(codec.Kind) ? EndLeg(ref packet, labels) : HubVerdict.ForRouter;
    }

    private HubVerdict EndLeg(ref Packet packet, LabelTable labels)
    {
        var ip = packet.Ip;
        if (!HeaderChain.TryWalk(ip, out var chain) || Ipv4Options.AreFaulty(ip))
        {
            return Drop(Counter.Malformed);
        }

        if (chain.HasSegmentsLeft(ip) && !SegmentRoutingHeader.TryParse(chain.RoutingHeader(ip), out _))
        {
            return RefuseRoutingHeader(packet, chain.RoutingOffset);
        }

        if (IpLegCodec.FindLeg(ip, chain, labels) is not { } codec)
        {
            return HubVerdict.ForRouter;
        }

        return Accepts(packet, codec) ? Apply(codec, ref packet, chain, labels) : HubVerdict.Dropped;
    }

    // RFC 8754, section 4.3.1.1. Any other routing type, the retired type 0 too, is an error (RFC 5095, section 3).
    private HubVerdict RefuseRoutingHeader(in Packet packet, int offset)
    {
        var isKnownType = packet.Bytes[offset + SegmentRoutingHeader.TypeField] == SegmentRoutingHeader.RoutingType;
        var field = isKnownType ? SegmentRoutingHeader.SegmentsLeftField : SegmentRoutingHeader.TypeField;
        errors.Reject(packet, Counter.BadRoutingHeader, IcmpError.BadField, offset + field);
        return HubVerdict.Dropped;
    }

    private bool Accepts(in Packet packet, EncapsulationCodec codec)
    {
        if (context.Hub.Offered.Contains(codec.Kind))
        {
            // With no outer header the source is the host's own, and all that vouches for the packet is that it came from the core.
            return !codec.HasOuterHeader || AcceptsSource(packet);
        }

        if (codec.HasOuterHeader)
        {
            context.Counters.Add(Counter.NotAHub);
        }
        else
        {
            errors.Reject(packet, Counter.NotAHub, IcmpError.SourceRouteFailed);
        }

        return false;
    }

    private bool AcceptsSource(in Packet packet)
    {
        var settings = context.Hub;
        var source = packet.Flow.Source;
        if (ReferenceEquals(settings, trustedUnder) && source == trusted)
        {
            return true;
        }

        if (settings.Routers.Contains(source))
        {
            trustedUnder = settings;
            trusted = source;
            return true;
        }

        if (context.State.IsCoreNeighbor(packet.Port, source))
        {
            return true;
        }

        context.Counters.Add(Counter.LegFromOutside);
        return false;
    }

    private HubVerdict Apply(IpLegCodec codec, ref Packet packet, in HeaderChain chain, LabelTable labels)
    {
        if (packet.SegmentSize != 0 && !codec.AllowsLargeFrames)
        {
            return Drop(Counter.Malformed);
        }

        // RFC 9800, section 4.1.1: the error quotes the address before the shift.
        if (packet.Ip.HopLimit <= 1 && codec is CsidCodec && CsidCodec.HasArgument(packet.Ip.Destination))
        {
            errors.Reject(packet, Counter.HopLimit, IcmpError.TimeExceeded);
            return HubVerdict.Dropped;
        }

        var result = codec.EndLeg(packet.Ip, chain, labels);
        if (result.Outcome == LegOutcome.Advanced)
        {
            packet.Skip(result.Offset);
            return HubVerdict.Onward;
        }

        return result.Outcome switch
        {
            LegOutcome.Decapsulated => Decapsulate(ref packet, result.Offset),
            LegOutcome.Malformed => Drop(Counter.Malformed),
            LegOutcome.BadChecksum => Drop(Counter.BadChecksum),
            LegOutcome.BadAddress => Drop(Counter.BadAddress),
            LegOutcome.UnknownLabel => Drop(Counter.UnknownLabel),
            _ => throw new UnreachableException(),
        };
    }

    private HubVerdict Decapsulate(ref Packet packet, int innerOffset)
    {
        var outerClass = packet.Ip.TrafficClass;
        packet.Skip(innerOffset);
        if (!IpPacket.TryParse(packet.Bytes, out var inner))
        {
            return Drop(Counter.Malformed);
        }

        if (!TrafficClass.TryDecapsulate(outerClass, inner.TrafficClass, out var merged))
        {
            return Drop(Counter.CongestionNotCapable);
        }

        if (merged != inner.TrafficClass)
        {
            inner.SetTrafficClass(merged);
        }

        return HubVerdict.Onward;
    }

    private HubVerdict Drop(Counter reason)
    {
        context.Counters.Add(reason);
        return HubVerdict.Dropped;
    }
}
