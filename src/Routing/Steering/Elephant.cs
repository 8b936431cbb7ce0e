namespace NHubRouter.Routing;

/// <summary>
/// A lasting flow that is too large beside its links to be treated as a divisible part of its demand. Its ingress
/// floods it, so that all ingresses place it alike and make room for it.
/// </summary>
/// <param name="Id">Its number at its ingress, from 0 to 65,535.</param>
/// <param name="Exit">The key of the node where it leaves the domain. The demand toward that exit includes it.</param>
/// <param name="Rate">Its smoothed rate, without hub headers.</param>
/// <param name="Hubs">The keys of the hubs that it is on, or is about to move to.</param>
public sealed record Elephant(int Id, long Exit, BitRate Rate, IReadOnlyList<long> Hubs)
{
    /// <summary>It fills whatever route it is given, as TCP does, and so moves only for a large gain.</summary>
    public bool IsElastic { get; init; }

    /// <summary>It has moved lately, and will not move again yet.</summary>
    public bool IsResting { get; init; }

    /// <inheritdoc/>
    public bool Equals(Elephant? other) =>
        other is not null
        && (Id, Exit, Rate, IsElastic, IsResting) == (other.Id, other.Exit, other.Rate, other.IsElastic, other.IsResting)
        && Hubs.SequenceEqual(other.Hubs);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Id, Exit, Rate);
}
