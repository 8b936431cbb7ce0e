namespace NHubRouter.Wire;

/// <summary>How BFD's control packets travel over one hop (RFC 5881, sections 4 and 5).</summary>
public static class BfdDatagram
{
    public const ushort Port = 3784;
    public const ushort FirstSourcePort = 49_152;

    /// <summary>Only a sender on the link can make a packet arrive with this.</summary>
    public const byte HopLimit = 255;

    /// <summary>Whether a packet is UDP to BFD's port, whole and right after a plain IP header.</summary>
    public static bool IsOne(IpPacket ip) =>
        ip.NextHeader == IpProtocol.Udp
        && !ip.HasOptions
        && HeaderChain.TryWalk(ip, out var chain)
        && !chain.IsFragment
        && ip.Payload.Length >= Transport.UdpHeaderSize
        && ip.Payload.U16(Transport.UdpDestinationField) == Port;
}
