using NHubRouter.Ports.Kernel;

namespace NHubRouter.Ports.Sockets;

/// <summary>One of the four rings that an AF_XDP socket shares with the kernel.</summary>
internal readonly unsafe struct XdpRing<T>
    where T : unmanaged
{
    private readonly uint* producer;
    private readonly uint* consumer;
    private readonly uint* flags;
    private readonly T* entries;
    private readonly uint mask;

    /// <summary>Maps a ring, given its struct xdp_ring_offset.</summary>
    public XdpRing(Descriptor socket, long page, int size, ReadOnlySpan<long> offsets)
    {
        var start = socket.Map((int)offsets[2] + (size * sizeof(T)), page);
        producer = (uint*)(start + offsets[0]);
        consumer = (uint*)(start + offsets[1]);
        entries = (T*)(start + offsets[2]);
        flags = (uint*)(start + offsets[3]);
        mask = (uint)size - 1;
    }

    public uint Produced
    {
        get => Volatile.Read(ref *producer);
        set => Volatile.Write(ref *producer, value);
    }

    public uint Consumed
    {
        get => Volatile.Read(ref *consumer);
        set => Volatile.Write(ref *consumer, value);
    }

    public bool NeedsWakeup => (Volatile.Read(ref *flags) & 1) != 0;

    public ref T this[uint position] => ref entries[position & mask];
}
