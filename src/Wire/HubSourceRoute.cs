namespace NHubRouter.Wire;

/// <summary>
/// The loose source route that an ingress adds to an IPv4 packet with no options. It is told from a host's own by its
/// layout: the route is the only option, and the padding follows it, where hosts put the padding first.
/// </summary>
public static class HubSourceRoute
{
    public static int Size(int hubs) => 4 + (4 * hubs);

    public static bool IsOn(IpPacket packet) =>
        packet.HasOptions && packet.HeaderSize >= IpHeader.V4Size + Size(1) && packet.Bytes[IpHeader.V4Size] == Ipv4Options.LooseSourceRoute
        && packet.Bytes[IpHeader.V4Size + 1] == packet.HeaderSize - IpHeader.V4Size - 1 && packet.Bytes[packet.HeaderSize - 1] == Ipv4Options.NoOperation;

    /// <summary>Adds the option. The span is the packet with <see cref="Size"/> free bytes before it.</summary>
    public static void Add(Span<byte> grown, ReadOnlySpan<IpAddress> hubs)
    {
        var size = Size(hubs.Length);
        grown.Slice(size, IpHeader.V4Size).CopyTo(grown);
        var option = grown.Slice(IpHeader.V4Size, size);
        (option[0], option[1], option[2], option[^1]) = (Ipv4Options.LooseSourceRoute, (byte)(size - 1), 4, Ipv4Options.NoOperation);
        for (var i = 1; i < hubs.Length; i++)
        {
            hubs[i].Write(option[((4 * i) - 1)..]);
        }

        grown.Slice(16, 4).CopyTo(option[^5..]);
        hubs[0].Write(grown[16..]);
        grown[0] += (byte)(size / 4);
        new IpPacket(grown).Seal();
    }

    /// <summary>Gives the packet its own header back, and returns how many bytes later it now starts.</summary>
    public static int Remove(IpPacket packet)
    {
        var bytes = packet.Bytes;
        var size = packet.HeaderSize - IpHeader.V4Size;
        if (!Ipv4Options.NextSlot(packet, IpHeader.V4Size).IsEmpty)
        {
            bytes.Slice(packet.HeaderSize - 5, 4).CopyTo(bytes[16..]);
        }

        bytes[0] = 0x45;
        bytes[..IpHeader.V4Size].CopyTo(bytes[size..]);
        new IpPacket(bytes[size..]).Seal();
        return size;
    }
}
