using System.Runtime.CompilerServices;

namespace NHubRouter.Forwarder;

/// <summary>
/// A keyed hash of flows. The key is each router's secret: a host cannot aim its flows at one bucket or one path, and
/// routers in a row do not all split flows alike.
/// </summary>
/// <remarks>
/// The sum is Thorup's pair-multiply-shift, which is strongly universal and needs no 128-bit product. The last step breaks up
/// the even spacing that it gives to keys that count up.
/// </remarks>
public sealed class FlowHasher(Random random)
{
    private readonly Term sourceHigh = new(random);
    private readonly Term sourceLow = new(random);
    private readonly Term destinationHigh = new(random);
    private readonly Term destinationLow = new(random);
    private readonly Term rest = new(random);
    private readonly ulong last = Next(random) | 1;

    /// <summary>Picks one of several by a hash's upper bits.</summary>
    public static int Pick(uint hash, int count) => (int)(((ulong)hash * (uint)count) >> 32);

    /// <summary>A hash for which <see cref="Pick"/> gives that index.</summary>
    public static uint HashThatPicks(int index, int count) => (uint)((((ulong)index << 32) + (1UL << 31)) / (uint)count);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public uint Hash(in FlowKey flow)
    {
        var sum = sourceHigh.Of(flow.Source.High) + sourceLow.Of(flow.Source.Low)
            + destinationHigh.Of(flow.Destination.High) + destinationLow.Of(flow.Destination.Low)
            + rest.Of(flow.Rest);
        return (uint)(((sum ^ (sum >> 32)) * last) >> 32);
    }

    /// <summary>The key's words, for the same hash in the kernel.</summary>
    public ulong[] ExportKey() =>
        [.. sourceHigh.Key, .. sourceLow.Key, .. destinationHigh.Key, .. destinationLow.Key, .. rest.Key, last];

    internal void Hash(Span<Packet> batch)
    {
        foreach (ref var packet in batch)
        {
            packet.Hash = Hash(packet.Flow);
        }
    }

    private static ulong Next(Random random) => ((ulong)random.NextInt64() << 1) ^ (ulong)random.Next();

    private readonly struct Term(Random random)
    {
        private readonly ulong low = Next(random);
        private readonly ulong high = Next(random);

        public ulong[] Key => [low, high];

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public ulong Of(ulong word) => (word + low) * ((word >> 32) + high);
    }
}
