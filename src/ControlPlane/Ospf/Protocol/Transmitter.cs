using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Protocol;

/// <summary>Builds packets one at a time in a single buffer, and sends them (RFC 2328, section 8.1).</summary>
internal sealed class Transmitter(OspfSender send, uint firstSequence)
{
    private const int TransmitDelay = 1;

    // Multiplying by it spreads consecutive numbers far apart.
    private const uint GoldenRatio = 0x9E37_79B1;

    private readonly ByteWriter packet = new();
    private TimeSpan? startedAt;
    private ulong sequence;
    private uint exchanges;

    /// <summary>A sequence number for a database exchange, unlike those of recent ones and of earlier runs.</summary>
    public uint NextExchangeSequence()
    {
        exchanges++;
        return ((firstSequence + exchanges) * GoldenRatio) >> 1;
    }

    public void StartClock(TimeSpan now) => startedAt ??= now;

    public ByteWriter Begin(OspfInterface link, PacketType type)
    {
        var router = link.Router;
        packet.Clear();
        packet.U8((int)router.Dialect.Version);
        packet.U8((int)type);
        packet.U16(0); // The length.
        packet.Id(router.Id);
        packet.U32(router.Settings.Area);
        return packet.Zeros(router.Dialect.HeaderSize - PacketHeader.ChecksumOffset);
    }

    /// <summary>Sends the packet that <see cref="Begin"/> started.</summary>
    public void Send(OspfInterface link, IpAddress destination) => Send(link, link.Address, destination);

    public void Send(OspfInterface link, IpAddress source, IpAddress destination)
    {
        packet.SetU16(PacketHeader.LengthOffset, packet.Length);
        if (link.Authentication.IsEnabled)
        {
            // Tied to seconds rather than packets, the numbers cannot run ahead of those that a restart begins with.
            var seconds = firstSequence + (ulong)(link.Router.Now - startedAt.GetValueOrDefault()).TotalSeconds;
            sequence = Math.Max(sequence + 1, seconds << 32);
            link.Authentication.Sign(packet, source, sequence);
        }
        else
        {
            packet.SetU16(PacketHeader.ChecksumOffset, link.Router.Dialect.PacketChecksum(packet.Written, source, destination));
        }

        send(link.Port, source, destination, packet.Written);
    }

    /// <summary>Sends LSAs in as few packets as hold them. One that is larger than the link's MTU goes alone.</summary>
    public void SendUpdates(OspfInterface link, IpAddress destination, ReadOnlySpan<Lsa> lsas)
    {
        while (!lsas.IsEmpty)
        {
            Begin(link, PacketType.LinkStateUpdate).U32(0);
            var count = 0;
            do
            {
                WriteAged(lsas[count], link.Router.Now);
                count++;
            }
            while (count < lsas.Length && packet.Length + lsas[count].Bytes.Length <= link.LargestPacket);

            // The low half of the count that follows the header.
            packet.SetU16(link.Router.Dialect.HeaderSize + 2, count);
            Send(link, destination);
            lsas = lsas[count..];
        }
    }

    public void SendAcknowledgments(OspfInterface link, IpAddress destination, ReadOnlySpan<byte> headers)
    {
        var most = (link.LargestPacket - link.Router.Dialect.HeaderSize) / LsaHeader.Size * LsaHeader.Size;
        for (var start = 0; start < headers.Length; start += most)
        {
            Begin(link, PacketType.LinkStateAcknowledgment).Bytes(headers.Slice(start, Math.Min(most, headers.Length - start)));
            Send(link, destination);
        }
    }

    private void WriteAged(Lsa lsa, TimeSpan now)
    {
        packet.U16(Math.Min(lsa.HeaderAt(now).Age + TransmitDelay, LsaHeader.MaxAge));
        packet.Bytes(lsa.Bytes.AsSpan(LsaHeader.AgeSize));
    }
}
