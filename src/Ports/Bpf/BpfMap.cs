using NHubRouter.Ports.Kernel;

namespace NHubRouter.Ports.Bpf;

internal enum MapType
{
    Array = 2,
    ArrayForEachCore = 6,
    XdpSockets = 17,
}

/// <summary>A table that we share with our programs in the kernel. Its keys are numbers from 0 up.</summary>
internal sealed unsafe class BpfMap : IDisposable
{
    private const int Create = 0, Update = 2;
    private const int Mappable = 1 << 10;

    private readonly Descriptor descriptor;
    private readonly int bytes;

    public BpfMap(MapType type, int valueSize, int count)
    {
        var flags = type == MapType.Array ? Mappable : 0;
        var created = BpfCall.Make(Create, [BpfCall.Pair((int)type, sizeof(int)), BpfCall.Pair(valueSize, count), flags]);
        descriptor = new(created, "making a BPF map");
        bytes = valueSize * count;
    }

    public int Number => descriptor.Number;

    /// <summary>An array's values as plain memory, until the map is disposed.</summary>
    public T* Share<T>()
        where T : unmanaged => (T*)descriptor.Map(bytes, 0);

    /// <summary>Zeroed memory of our own that lasts as long as the map.</summary>
    public byte* Allocate(int size) => descriptor.Allocate(size);

    /// <summary>
    /// Shares some of an array's values, in their place in memory from <see cref="Allocate"/>. What is shared counts as the process's
    /// memory, used or not. The values must begin at a page.
    /// </summary>
    public bool TrySharePart<T>(T* values, int first, int count)
        where T : unmanaged => descriptor.TryMapAt(values + first, count * sizeof(T), (long)first * sizeof(T));

    public void Set(int key, int value) =>
        Syscalls.Check(BpfCall.Make(Update, [Number, (long)&key, (long)&value, 0]), "filling a BPF map");

    public void Dispose() => descriptor.Dispose();
}
