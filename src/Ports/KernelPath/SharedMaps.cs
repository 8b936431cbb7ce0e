using System.Numerics;
using NHubRouter.Forwarder;
using NHubRouter.Ports.Bpf;

namespace NHubRouter.Ports.KernelPath;

/// <summary>What the workers and the programs share. Each worker has its own part of every array but the shapers'.</summary>
internal sealed unsafe class SharedMaps : IDisposable
{
    public const int RewritesOfWorker = 1024;

    /// <summary>So many entries fill whole pages of any size.</summary>
    public const int EntriesInChunk = 4096;

    private const int BucketsOfWorker = 4096;

    private readonly Dictionary<string, BpfMap> byName = [];
    private readonly BpfMap entryMap;

    public SharedMaps(int workers, int entriesOfWorker, FlowHasher hasher)
    {
        EntriesOfWorker = (entriesOfWorker + EntriesInChunk - 1) / EntriesInChunk * EntriesInChunk;
        Hasher = hasher;

        // The index is at most half full.
        LinesOfWorker = (int)BitOperations.RoundUpToPowerOf2((uint)(2 * EntriesOfWorker / IndexLine.Cells));
        try
        {
            Notes = Create("notes", MapType.ArrayForEachCore, NoteLayout.Size, 1);
            entryMap = Create("entries", MapType.Array, sizeof(EntryLayout), workers * EntriesOfWorker);
            Entries = AllocatePrivate<EntryLayout>(workers * EntriesOfWorker);
            Lines = CreateArray<IndexLine>("index_lines", workers * LinesOfWorker);
            Rewrites = CreateArray<RewriteLayout>("rewrites", workers * RewritesOfWorker);
            Rings = CreateArray<RingLayout>("rings", workers * ForwardingState.MaxPorts);
            Shapers = CreateArray<ShaperLayout>("shapers", ForwardingState.MaxPorts);
            Create("buckets", MapType.Array, sizeof(long), workers * BucketsOfWorker);

            var key = hasher.ExportKey();
            var sharedKey = Create("hash_keys", MapType.Array, key.Length * sizeof(ulong), 1).Share<ulong>();
            key.CopyTo(new Span<ulong>(sharedKey, key.Length));
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>By the names that the programs know them by.</summary>
    public IReadOnlyDictionary<string, BpfMap> ByName => byName;

    public int EntriesOfWorker { get; }

    public int LinesOfWorker { get; }

    public FlowHasher Hasher { get; }

    public BpfMap Notes { get; }

    /// <summary>The kernel sees only the chunks that <see cref="TryShareChunk"/> has shared.</summary>
    public EntryLayout* Entries { get; }

    public IndexLine* Lines { get; }

    public RewriteLayout* Rewrites { get; }

    public RingLayout* Rings { get; }

    public ShaperLayout* Shapers { get; }

    /// <summary>The number of a worker's ring on a port.</summary>
    public static int RingOf(int worker, int port) => (worker * ForwardingState.MaxPorts) + port;

    /// <summary>Memory for a worker's own records, which costs nothing until it is used and lasts as long as the maps.</summary>
    public T* AllocatePrivate<T>(int count)
        where T : unmanaged => (T*)Notes.Allocate(count * sizeof(T));

    public bool TryShareChunk(int firstEntry) => entryMap.TrySharePart(Entries, firstEntry, EntriesInChunk);

    public void Dispose()
    {
        foreach (var map in byName.Values)
        {
            map.Dispose();
        }
    }

    private T* CreateArray<T>(string name, int count)
        where T : unmanaged => Create(name, MapType.Array, sizeof(T), count).Share<T>();

    private BpfMap Create(string name, MapType type, int valueSize, int count) =>
        byName[name] = new(type, valueSize, count);
}
