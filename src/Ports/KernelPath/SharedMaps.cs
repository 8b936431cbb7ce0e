using NHubRouter.Forwarder;
using NHubRouter.Ports.Bpf;

namespace NHubRouter.Ports.KernelPath;

/// <summary>What the workers and the programs share. Each worker has its own part of every array but the shapers'.</summary>
internal sealed unsafe class SharedMaps : IDisposable
{
    public const int RewritesOfWorker = 1024;

    private const int BucketsOfWorker = 4096;

    private readonly Dictionary<string, BpfMap> byName = [];

    public SharedMaps(int workers, int entriesOfWorker, FlowHasher hasher)
    {
        EntriesOfWorker = entriesOfWorker;
        var entries = workers * entriesOfWorker;
        try
        {
            Flows = Create("flows", MapType.Hash, sizeof(RingFlowKey), sizeof(int), entries);
            Addresses = Create("addresses", MapType.Hash, sizeof(AddressKey), sizeof(int), entries);
            Notes = Create("notes", MapType.ArrayForEachCore, sizeof(int), NoteLayout.Size, 1);
            Entries = CreateArray<EntryLayout>("entries", entries);
            Rewrites = CreateArray<RewriteLayout>("rewrites", workers * RewritesOfWorker);
            Rings = CreateArray<RingLayout>("rings", workers * ForwardingState.MaxPorts);
            Shapers = CreateArray<ShaperLayout>("shapers", ForwardingState.MaxPorts);
            Create("buckets", MapType.Array, sizeof(int), sizeof(long), workers * BucketsOfWorker);

            var key = hasher.ExportKey();
            var sharedKey = Create("hash_keys", MapType.Array, sizeof(int), key.Length * sizeof(ulong), 1).Share<ulong>();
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

    /// <summary>From a flow's key to its entry's number.</summary>
    public BpfMap Flows { get; }

    /// <summary>From an address's key to its entry's number.</summary>
    public BpfMap Addresses { get; }

    public BpfMap Notes { get; }

    public EntryLayout* Entries { get; }

    public RewriteLayout* Rewrites { get; }

    public RingLayout* Rings { get; }

    public ShaperLayout* Shapers { get; }

    /// <summary>The number of a worker's ring on a port.</summary>
    public static int RingOf(int worker, int port) => (worker * ForwardingState.MaxPorts) + port;

    /// <summary>Memory for a worker's own records, which costs nothing until it is used and lasts as long as the maps.</summary>
    public T* AllocatePrivate<T>(int count)
        where T : unmanaged => (T*)Notes.Allocate(count * sizeof(T));

    public void Dispose()
    {
        foreach (var map in byName.Values)
        {
            map.Dispose();
        }
    }

    private T* CreateArray<T>(string name, int count)
        where T : unmanaged => Create(name, MapType.Array, sizeof(int), sizeof(T), count).Share<T>();

    private BpfMap Create(string name, MapType type, int keySize, int valueSize, int count) =>
        byName[name] = new(type, keySize, valueSize, count);
}
