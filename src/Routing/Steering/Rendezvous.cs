namespace NHubRouter.Routing;

/// <summary>
/// Weighted rendezvous hashing: a flow takes the route with the highest score. Each route then gets its weight's share
/// of the flows, and a change of the weights moves hardly more flows than it must.
/// </summary>
public static class Rendezvous
{
    /// <summary>A number that stands for a list of hubs.</summary>
    public static ulong KeyOf(IReadOnlyList<long> hubs)
    {
        var key = 0UL;
        foreach (var hub in hubs)
        {
            key = Mix(key + (ulong)hub + 1);
        }

        return key;
    }

    /// <summary>A route's score for a flow. It allocates nothing.</summary>
    /// <param name="flow">The flow's hash.</param>
    /// <param name="route">See <see cref="KeyOf"/>.</param>
    /// <param name="weight">The route's weight.</param>
    public static double Score(ulong flow, ulong route, double weight)
    {
        var uniform = ((Mix(Mix(flow) ^ route) >> 12) + 0.5) / (1UL << 52);
        return weight / -Math.Log(uniform);
    }

    // The finalizer of SplitMix64.
    private static ulong Mix(ulong value)
    {
        value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9;
        value = (value ^ (value >> 27)) * 0x94D049BB133111EB;
        return value ^ (value >> 31);
    }
}
