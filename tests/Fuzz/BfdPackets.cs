using NHubRouter.Daemon.Tests;
using NHubRouter.Tests;
using NHubRouter.Wire;

namespace NHubRouter.Fuzz;

/// <summary>
/// A BFD packet from a neighbor, and all that follows from it. An input is the port, a byte whose lowest bit chooses the family,
/// and the packet.
/// </summary>
internal static class BfdPackets
{
    private const int Prefix = 2, LongestPacket = 200;

    public static void Run(Ring ring, byte[] input)
    {
        if (input.Length is < Prefix or > LongestPacket)
        {
            return;
        }

        var end = input[0] % (2 * ring.Network.Cables.Count);
        var v4 = input[1] % 2 == 1;
        var to = ring.Ports[end];
        var datagram = new Datagram(AddressOf(ring.Ports[end ^ 1], v4), AddressOf(to, v4))
        {
            Port = BfdDatagram.Port,
            HopLimit = BfdDatagram.HopLimit,
            Payload = input[Prefix..],
        };
        to.Arrive(VirtualHost.Frame(to, datagram.ToBytes()));
        ring.Network.Run(0.05);
        to.Router.Reports.Bfd(ring.Network.Now);
        to.Router.AssertEveryPacketIsAccountedFor();
    }

    public static IEnumerable<byte[]> Seeds()
    {
        var ring = new Ring();
        var frames = ring.Tap();
        ring.Start();
        return frames.Where(each => Frames.Protocol(each.Frame) == IpProtocol.Udp)
            .Select(each => SeedOf(each.Port, each.Frame))
            .DistinctBy(Convert.ToHexString);
    }

    private static byte[] SeedOf(int port, byte[] frame)
    {
        var ip = new IpPacket(frame.AsSpan(Ethernet.HeaderSize));
        return [(byte)port, (byte)(ip.IsV4 ? 1 : 0), .. ip.Payload[Transport.UdpHeaderSize..]];
    }

    private static string AddressOf(VirtualPort port, bool v4)
    {
        var settings = port.Router.Core.State[port.Number]!;
        return $"{(v4 ? settings.FirstAddress(v4) : settings.LinkLocal)}";
    }
}
