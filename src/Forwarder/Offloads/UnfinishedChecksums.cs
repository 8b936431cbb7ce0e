using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Offloads;

/// <summary>Finds and finishes the checksums that a sender left to its network card, for ports that give no sign of them.</summary>
internal static class UnfinishedChecksums
{
    private const int DeepestTunnel = 8;

    /// <summary>For packets with TCP or UDP right after a plain header.</summary>
    public static void FinishPlain(Span<Packet> packets)
    {
        foreach (ref readonly var packet in packets)
        {
            var ip = packet.Ip;
            Finish(ip.Payload, packet.Flow.Source, packet.Flow.Destination, ip.NextHeader, depth: 0);
        }
    }

    public static void Finish(IpPacket ip, int depth = 0)
    {
        if (HeaderChain.TryWalk(ip, out var chain) && !chain.IsFragment)
        {
            Finish(ip.Bytes[chain.Offset..], ip.Source, chain.FinalDestination(ip), chain.Protocol, depth);
        }
    }

    // A packet has at most one unfinished checksum. In a tunnel it is the innermost, and the outer ones are already what they will
    // be once that is finished (Linux calls this local checksum offload).
    private static void Finish(Span<byte> payload, IpAddress source, IpAddress destination, byte protocol, int depth)
    {
        if (protocol == IpProtocol.Sctp)
        {
            Transport.FinishSctp(payload);
        }
        else if (protocol is IpProtocol.Tcp or IpProtocol.Udp && Transport.FinishIfUnfinished(payload, source, destination, protocol))
        {
            return;
        }

        var inner = HostTunnels.MayBeTunnel(protocol) && depth < DeepestTunnel ? HostTunnels.FindInnerPacket(payload) : HostTunnels.None;
        if (inner == HostTunnels.None)
        {
            return;
        }

        // A datagram whose own checksum is good is finished, whatever its payload looks like.
        var isFinished = protocol == IpProtocol.Udp
            && payload.U16(Transport.UdpChecksumField) != 0
            && Transport.HasGoodChecksum(payload, source, destination, protocol);
        if (!isFinished)
        {
            Finish(new IpPacket(payload[inner..]), depth + 1);
        }
    }
}
