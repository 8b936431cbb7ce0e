using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Offloads;

/// <summary>Finds and finishes the checksums that a sender left to its network card, for ports that give no sign of them.</summary>
internal static class UnfinishedChecksums
{
    /// <summary>For packets with TCP or UDP right after a plain header.</summary>
    public static void FinishPlain(Span<Packet> packets)
    {
        foreach (ref readonly var packet in packets)
        {
            Transport.FinishIfUnfinished(packet.Ip.Payload, packet.Flow.Source, packet.Flow.Destination, packet.Ip.NextHeader);
        }
    }

    public static void Finish(IpPacket ip)
    {
        if (!HeaderChain.TryWalk(ip, out var chain) || chain.IsFragment)
        {
            return;
        }

        var payload = ip.Bytes[chain.Offset..];
        if (chain.Protocol is IpProtocol.Tcp or IpProtocol.Udp)
        {
            Transport.FinishIfUnfinished(payload, ip.Source, chain.FinalDestination(ip), chain.Protocol);
        }
        else if (chain.Protocol == IpProtocol.Sctp)
        {
            Transport.FinishSctp(payload);
        }
    }
}
