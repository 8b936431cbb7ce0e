using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Forwarder.Offloading;

/// <summary>Finds what the kernel lacked to forward the packets of a batch. It changes none of them.</summary>
internal static class Questions
{
    /// <summary>For packets that an edge port's guard has admitted.</summary>
    public static void AskAtEdge(ReadOnlySpan<Packet> batch, Learner learner, TimeSpan now)
    {
        foreach (ref readonly var packet in batch)
        {
            if (packet.IsPlain || IsEcho(packet.Ip))
            {
                learner(new Question(Subject.Flow, packet.Port, packet.Flow, packet.Hash), now);
            }
        }
    }

    /// <summary>For packets from a core port that have their routes.</summary>
    public static void AskInCore(ReadOnlySpan<Packet> batch, ForwardingTable table, HubSettings hub, Learner learner, TimeSpan now)
    {
        foreach (ref readonly var packet in batch)
        {
            if (table[packet.RouteId].Kind != RouteKind.Local)
            {
                learner(Question.About(Subject.Destination, packet.Port, packet.Flow.Destination), now);
            }
            else if (!packet.IsPlain && DestinationAfterLeg(packet.Ip, hub) is { } next)
            {
                learner(Question.About(Subject.Destination, packet.Port, packet.Flow.Destination), now);
                learner(Question.About(Subject.LegSource, packet.Port, packet.Flow.Source), now);
                learner(Question.About(Subject.Destination, packet.Port, next), now);
            }
        }
    }

    private static bool IsEcho(IpPacket ip) =>
        ip.NextHeader == Icmp.Protocol(ip.IsV4)
        && ip.Payload is [var type, ..]
        && (type == Icmp.EchoRequest(ip.IsV4) || type == Icmp.EchoReply(ip.IsV4));

    private static IpAddress? DestinationAfterLeg(IpPacket ip, HubSettings hub)
    {
        if (hub.IsInLocatorBlock(ip.Destination) && CsidCodec.HasArgument(ip.Destination))
        {
            return CsidCodec.Shift(ip.Destination);
        }

        if (!HeaderChain.TryWalk(ip, out var chain))
        {
            return null;
        }

        if (chain.HasSegmentsLeft(ip))
        {
            return SegmentRoutingHeader.TryParse(chain.RoutingHeader(ip), out var header) ? header[header.SegmentsLeft - 1] : null;
        }

        return chain.CarriesIp && IpPacket.TryParse(ip.Bytes[chain.Offset..], out var inner) ? inner.Destination : null;
    }
}
