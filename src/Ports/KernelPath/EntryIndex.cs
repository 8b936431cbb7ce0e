using NHubRouter.Forwarder;

namespace NHubRouter.Ports.KernelPath;

/// <summary>
/// Leads the kernel from a key to one of a worker's entries; Programs/entries.h reads it. It lies in shared memory, so a change is one
/// store, where a BPF hash table would take a system call.
/// </summary>
internal sealed unsafe class EntryIndex(SharedMaps maps, int worker)
{
    public const int NoCell = -1;

    // A cell holds the top bits of a hash, and below them an entry's number plus one. 0 is an empty cell.
    private const uint NumberMask = (1 << 18) - 1;

    // Keeps apart the entries that one key has on several ports.
    private const uint RingSpread = 0x9E37_79B9;

    private readonly uint* cells = (uint*)(maps.Lines + (worker * maps.LinesOfWorker));

    public uint HashOf(in FlowKey key, int ring) => maps.Hasher.Hash(key) + ((uint)ring * RingSpread);

    /// <summary><see cref="NoCell"/> if the hash is there already, nearly always for the same key, or if its line is full.</summary>
    public int FindFreeCell(uint hash)
    {
        var first = (int)(hash & (maps.LinesOfWorker - 1)) * IndexLine.Cells;
        var free = NoCell;
        for (var cell = first + IndexLine.Cells - 1; cell >= first; cell--)
        {
            if (cells[cell] == 0)
            {
                free = cell;
            }
            else if ((cells[cell] ^ hash) <= NumberMask)
            {
                return NoCell;
            }
        }

        return free;
    }

    /// <summary>The entry must be complete, since the kernel may use it at once.</summary>
    public void Fill(int cell, uint hash, int entry) => Volatile.Write(ref cells[cell], (hash & ~NumberMask) | (uint)(entry + 1));

    public void Clear(int cell) => Volatile.Write(ref cells[cell], 0);
}
