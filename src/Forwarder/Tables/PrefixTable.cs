using System.Numerics;
using System.Runtime.CompilerServices;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Tables;

/// <summary>
/// Longest-prefix match for both families, from prefixes to small positive numbers. One thread writes while any number
/// read, with no lock.
/// </summary>
/// <remarks>
/// A trie in one array: a directly indexed root for the first 16 bits, then nodes of 8 bits each. A node keeps one entry
/// for each run of equal slots, found by counting bits in a map of the runs' starts. An entry is a node's offset or a
/// leaf, which holds the value and the length of its prefix. A change that fits the runs is made in place, so a route
/// that flaps takes no memory. Any other appends new copies of the nodes that it reshapes and links them in with one store.
/// Either way a reader sees the old route or the new. A full array is compacted into a new one.
/// </remarks>
public sealed class PrefixTable
{
    public const int MaxValue = (1 << LengthShift) - 1;

    private const int RootBits = 16;
    private const int RootSize = 1 << RootBits;
    private const int Slots = 256;
    private const int MapWords = 8;
    private const int NodeHeader = MapWords + 2;
    private const int LengthShift = 23;
    private const uint IsNode = 1u << 31;
    private const int MostAtOnce = 64;
    private const int MostForOneChange = 15 * (NodeHeader + Slots);

    private readonly Dictionary<IpPrefix, int> values = [];
    private volatile uint[] trie = new uint[(2 * RootSize) + (4 * MostForOneChange)];
    private int used = 2 * RootSize;

    /// <summary>The prefixes and their values; for the writer only.</summary>
    public IReadOnlyDictionary<IpPrefix, int> Entries => values;

    /// <summary>The value of the longest prefix that holds the address, or 0.</summary>
    public int Find(IpAddress address)
    {
        var nodes = trie;
        var entry = nodes[RootIndex(address)];
        for (var depth = RootBits; entry >= IsNode; depth += 8)
        {
            entry = nodes[EntryIndex(nodes, entry, ByteAt(address, depth))];
        }

        return (int)entry & MaxValue;
    }

    public void Set(IpPrefix prefix, int value)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(value);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(value, MaxValue);
        prefix = prefix.Network;
        values[prefix] = value;
        Apply(prefix, Leaf(prefix.Length, value));
    }

    public void Remove(IpPrefix prefix)
    {
        prefix = prefix.Network;
        if (!values.Remove(prefix))
        {
            return;
        }

        var cover = 0u;
        for (var length = prefix.Length - 1; length >= 0 && cover == 0; length--)
        {
            cover = values.TryGetValue((prefix with { Length = length }).Network, out var value) ? Leaf(length, value) : 0;
        }

        Apply(prefix, cover);
    }

    /// <summary>Looks up a batch one level at a time, so that its cache misses overlap.</summary>
    [SkipLocalsInit]
    internal unsafe void Find(Span<Packet> batch)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(batch.Length, MostAtOnce);
        var searches = stackalloc Search[MostAtOnce];
        fixed (uint* nodes = trie)
        {
            var open = 0UL;
            for (var i = 0; i < batch.Length; i++)
            {
                var address = batch[i].Flow.Destination;
                searches[i].Key = address.IsV4 ? address.Low << (32 + RootBits) : address.High << RootBits;
                open |= Arrive(nodes, searches + i, nodes[RootIndex(address)]) << i;
            }

            for (var depth = RootBits; open != 0; depth += 8)
            {
                for (var i = 0; depth == 64 && i < batch.Length; i++)
                {
                    searches[i].Key = batch[i].Flow.Destination.Low;
                }

                open = Descend(nodes, searches, open);
            }

            for (var i = 0; i < batch.Length; i++)
            {
                batch[i].RouteId = (int)searches[i].Entry & MaxValue;
            }
        }
    }

    /// <summary>Copies the nodes in use to a new array, each next to its children, which saves a look-up some cache misses.</summary>
    internal void Compact()
    {
        var old = trie;
        var roots = old.AsSpan(0, 2 * RootSize);
        var fresh = new uint[roots.Length + (2 * SizeBelow(roots)) + (4 * MostForOneChange)];
        roots.CopyTo(fresh);
        used = roots.Length;
        CopyBelow(fresh.AsSpan(0, roots.Length));
        trie = fresh;

        int SizeBelow(ReadOnlySpan<uint> entries)
        {
            var size = 0;
            foreach (var entry in entries)
            {
                size += entry >= IsNode ? NodeHeader + Runs(old, entry).Length + SizeBelow(Runs(old, entry)) : 0;
            }

            return size;
        }

        void CopyBelow(Span<uint> entries)
        {
            foreach (ref var entry in entries)
            {
                if (entry >= IsNode)
                {
                    var node = old.AsSpan((int)(entry & ~IsNode), NodeHeader + Runs(old, entry).Length);
                    node.CopyTo(fresh.AsSpan(used));
                    entry = IsNode | (uint)used;
                    used += node.Length;
                    var runs = Runs(fresh, entry);
                    CopyBelow(runs);
                    if (!runs.ContainsAnyExcept(runs[0]))
                    {
                        // Its prefixes are gone.
                        entry = runs[0];
                        used -= node.Length;
                        fresh.AsSpan(used, node.Length).Clear();
                    }
                }
            }
        }
    }

    // Takes the searches whose bits are set one level down, and returns the bits of those that go on. No branch depends on an
    // entry, since it could not be predicted, and no store's address does, since later loads would wait for it.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static unsafe ulong Descend(uint* nodes, Search* searches, ulong open)
    {
        var next = 0UL;
        for (; open != 0; open &= open - 1)
        {
            var i = BitOperations.TrailingZeroCount(open);
            var search = searches + (uint)i;
            var key = search->Key;
            var node = nodes + (search->Entry & ~IsNode);
            var slot = (int)(key >> 56);
            var word = (nuint)(key >> 61);
            search->Key = key << 8;
            var runsBeforeWord = ((byte*)(node + MapWords))[word];
            var runsUpToSlot = (uint)BitOperations.PopCount(node[word] << ~slot);
            var entry = (node + NodeHeader - 1)[runsBeforeWord + runsUpToSlot];
            next |= Arrive(nodes, search, entry) << i;
        }

        return next;
    }

    // Returns 1 if the entry is a node, which it then starts to fetch.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static unsafe ulong Arrive(uint* nodes, Search* search, uint entry)
    {
        var node = nodes + (entry & ~IsNode & (uint)((int)entry >> 31));
        Packet.Prefetch(ref *node);
        Packet.Prefetch(ref node[16]);
        Packet.Prefetch(ref node[32]);
        search->Entry = entry;
        return entry >> 31;
    }

    private static uint Leaf(int length, int value) => (uint)((length << LengthShift) | value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int RootIndex(IpAddress address) =>
        address.IsV4 ? RootSize + (int)(address.V4 >> 16) : (int)(address.High >> 48);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int ByteAt(IpAddress address, int depth)
    {
        if (address.IsV4)
        {
            return (byte)(address.Low >> (24 - depth));
        }

        // A shift counts modulo 64, so one formula serves both halves.
        var half = depth < 64 ? address.High : address.Low;
        return (byte)(half >> (56 - depth));
    }

    // A node is eight words of map, eight bytes that count the runs before each word, and the runs' entries.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int EntryIndex(uint[] nodes, uint entry, int slot)
    {
        var node = (int)(entry & ~IsNode);
        var word = slot >> 5;
        var before = (byte)(nodes[node + MapWords + (word >> 2)] >> (8 * word));
        return node + NodeHeader - 1 + before + BitOperations.PopCount(nodes[node + word] << ~slot);
    }

    private static Span<uint> Runs(uint[] nodes, uint entry) =>
        nodes.AsSpan()[((int)(entry & ~IsNode) + NodeHeader)..(EntryIndex(nodes, entry, Slots - 1) + 1)];

    private void Apply(IpPrefix prefix, uint leaf)
    {
        if (used + MostForOneChange > trie.Length)
        {
            Compact();
        }

        foreach (ref var entry in trie.AsSpan(RootIndex(prefix.Address), 1 << Math.Max(0, RootBits - prefix.Length)))
        {
            Volatile.Write(ref entry, Apply(entry, RootBits, prefix, leaf));
        }
    }

    // Puts the leaf wherever the prefix is the longest match below an entry, and returns what replaces the entry.
    private uint Apply(uint entry, int depth, IpPrefix prefix, uint leaf)
    {
        if (prefix.Length <= depth)
        {
            return Cover(entry, prefix.Length, leaf);
        }

        Span<uint> slots = stackalloc uint[Slots];
        var first = ByteAt(prefix.Address, depth);
        if (prefix.Length > depth + 8)
        {
            var child = entry >= IsNode ? trie[EntryIndex(trie, entry, first)] : entry;
            var changed = Apply(child, depth + 8, prefix, leaf);
            if (child >= IsNode && changed >= IsNode)
            {
                Volatile.Write(ref trie[EntryIndex(trie, entry, first)], changed);
                return entry;
            }

            Expand(entry, slots);
            slots[first] = changed;
            return Store(slots);
        }

        var end = first + (1 << (depth + 8 - prefix.Length));
        if (entry >= IsNode && StartsRun(first) && StartsRun(end))
        {
            CoverAll(trie.AsSpan(EntryIndex(trie, entry, first)..(EntryIndex(trie, entry, end - 1) + 1)), prefix.Length, leaf);
            return entry;
        }

        Expand(entry, slots);
        CoverAll(slots[first..end], prefix.Length, leaf);
        return Store(slots);

        bool StartsRun(int slot) => slot is 0 or Slots || EntryIndex(trie, entry, slot) != EntryIndex(trie, entry, slot - 1);
    }

    private void CoverAll(Span<uint> entries, int length, uint leaf)
    {
        foreach (ref var entry in entries)
        {
            Volatile.Write(ref entry, Cover(entry, length, leaf));
        }
    }

    private uint Cover(uint entry, int length, uint leaf)
    {
        if (entry < IsNode)
        {
            return entry >> LengthShift <= length ? leaf : entry;
        }

        CoverAll(Runs(trie, entry), length, leaf);
        return entry;
    }

    private void Expand(uint entry, Span<uint> slots)
    {
        if (entry < IsNode)
        {
            slots.Fill(entry);
            return;
        }

        var node = trie.AsSpan((int)(entry & ~IsNode));
        for (int slot = 0, run = NodeHeader - 1; slot < slots.Length; slot++)
        {
            run += (int)(node[slot >> 5] >> slot) & 1;
            slots[slot] = node[run];
        }
    }

    private uint Store(ReadOnlySpan<uint> slots)
    {
        if (!slots.ContainsAnyExcept(slots[0]))
        {
            return slots[0];
        }

        var node = trie.AsSpan(used);
        var runs = 0;
        for (var slot = 0; slot < slots.Length; slot++)
        {
            var word = slot >> 5;
            if (slot % 32 == 0)
            {
                node[MapWords + (word >> 2)] |= (uint)runs << (8 * word);
            }

            if (slot == 0 || slots[slot] != slots[slot - 1])
            {
                node[word] |= 1u << slot;
                node[NodeHeader + runs] = slots[slot];
                runs++;
            }
        }

        var entry = IsNode | (uint)used;
        used += NodeHeader + runs;
        return entry;
    }

    /// <summary>One packet's descent of the trie: the bits still to use, and the entry that it has come to.</summary>
    private struct Search
    {
        public ulong Key;
        public uint Entry;
    }
}
