using System.Runtime.CompilerServices;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Labels;

/// <summary>A packet's labels while they are off it, so that the other stages can work on the IP packet below them.</summary>
internal struct LabelStack
{
    /// <summary>The most labels that a packet may arrive with.</summary>
    public const int MostReceived = 16;

    // With room for a repair's.
    private const int Capacity = MostReceived + 8;

    // From the bottom up.
    private Entries entries;

    public int Count { readonly get; private set; }

    public readonly int Size => Count * MplsLabel.EntrySize;

    /// <summary>Whether an IP packet is known to lie below. Other routers' labels may hide anything.</summary>
    public bool CarriesIp { readonly get; set; }

    public LabelEntry Top
    {
        readonly get => entries[Count - 1];
        set => entries[Count - 1] = value;
    }

    /// <summary>The entry at a depth; the top is at 0.</summary>
    public readonly LabelEntry this[int depth] => entries[Count - 1 - depth];

    /// <summary>Takes so many bytes of labels off a packet's front.</summary>
    public static LabelStack Take(ref Packet packet, int size)
    {
        var stack = default(LabelStack);
        for (var at = size - MplsLabel.EntrySize; at >= 0; at -= MplsLabel.EntrySize)
        {
            stack.Push(LabelEntry.Read(packet.Bytes[at..]));
        }

        packet.Skip(size);
        return stack;
    }

    public void Push(LabelEntry entry)
    {
        Count++;
        Top = entry;
    }

    /// <summary>
    /// Takes the top label off, and hands its time to live to what lies below, but never raises that (RFC 3443, section 3.1). The last
    /// label can come off only an IP packet.
    /// </summary>
    public void Pop(in Packet packet)
    {
        var timeToLive = Top.TimeToLive;
        Count--;
        if (Count > 0)
        {
            Top = Top with { TimeToLive = Math.Min(timeToLive, Top.TimeToLive) };
        }
        else if (timeToLive < packet.Ip.HopLimit)
        {
            packet.Ip.SetHopLimit(timeToLive);
        }
    }

    /// <summary>Writes the labels into so many bytes as <see cref="Size"/> says.</summary>
    public readonly void Write(Span<byte> bytes)
    {
        for (var depth = 0; depth < Count; depth++)
        {
            this[depth].Write(bytes[(depth * MplsLabel.EntrySize)..], isBottom: depth == Count - 1);
        }
    }

    [InlineArray(Capacity)]
    private struct Entries
    {
        private LabelEntry first;
    }
}
