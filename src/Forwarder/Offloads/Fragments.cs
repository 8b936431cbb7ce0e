using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Offloads;

/// <summary>
/// Cuts a packet into fragments, one after the other: any IPv4 packet (RFC 791), or an IPv6 packet of our own with no
/// extension headers (RFC 8200, section 4.5).
/// </summary>
public ref struct Fragments
{
    private const int FragmentHeaderSize = 8;

    private readonly Packet whole;
    private readonly PacketBuffer buffer;
    private readonly Counters counters;
    private readonly int mtu;
    private readonly uint identification;
    private int done;

    internal Fragments(scoped in Packet whole, int mtu, PacketBuffer buffer, Counters counters, uint identification = 0)
    {
        this.whole = whole;
        this.mtu = mtu;
        this.buffer = buffer;
        this.counters = counters;
        this.identification = identification;
    }

    /// <summary>The next fragment, which replaces the one before it.</summary>
    public bool Next(out Packet fragment)
    {
        var ip = whole.Ip;
        var rest = ip.Payload[done..];
        if (rest.IsEmpty)
        {
            fragment = default;
            return false;
        }

        var headerSize = ip.HeaderSize + (ip.IsV4 ? 0 : FragmentHeaderSize);
        var size = rest.Length <= mtu - headerSize ? rest.Length : Math.Max(8, (mtu - headerSize) & ~7);
        var more = size < rest.Length;
        fragment = whole.Piece(buffer, headerSize + size);
        var bytes = fragment.Bytes;
        ip.Bytes[..ip.HeaderSize].CopyTo(bytes);
        rest[..size].CopyTo(bytes[headerSize..]);
        if (ip.IsV4)
        {
            // The whole may be a fragment itself.
            var field = ip.Bytes.U16(IpHeader.V4FragmentField);
            var offset = (field + (done / 8)) & IpHeader.V4OffsetMask;
            var moreFlag = more ? IpHeader.V4MoreFragments : field & IpHeader.V4MoreFragments;
            bytes.SetU16(IpHeader.V4FragmentField, offset | moreFlag);
            if (done > 0)
            {
                Ipv4Options.KeepCopied(bytes[..headerSize]);
            }
        }
        else
        {
            bytes[IpHeader.V6NextHeaderField] = IpProtocol.Fragment;
            bytes.SetU32(IpHeader.V6Size, (uint)((ip.NextHeader << 24) | done | (more ? 1 : 0)));
            bytes.SetU32(IpHeader.V6Size + 4, identification);
        }

        fragment.Ip.Seal();
        counters.Add(Counter.Split, done > 0 ? 1 : 0);
        done += size;
        return true;
    }
}
