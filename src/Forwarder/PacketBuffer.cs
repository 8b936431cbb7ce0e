using System.Runtime.InteropServices;

namespace NHubRouter.Forwarder;

/// <summary>Memory that does not move, for one packet and its headroom.</summary>
public sealed class PacketBuffer(int size = Packet.MaxFrameSize)
{
    private readonly byte[] memory = GC.AllocateUninitializedArray<byte>(Forwarder.Packet.Headroom + size, pinned: true);

    public Span<byte> Bytes => memory.AsSpan(Forwarder.Packet.Headroom);

    /// <summary>The first bytes as a packet, valid for as long as this buffer is kept.</summary>
    public Packet Packet(int length)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(length, size);
        return new(Marshal.UnsafeAddrOfPinnedArrayElement(memory, Forwarder.Packet.Headroom), length);
    }

    public Packet Copy(ReadOnlySpan<byte> bytes)
    {
        bytes.CopyTo(Bytes);
        return Packet(bytes.Length);
    }
}
