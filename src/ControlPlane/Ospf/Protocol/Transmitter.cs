using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Protocol;

/// <summary>Builds packets one at a time in a single buffer, and sends them (RFC 2328, section 8.1).</summary>
internal sealed class Transmitter(Dialect dialect, OspfSender send, uint firstSequence)
{
    private const int TransmitDelay = 1;

    private readonly ByteWriter packet = new();
    private TimeSpan? startedAt;
    private ulong sequence;
    private uint exchanges;

    /// <summary>A sequence number for a database exchange, unlike those of recent ones and of earlier runs.</summary>
    public uint NextExchangeSequence() => (firstSequence + ++exchanges) * 0x9E3779B1 >> 1;

    public void StartClock(TimeSpan now) => startedAt ??= now;

    public ByteWriter Begin(OspfInterface link, PacketType type) =>
        packet.Clear().U8((int)dialect.Version).U8((int)type).U16(0).U32(link.Router.Id).U32(link.Router.Settings.Area)
            .Zeros(dialect.HeaderSize - PacketHeader.ChecksumOffset);

    /// <summary>Sends the packet that <see cref="Begin"/> started.</summary>
    public void Send(OspfInterface link, IpAddress destination)
    {
        var source = link.Settings.Address;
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
            packet.SetU16(PacketHeader.ChecksumOffset, dialect.PacketChecksum(packet.Written, source, destination));
        }

        send(link.Settings.Id, source, destination, packet.Written);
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
                var lsa = lsas[count++];
                packet.U16(Math.Min(lsa.HeaderAt(link.Router.Now).Age + TransmitDelay, LsaHeader.MaxAge)).Bytes(lsa.Bytes.AsSpan(2));
            }
            while (count < lsas.Length && packet.Length + lsas[count].Bytes.Length <= link.LargestPacket);

            packet.SetU16(dialect.HeaderSize + 2, count);
            Send(link, destination);
            lsas = lsas[count..];
        }
    }

    public void SendAcknowledgments(OspfInterface link, IpAddress destination, ReadOnlySpan<byte> headers)
    {
        var most = (link.LargestPacket - dialect.HeaderSize) / LsaHeader.Size * LsaHeader.Size;
        for (var start = 0; start < headers.Length; start += most)
        {
            Begin(link, PacketType.LinkStateAcknowledgment).Bytes(headers.Slice(start, Math.Min(most, headers.Length - start)));
            Send(link, destination);
        }
    }
}
