using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;
using NHubRouter.Forwarder.Offloads;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder;

/// <summary>
/// A packet on its way through a worker: where its bytes lie, and what the stages have learned about it. Ports hand over
/// and take whole frames; in between, the bytes start at the IP header.
/// </summary>
public unsafe struct Packet
{
    /// <summary>The free bytes that every port leaves before a frame, for the headers that an ingress adds.</summary>
    public const int Headroom = 256;

    /// <summary>The longest frame: 64 KB that the sender left for segmentation.</summary>
    public const int MaxFrameSize = Ethernet.HeaderSize + IpHeader.V6Size + ushort.MaxValue;

    private byte* start;
    private int length;
    private int room;

    /// <summary>Points at a frame in memory that does not move and has <see cref="Headroom"/> before it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Packet(nint address, int length) => PointAt(address, length);

    public readonly int Length => length;

    public readonly Span<byte> Bytes => new(start, length);

    public readonly IpPacket Ip => new(Bytes);

    public FlowKey Flow { get; internal set; }

    /// <summary>The keyed hash of <see cref="Flow"/>.</summary>
    public uint Hash { get; internal set; }

    /// <summary>The port that it came in on.</summary>
    public ushort Port { get; internal set; }

    /// <summary>For a frame that the sender left for segmentation, the payload of each segment; else 0.</summary>
    public ushort SegmentSize { get; set; }

    /// <summary>With <see cref="SegmentSize"/>: the bytes from the header to be repeated, TCP's or UDP's, to the end.</summary>
    public ushort TransportLength { get; set; }

    /// <summary>With <see cref="SegmentSize"/>: TCP or UDP.</summary>
    public byte TransportProtocol { get; set; }

    /// <summary>With <see cref="SegmentSize"/>: where the header to be repeated begins.</summary>
    public readonly int TransportOffset => length - TransportLength;

    /// <summary>TCP or UDP right after a plain IP header, and no tunnel of ours: nothing needs a closer look.</summary>
    internal bool IsPlain { get; set; }

    internal int RouteId { get; set; }

    /// <summary>The free bytes before it.</summary>
    internal readonly int Room => room;

    /// <summary>The length of the longest IP packet that this one becomes on a wire.</summary>
    public readonly int WireLength => SegmentSize == 0 ? length : Math.Min(length, Segments.HeaderSize(this) + SegmentSize);

    /// <summary>The number of frames that it becomes on a wire.</summary>
    public readonly int WireFrames => SegmentSize == 0 ? 1 : Segments.Count(this);

    /// <summary>The bytes of all the frames that it becomes on a wire.</summary>
    public readonly int WireBytes => SegmentSize == 0 ? length + Ethernet.HeaderSize : Segments.WireBytes(this);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Prefetch<T>(ref T location)
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch0(Unsafe.AsPointer(ref location));
        }
    }

    /// <summary>Moves a packet that goes on to the next stage up behind those that were kept before it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Keep(Span<Packet> batch, int index, ref int kept)
    {
        if (index != kept)
        {
            batch[kept] = batch[index];
        }

        kept++;
    }

    /// <summary>Reuses a batch's entry for a new frame. What the parser fills in is left as it was, which saves clearing it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void PointAt(nint address, int frameLength)
    {
        start = (byte*)address;
        length = frameLength;
        room = Headroom;
        SegmentSize = 0;
    }

    /// <summary>Marks it as a large frame, whose TCP or UDP header lies at an offset and has an unfinished checksum.</summary>
    public void LeaveForSegmentation(byte protocol, int transportOffset, int segmentSize)
    {
        TransportProtocol = protocol;
        TransportLength = (ushort)(length - transportOffset);
        SegmentSize = (ushort)segmentSize;
    }

    /// <summary>Grows the packet at its front, and returns all of it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<byte> Prepend(int count)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)count, (uint)room);
        start -= count;
        length += count;
        room -= count;
        return Bytes;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal void Skip(int count)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)count, (uint)length);
        start += count;
        length -= count;
        room += count;
    }

    /// <summary>Narrows a frame to the plain IP packet in it, whose length the caller has checked.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal void NarrowToPlain(int packetLength)
    {
        start += Ethernet.HeaderSize;
        room += Ethernet.HeaderSize;
        length = packetLength;
        IsPlain = true;
    }

    /// <summary>Takes a VLAN tag out of a frame.</summary>
    internal void RemoveTag()
    {
        Bytes[..Ethernet.TypeField].CopyTo(Bytes[Ethernet.TagSize..]);
        Skip(Ethernet.TagSize);
    }

    internal void Truncate(int newLength) => length = Math.Min(length, newLength);

    /// <summary>Copies its bytes into a buffer, where it has all its headroom again. It must not await segmentation.</summary>
    internal void MoveTo(PacketBuffer buffer) => PointAt((nint)buffer.Copy(Bytes).start, length);

    /// <summary>The same flow and port, with other bytes: a segment or a fragment.</summary>
    internal readonly Packet Piece(PacketBuffer buffer, int pieceLength)
    {
        var piece = buffer.Packet(pieceLength);
        piece.Flow = Flow;
        piece.Hash = Hash;
        piece.Port = Port;
        piece.RouteId = RouteId;
        return piece;
    }
}
