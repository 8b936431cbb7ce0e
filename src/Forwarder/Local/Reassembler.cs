using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Local;

/// <summary>Puts together the fragments of packets for the router itself: long OSPF packets and pings.</summary>
internal sealed class Reassembler(LocalSender sender)
{
    private const int MaxDatagrams = 32;
    private const int MaxFragments = 128;
    private static readonly TimeSpan Lifetime = TimeSpan.FromSeconds(15);

    private readonly OrderedDictionary<(IpAddress, IpAddress, ulong), Datagram> datagrams = [];

    /// <summary>The whole packet, once this fragment completes it.</summary>
    public byte[]? Add(in Arrival arrival, IpPacket ip, in HeaderChain chain, TimeSpan now)
    {
        var bytes = ip.Bytes;
        var (field, start) = ip.IsV4 ? (bytes.U16(6), ip.HeaderSize) : (bytes.U16(chain.FragmentOffset + 2), chain.FragmentOffset + 8);
        var (offset, more) = ip.IsV4 ? ((field & 0x1FFF) * 8, (field & 0x2000) != 0) : (field & ~7, (field & 1) != 0);
        var key = (ip.Source, ip.Destination, ip.IsV4 ? ((ulong)ip.NextHeader << 32) | bytes.U16(4) : bytes.U32(chain.FragmentOffset + 4));
        if (!datagrams.TryGetValue(key, out var datagram))
        {
            if (datagrams.Count == MaxDatagrams)
            {
                Discard(0);
            }

            datagrams[key] = datagram = new(now + Lifetime);
        }

        var data = bytes[start..].ToArray();
        var end = offset + data.Length;
        var overlaps = datagram.Pieces.Exists(piece => offset < piece.Offset + piece.Data.Length && piece.Offset < end);
        datagram.Pieces.Add((offset, data));
        datagram.Length = more ? datagram.Length : end;
        if (offset == 0)
        {
            (datagram.Protocol, datagram.First) = (ip.IsV4 ? ip.NextHeader : bytes[chain.FragmentOffset], (arrival, bytes.ToArray()));
        }

        // Overlapping fragments void the whole datagram (RFC 5722).
        if (overlaps || datagram.Pieces.Count > MaxFragments || end > ushort.MaxValue - IpHeader.SizeOf(ip.IsV4)
            || datagram.Pieces.Exists(piece => piece.Offset + piece.Data.Length > datagram.Length))
        {
            Discard(datagrams.IndexOf(key));
            return null;
        }

        if (datagram.Pieces.Sum(piece => piece.Data.Length) != datagram.Length)
        {
            return null;
        }

        datagrams.Remove(key);
        var header = new IpHeader(ip.Source, ip.Destination, datagram.Protocol) { HopLimit = ip.HopLimit, TrafficClass = ip.TrafficClass };
        var whole = new byte[header.Size + datagram.Length.Value];
        datagram.Pieces.ForEach(piece => piece.Data.CopyTo(whole, header.Size + piece.Offset));
        header.Write(whole);
        return whole;
    }

    public void Expire(TimeSpan now)
    {
        while (datagrams.Count > 0 && datagrams.GetAt(0).Value.Deadline <= now)
        {
            if (datagrams.GetAt(0).Value.First is var (arrival, first))
            {
                sender.Refuse(arrival, new(first), IcmpError.ReassemblyTimedOut, 0, now);
            }

            Discard(0);
        }
    }

    private void Discard(int index)
    {
        sender.Drop(Counter.ReassemblyFailed, datagrams.GetAt(index).Value.Pieces.Count);
        datagrams.RemoveAt(index);
    }

    private sealed record Datagram(TimeSpan Deadline)
    {
        public List<(int Offset, byte[] Data)> Pieces { get; } = [];

        public int? Length { get; set; }

        public byte Protocol { get; set; }

        /// <summary>The fragment that a time-out is reported about (RFC 8200, section 4.5).</summary>
        public (Arrival Arrival, byte[] Bytes)? First { get; set; }
    }
}
