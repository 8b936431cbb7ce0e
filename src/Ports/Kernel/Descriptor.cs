namespace NHubRouter.Ports.Kernel;

/// <summary>A file descriptor, and the memory that was mapped for it.</summary>
internal sealed unsafe class Descriptor(long result, string action) : IDisposable
{
    private const int ReadWrite = 3, Shared = 0x01, Fixed = 0x10, PrivateAnonymous = 0x22;

    private readonly List<(nint Start, int Size)> mappings = [];

    public int Number { get; private set; } = Syscalls.Check(result, action);

    /// <summary>Opens a raw socket that never blocks.</summary>
    public static Descriptor Socket(int family, string name, int protocol = 0) =>
        new(Syscalls.Socket(family, Syscalls.RawSocket | Syscalls.CloseOnExec | Syscalls.NonBlocking, protocol), $"opening {name}");

    public bool TrySet<T>(int level, int name, T value)
        where T : unmanaged => Syscalls.SetOption(Number, level, name, &value, sizeof(T)) == 0;

    public void Set<T>(int level, int name, T value, string what)
        where T : unmanaged => Syscalls.Require(TrySet(level, name, value), $"setting {what}");

    /// <summary>Leaves the span as it was if the call fails.</summary>
    public void Get<T>(int level, int name, Span<T> value)
        where T : unmanaged
    {
        var size = value.Length * sizeof(T);
        fixed (T* start = value)
        {
            _ = Syscalls.GetOption(Number, level, name, start, &size);
        }
    }

    public bool TryBind<T>(T address)
        where T : unmanaged => Syscalls.Bind(Number, &address, sizeof(T)) == 0;

    public T ReadAddress<T>()
        where T : unmanaged
    {
        var address = default(T);
        var size = sizeof(T);
        Syscalls.Check(Syscalls.GetAddress(Number, &address, &size), "reading a socket's address");
        return address;
    }

    public byte* Map(int size, long offset) => Map(size, Shared, Number, offset);

    /// <summary>Zeroed memory that costs nothing until it is touched, and lasts as long as the descriptor.</summary>
    public byte* Allocate(int size) => Map(size, PrivateAnonymous, -1, 0);

    /// <summary>Maps a part of the file in the place of memory from <see cref="Allocate"/>. It allocates nothing itself.</summary>
    public bool TryMapAt(void* start, int size, long offset) =>
        Syscalls.Map((nint)start, size, ReadWrite, Shared | Fixed, Number, offset) != -1;

    public void Dispose()
    {
        if (Number >= 0)
        {
            mappings.ForEach(mapping => _ = Syscalls.Unmap((void*)mapping.Start, mapping.Size));
            _ = Syscalls.Close(Number);
            Number = -1;
        }
    }

    private byte* Map(int size, int flags, int descriptor, long offset)
    {
        var start = Syscalls.Map(0, size, ReadWrite, flags, descriptor, offset);
        Syscalls.Require(start != -1, "mapping memory");
        mappings.Add((start, size));
        return (byte*)start;
    }
}
