using System.Collections.Immutable;

namespace NHubRouter.ControlPlane.Topology;

/// <summary>Keeps the old object where a new one has the same content, so that readers can compare by reference.</summary>
internal static class Unchanged
{
    public static ImmutableArray<T> Keep<T>(ImmutableArray<T> old, ImmutableArray<T> fresh) =>
        old.AsSpan().SequenceEqual(fresh.AsSpan()) ? old : fresh;

    public static IReadOnlyDictionary<TKey, TValue> Keep<TKey, TValue>(
        IReadOnlyDictionary<TKey, TValue> old,
        IReadOnlyDictionary<TKey, TValue> fresh)
        where TValue : class
    {
        var isSame = old.Count == fresh.Count && fresh.All(pair => pair.Value.Equals(old.GetValueOrDefault(pair.Key)));
        return isSame ? old : fresh;
    }
}
