using NHubRouter.Ports.Kernel;

namespace NHubRouter.Ports.Bpf;

internal enum MapType
{
    Hash = 1,
    Array = 2,
    ArrayForEachCore = 6,
    XdpSockets = 17,
}

/// <summary>A table that we share with our programs in the kernel.</summary>
internal sealed unsafe class BpfMap : IDisposable
{
    private const int Create = 0, Update = 2, Delete = 3;
    private const int GrowsOnDemand = 1, Mappable = 1 << 10;

    private readonly Descriptor descriptor;
    private readonly int bytes;

    public BpfMap(MapType type, int keySize, int valueSize, int count)
    {
        var flags = type switch
        {
            MapType.Array => Mappable,
            MapType.Hash => GrowsOnDemand,
            _ => 0,
        };
        var created = BpfCall.Make(Create, [BpfCall.Pair((int)type, keySize), BpfCall.Pair(valueSize, count), flags]);
        descriptor = new(created, "making a BPF map");
        bytes = valueSize * count;
    }

    public int Number => descriptor.Number;

    /// <summary>An array's values as plain memory, until the map is disposed.</summary>
    public T* Share<T>()
        where T : unmanaged => (T*)descriptor.Map(bytes, 0);

    /// <summary>Zeroed memory of our own that lasts as long as the map.</summary>
    public byte* Allocate(int size) => descriptor.Allocate(size);

    /// <summary>False if the key is there already, or there is no room.</summary>
    public bool TryAdd<TKey>(TKey key, int value)
        where TKey : unmanaged
    {
        const int OnlyIfNew = 1;
        return BpfCall.Make(Update, [Number, (long)&key, (long)&value, OnlyIfNew]) == 0;
    }

    public void Remove<TKey>(TKey key)
        where TKey : unmanaged => BpfCall.Make(Delete, [Number, (long)&key]);

    public void Dispose() => descriptor.Dispose();
}
