using System.Runtime.InteropServices;

namespace NHubRouter.Lab.Traffic;

/// <summary>The start of every test packet's payload.</summary>
/// <param name="Run">Tells this run's packets from stragglers of another.</param>
/// <param name="SentAt">In seconds since 1970.</param>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct Probe(int Run, int Flow, long Sequence, double SentAt)
{
    public const int Size = 24;

    /// <summary>Null unless it belongs to this run and one of its flows.</summary>
    public static Probe? Read(ReadOnlySpan<byte> payload, int run, int flows) =>
        MemoryMarshal.TryRead<Probe>(payload, out var probe) && probe.Run == run && (uint)probe.Flow < flows ? probe : null;

    public void Write(Span<byte> payload) => MemoryMarshal.Write(payload, in this);
}
