using System.Diagnostics;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Forwarder;

/// <summary>What became of a packet for one of our addresses.</summary>
internal enum LegEnd
{
    /// <summary>It was no leg: the packet is for the router itself.</summary>
    Local,

    /// <summary>It has a new destination, or is the packet that was inside.</summary>
    Onward,
    Dropped,
}

/// <summary>Ends legs: advances a routing header, label stack or source route, and at the last hub takes it off.</summary>
internal sealed class Hub(WorkerContext context, Router router)
{
    private HubSettings? trustedUnder;
    private IpAddress trusted;

    public LegEnd EndLeg(ref Packet packet)
    {
        var ip = packet.Ip;
        if (!HeaderChain.TryWalk(ip, out var chain) || (ip.HasOptions && Ipv4Options.FindFault(ip) != 0))
        {
            return Drop(Counter.Malformed);
        }

        if (chain.HasSegmentsLeft(ip) && !SegmentRoutingHeader.TryParse(chain.RoutingHeader(ip), out _))
        {
            return RefuseRoutingHeader(packet, chain.RoutingOffset);
        }

        foreach (var codec in EncapsulationCodec.All)
        {
            if (codec.HasLegToEnd(ip, chain))
            {
                return Accepts(packet, codec) ? EndLeg(ref packet, chain, codec) : LegEnd.Dropped;
            }
        }

        return LegEnd.Local;
    }

    private LegEnd EndLeg(ref Packet packet, in HeaderChain chain, EncapsulationCodec codec)
    {
        if (packet.SegmentSize != 0 && !codec.AllowsLargeFrames)
        {
            return Drop(Counter.Malformed);
        }

        var result = codec.EndLeg(packet.Ip, chain, context.Hub.Labels);
        if (result.Outcome == LegOutcome.Advanced)
        {
            packet.Skip(result.Offset);
            return LegEnd.Onward;
        }

        return result.Outcome switch
        {
            LegOutcome.Decapsulated => Unwrap(ref packet, result.Offset),
            LegOutcome.Malformed => Drop(Counter.Malformed),
            LegOutcome.BadChecksum => Drop(Counter.BadChecksum),
            LegOutcome.BadAddress => Drop(Counter.BadAddress),
            LegOutcome.UnknownLabel => Drop(Counter.UnknownLabel),
            _ => throw new UnreachableException(),
        };
    }

    // RFC 8754, section 4.3.1.1. Any other routing type, the retired type 0 too, is an error (RFC 5095, section 3).
    private LegEnd RefuseRoutingHeader(in Packet packet, int offset)
    {
        var isKnownType = packet.Bytes[offset + SegmentRoutingHeader.TypeField] == SegmentRoutingHeader.RoutingType;
        var field = isKnownType ? SegmentRoutingHeader.SegmentsLeftField : SegmentRoutingHeader.TypeField;
        router.Reject(packet, Counter.BadRoutingHeader, IcmpError.BadField, offset + field);
        return LegEnd.Dropped;
    }

    private LegEnd Unwrap(ref Packet packet, int offset)
    {
        var outer = packet.Ip.TrafficClass;
        packet.Skip(offset);
        if (!IpPacket.TryParse(packet.Bytes, out var inner))
        {
            return Drop(Counter.Malformed);
        }

        if (!TrafficClass.TryDecapsulate(outer, inner.TrafficClass, out var merged))
        {
            return Drop(Counter.CongestionNotCapable);
        }

        if (merged != inner.TrafficClass)
        {
            inner.SetTrafficClass(merged);
        }

        return LegEnd.Onward;
    }

    private bool Accepts(in Packet packet, EncapsulationCodec codec)
    {
        if (context.Hub.Offered.Contains(codec.Kind))
        {
            // With no outer header the source is the host's own, and all that vouches for the packet is that it came from the core.
            return !codec.HasOuterHeader || IsFromDomain(packet);
        }

        if (codec.HasOuterHeader)
        {
            context.Counters.Add(Counter.NotAHub);
        }
        else
        {
            router.Reject(packet, Counter.NotAHub, IcmpError.SourceRouteFailed);
        }

        return false;
    }

    private bool IsFromDomain(in Packet packet)
    {
        var hub = context.Hub;
        var source = packet.Flow.Source;
        if (ReferenceEquals(hub, trustedUnder) && source == trusted)
        {
            return true;
        }

        if (hub.Routers.Contains(source))
        {
            (trustedUnder, trusted) = (hub, source);
            return true;
        }

        // A neighbor on a core link is one of the domain's routers, whether or not it announces that address.
        var isNeighbor = context.State[packet.Port] is { IsEdge: false } port && port.AddressNear(source) is not null;
        context.Counters.Add(Counter.LegFromOutside, isNeighbor ? 0 : 1);
        return isNeighbor;
    }

    private LegEnd Drop(Counter reason)
    {
        context.Counters.Add(reason);
        return LegEnd.Dropped;
    }
}
