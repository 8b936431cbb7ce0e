using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder;

/// <summary>What the bytes in a <see cref="FrameRing"/> are.</summary>
public enum FrameKind : byte
{
    /// <summary>A frame as the port received it.</summary>
    Received,

    /// <summary>A frame for the port to send, or that it sent.</summary>
    Sent,

    /// <summary>An IP packet: towards the control plane one that came out of a tunnel, from it one to be routed.</summary>
    Routed,

    /// <summary>An IP packet that waits, or has waited, for its next hop's link-layer address.</summary>
    Unresolved,
}

/// <summary>What goes with the bytes in a <see cref="FrameRing"/>.</summary>
public readonly record struct FrameNote(FrameKind Kind, int Port, TimeSpan Time = default, IpAddress NextHop = default);

/// <summary>A bounded queue of frames from one thread to one other, with no lock and no allocation.</summary>
/// <param name="size">In bytes; a multiple of 8.</param>
public sealed class FrameRing(int size)
{
    private const int Wrapped = -1;
    private static readonly int HeaderSize = 8 + Unsafe.SizeOf<FrameNote>();

    private readonly byte[] memory = GC.AllocateUninitializedArray<byte>(size);
    private long written;
    private long read;

    public bool IsEmpty => Volatile.Read(ref written) == Volatile.Read(ref read);

    public bool IsHalfFull => written - Volatile.Read(ref read) > size / 2;

    public bool TryWrite(in FrameNote note, ReadOnlySpan<byte> bytes)
    {
        var at = (int)(written % size);
        var needed = RecordSize(bytes.Length);
        var skipped = size - at < needed ? size - at : 0;
        if (written + skipped + needed - Volatile.Read(ref read) > size)
        {
            return false;
        }

        if (skipped > 0)
        {
            MemoryMarshal.Write(memory.AsSpan(at), Wrapped);
            at = 0;
        }

        MemoryMarshal.Write(memory.AsSpan(at), bytes.Length);
        MemoryMarshal.Write(memory.AsSpan(at + 8), note);
        bytes.CopyTo(memory.AsSpan(at + HeaderSize));
        Volatile.Write(ref written, written + skipped + needed);
        return true;
    }

    /// <summary>The oldest frame, which stays valid until <see cref="Pop"/>.</summary>
    public bool TryPeek(out FrameNote note, out Span<byte> bytes)
    {
        if (IsEmpty)
        {
            note = default;
            bytes = default;
            return false;
        }

        var at = (int)(read % size);
        if (LengthAt(at) == Wrapped)
        {
            Volatile.Write(ref read, read + size - at);
            at = 0;
        }

        note = MemoryMarshal.Read<FrameNote>(memory.AsSpan(at + 8));
        bytes = memory.AsSpan(at + HeaderSize, LengthAt(at));
        return true;
    }

    public void Pop() => Volatile.Write(ref read, read + RecordSize(LengthAt((int)(read % size))));

    private static int RecordSize(int length) => (HeaderSize + length + 7) & ~7;

    private int LengthAt(int at) => MemoryMarshal.Read<int>(memory.AsSpan(at));
}
