using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Local;

/// <summary>Puts together the fragments of packets for the router itself: long OSPF packets and pings.</summary>
internal sealed class Reassembler(LocalSender sender)
{
    private const int MaxDatagrams = 32;
    private const int MaxFragments = 128;
    private static readonly TimeSpan Lifetime = TimeSpan.FromSeconds(15);

    // The oldest comes first.
    private readonly OrderedDictionary<DatagramKey, PartialDatagram> datagrams = [];

    /// <summary>The whole packet, once this fragment completes it.</summary>
    public byte[]? Add(in Arrival arrival, IpPacket ip, in HeaderChain chain, TimeSpan now)
    {
        var (key, piece) = ip.IsV4 ? ReadV4(ip) : ReadV6(ip, chain.FragmentOffset);
        var datagram = FindOrStart(key, now);
        var overlaps = datagram.Pieces.Exists(other => piece.Offset < other.End && other.Offset < piece.End);
        datagram.Pieces.Add(piece);
        if (piece.IsLast)
        {
            datagram.Length = piece.End;
        }

        if (piece.Offset == 0)
        {
            datagram.Protocol = chain.FragmentedProtocol(ip);
            datagram.First = (arrival, ip.Bytes.ToArray());
        }

        // Overlapping fragments void the whole datagram (RFC 5722).
        var isTooLong = piece.End > ushort.MaxValue - IpHeader.SizeOf(ip.IsV4);
        var passesLastFragment = datagram.Pieces.Exists(other => other.End > datagram.Length);
        if (overlaps || isTooLong || passesLastFragment || datagram.Pieces.Count > MaxFragments)
        {
            Discard(datagrams.IndexOf(key));
            return null;
        }

        if (datagram.Pieces.Sum(other => other.Data.Length) != datagram.Length)
        {
            return null;
        }

        datagrams.Remove(key);
        var header = new IpHeader(ip.Source, ip.Destination, datagram.Protocol) { HopLimit = ip.HopLimit, TrafficClass = ip.TrafficClass };
        var whole = new byte[header.Size + datagram.Length.Value];
        datagram.Pieces.ForEach(other => other.Data.CopyTo(whole, header.Size + other.Offset));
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

    private static (DatagramKey Key, Piece Piece) ReadV4(IpPacket ip)
    {
        var field = ip.Bytes.U16(IpHeader.V4FragmentField);
        var key = new DatagramKey(ip.Source, ip.Destination, ip.Bytes.U16(IpHeader.V4IdentificationField), ip.NextHeader);
        return (key, new((field & IpHeader.V4OffsetMask) * 8, ip.Payload.ToArray(), IsLast: (field & IpHeader.V4MoreFragments) == 0));
    }

    // RFC 8200, section 4.5.
    private static (DatagramKey Key, Piece Piece) ReadV6(IpPacket ip, int fragmentOffset)
    {
        var header = ip.Bytes[fragmentOffset..];
        var field = header.U16(2);
        var key = new DatagramKey(ip.Source, ip.Destination, header.U32(4), V4Protocol: 0);
        return (key, new(field & ~7, header[8..].ToArray(), IsLast: (field & 1) == 0));
    }

    private PartialDatagram FindOrStart(DatagramKey key, TimeSpan now)
    {
        if (datagrams.TryGetValue(key, out var known))
        {
            return known;
        }

        if (datagrams.Count == MaxDatagrams)
        {
            Discard(0);
        }

        var started = new PartialDatagram(now + Lifetime);
        datagrams.Add(key, started);
        return started;
    }

    private void Discard(int index)
    {
        sender.Drop(Counter.ReassemblyFailed, datagrams.GetAt(index).Value.Pieces.Count);
        datagrams.RemoveAt(index);
    }

    private readonly record struct DatagramKey(IpAddress Source, IpAddress Destination, uint Identification, byte V4Protocol);

    private sealed record Piece(int Offset, byte[] Data, bool IsLast)
    {
        public int End => Offset + Data.Length;
    }

    private sealed record PartialDatagram(TimeSpan Deadline)
    {
        public List<Piece> Pieces { get; } = [];

        /// <summary>Known once the last piece has come.</summary>
        public int? Length { get; set; }

        public byte Protocol { get; set; }

        /// <summary>The fragment that a time-out is reported about (RFC 8200, section 4.5).</summary>
        public (Arrival Arrival, byte[] Bytes)? First { get; set; }
    }
}
