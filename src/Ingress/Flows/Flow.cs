using System.Runtime.InteropServices;
using NHubRouter.Forwarder;
using NHubRouter.Wire;

namespace NHubRouter.Ingress.Flows;

/// <summary>A flow's entry: one cache line. Only steering writes <see cref="Wanted"/>, and only the worker writes the rest.</summary>
[StructLayout(LayoutKind.Sequential, Size = Size)]
internal struct Flow
{
    public const int Size = 64;

    public FlowKey Key;
    public Traffic Traffic;
    public FlowTime LastSeen;
    public uint Hash;
    public Assignment Current;

    /// <summary>It counts only while it has the generation of <see cref="Current"/>.</summary>
    public Assignment Wanted;

    public readonly bool IsExpedited => Key.Dscp == TrafficClass.ExpeditedDscp;
}

/// <summary>Packets and bytes in one word, so that they are read together. Both wrap; differences stay right.</summary>
internal readonly record struct Traffic(ulong Bits)
{
    private const int ByteBits = 40;

    public long Bytes => (long)(Bits & ((1UL << ByteBits) - 1));

    public int Packets => (int)(Bits >> ByteBits);

    public Traffic Plus(long packets, long bytes) => new(Bits + ((ulong)packets << ByteBits) + (ulong)bytes);

    public Traffic Since(Traffic earlier) => new(Bits - earlier.Bits);
}

/// <summary>A time in 32 bits, to a tenth of a millisecond. It wraps; differences of up to two days stay right.</summary>
internal readonly record struct FlowTime(int Units)
{
    private const int Shift = 10;

    public static FlowTime From(TimeSpan time) => new((int)(time.Ticks >> Shift));

    public TimeSpan Since(FlowTime earlier) => new((long)(Units - earlier.Units) << Shift);
}
