using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Offloads;

/// <summary>Frames that a network card has joined from several segments (LRO). The card checked their checksums, and left none.</summary>
public static class JoinedFrames
{
    /// <summary>Makes such a frame look like one that its sender left for segmentation. Any other stays as it is.</summary>
    public static void LeaveForSegmentation(ref Packet frame, int segmentSize)
    {
        if (frame.Length <= Ethernet.HeaderSize || Ethernet.Type(frame.Bytes) == Ethernet.Mpls)
        {
            return;
        }

        if (!IpPacket.TryParse(frame.Bytes[Ethernet.HeaderSize..], out var ip))
        {
            return;
        }

        if (!HeaderChain.TryWalk(ip, out var chain) || chain.IsFragment || chain.Protocol is not (IpProtocol.Tcp or IpProtocol.Udp))
        {
            return;
        }

        var transport = ip.Bytes[chain.Offset..];
        if (transport.Length > Tcp.LeastHeaderSize)
        {
            Transport.SetUnfinishedChecksum(transport, ip.Source, chain.FinalDestination(ip), chain.Protocol);
            frame.Truncate(Ethernet.HeaderSize + ip.Bytes.Length);
            frame.LeaveForSegmentation(chain.Protocol, Ethernet.HeaderSize + chain.Offset, segmentSize);
        }
    }
}
