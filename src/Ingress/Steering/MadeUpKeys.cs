namespace NHubRouter.Ingress.Steering;

/// <summary>Lasting keys for what has no router ID: broadcast networks, and sets of routers that announce a prefix together.</summary>
internal sealed class MadeUpKeys
{
    private const int MostRemembered = 100_000;

    private readonly Dictionary<string, long> keys = [];
    private long next = uint.MaxValue + 1L;

    public static bool IsRouterId(long key) => key is >= 0 and <= uint.MaxValue;

    public long For(string name)
    {
        if (!keys.TryGetValue(name, out var key))
        {
            key = next++;
            keys[name] = key;
        }

        return key;
    }

    /// <summary>Bounds the memory. Call it only before all keys are asked for anew.</summary>
    public void ForgetIfCrowded()
    {
        if (keys.Count > MostRemembered)
        {
            keys.Clear();
        }
    }
}
