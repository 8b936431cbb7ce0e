using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using NHubRouter.Forwarder;
using NHubRouter.Forwarder.Offloading;
using NHubRouter.Wire;

// The structures of Programs/maps.h. A worker writes their fields, unless a comment gives them to the kernel.
namespace NHubRouter.Ports.KernelPath;

/// <summary>Packets and bytes in one word, which the kernel adds to and a worker empties.</summary>
internal struct TrafficWord
{
    private const int ByteBits = 40;

    private long bits;

    public Tally Take()
    {
        var taken = Volatile.Read(ref bits) == 0 ? 0 : Interlocked.Exchange(ref bits, 0);
        return new(taken >>> ByteBits, taken & ((1L << ByteBits) - 1));
    }
}

[InlineArray(Decision.MostNextHops)]
internal struct RewriteNumbers
{
    private ushort first;
}

/// <summary>What to do with one flow, destination or source of legs.</summary>
[StructLayout(LayoutKind.Sequential)]
internal struct EntryLayout
{
    /// <summary>For an address it has no source, and the subject as its rest.</summary>
    public FlowKey Key;
    public long Ring;

    /// <summary>The kernel's: a flow's frames as on a wire, or for an address only whether there were any.</summary>
    public TrafficWord Traffic;
    public Allowance Allows;
    public byte NextHops;
    public RewriteNumbers Rewrites;
}

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct RewriteLayout
{
    public const int LongestOuterHeaders = 144;

    // The kernel's.
    public TrafficWord Sent;
    public TrafficWord FurtherSegments;
    public TrafficWord LegsEnded;
    public TrafficWord Failed;

    public int Interface;
    public int OutputRing;

    /// <summary>0 stops its use.</summary>
    public ushort Mtu;
    public FrameKinds Sends;
    public byte OuterSize;
    public fixed byte Macs[Ethernet.TypeField];
    public fixed byte Outer[LongestOuterHeaders];
}

/// <summary>The kinds of frame that a rewrite may send, besides single packets.</summary>
[Flags]
internal enum FrameKinds : byte
{
    None = 0,
    Large = 1,
    Decapsulated = 2,
    LargeDecapsulated = 4,
}

/// <summary>How far one worker has come with one port.</summary>
[StructLayout(LayoutKind.Sequential, Size = 64)]
internal struct RingLayout
{
    public long RoundStarted;

    /// <summary>All that was in the ring before this round began has been sent or queued.</summary>
    public long RoundFinished;

    /// <summary>On the kernel's clock. 0 for an unshaped port on which nothing waits.</summary>
    public long OutputBusyUntil;
    public int IsEdge;

    // Where the worker's part of the entries and of their index lies.
    public int FirstEntry;
    public int FirstLine;
    public int LineMask;
}

/// <summary>A cache line of the entries' index.</summary>
[InlineArray(Cells)]
internal struct IndexLine
{
    public const int Cells = 16;

    private uint first;
}

/// <summary>One receive queue of a port that uses AF_XDP.</summary>
[StructLayout(LayoutKind.Sequential, Size = 64)]
internal struct QueueLayout
{
    /// <summary>The kernel's: the frames so far that were meant for the queue's socket.</summary>
    public long HandedOver;
    public int Ring;
}

/// <summary>The kernel's side of a port's shaper, in nanoseconds.</summary>
[StructLayout(LayoutKind.Sequential, Size = 64)]
internal struct ShaperLayout
{
    /// <summary>The kernel's.</summary>
    public long FreeAt;
    public long TimeOf64Kilobytes;
    public long Credit;
}

/// <summary>The start of the note that the filter leaves for the forwarder. The rest is the programs' own.</summary>
internal static class NoteLayout
{
    public const int VerdictAt = 0, RingAt = 4, FrameAt = 10, Size = 592;

    /// <summary>The bytes of a frame that it holds.</summary>
    public const int HeadSize = Ethernet.HeaderSize + IpHeader.V6Size + 8;

    /// <summary>The verdict on a frame that is not the router's alone.</summary>
    public const int LeaveToKernel = 0;
}
