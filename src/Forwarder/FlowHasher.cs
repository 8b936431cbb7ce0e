using System.Runtime.CompilerServices;

namespace NHubRouter.Forwarder;

/// <summary>
/// A keyed hash of flows. The key is each router's secret: a host cannot aim its flows at one bucket or one way, and
/// routers in a row do not all split flows alike.
/// </summary>
public sealed class FlowHasher(Random random)
{
    private readonly ulong k0 = Next(random), k1 = Next(random), k2 = Next(random), k3 = Next(random), k4 = Next(random), k5 = Next(random);

    /// <summary>Picks one of several by a hash's upper bits.</summary>
    public static int Pick(uint hash, int count) => (int)(((ulong)hash * (uint)count) >> 32);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public uint Hash(in FlowKey flow)
    {
        var source = Mix(flow.Source.High ^ k0, flow.Source.Low ^ k1);
        var destination = Mix(flow.Destination.High ^ k2, flow.Destination.Low ^ k3);
        return (uint)(Mix(Mix(source ^ flow.Rest, destination ^ k4), k5) >> 16);
    }

    private static ulong Next(Random random) => ((ulong)random.NextInt64() << 1) | 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Mix(ulong a, ulong b) => Math.BigMul(a, b, out var low) ^ low;
}
