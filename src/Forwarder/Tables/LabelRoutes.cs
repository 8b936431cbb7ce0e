using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Tables;

/// <summary>What an index stands for.</summary>
/// <param name="Address">The route to this address is the label's route.</param>
/// <param name="Block">The block in which the label below it is read.</param>
/// <param name="IsOwn">Whether the address is this router's.</param>
public sealed record LabelOwner(IpAddress Address, LabelBlock Block, bool IsOwn);

/// <summary>A next hop that forwards by labels, and what it wants done with the indexes that it announces itself.</summary>
public sealed record LabelNeighbor(LabelBlock Block, Dictionary<uint, PenultimateHop> OwnIndexes);

/// <summary>
/// What labels mean here. They have no next hops of their own, but follow the routes to their addresses, with those routes' equal
/// paths and repairs. Never changed once published.
/// </summary>
/// <param name="Block">Our labels.</param>
/// <param name="Owners">By index.</param>
/// <param name="Neighbors">The next hops that have labels.</param>
public sealed record LabelRoutes(LabelBlock Block, Dictionary<uint, LabelOwner> Owners, Dictionary<NextHop, LabelNeighbor> Neighbors)
{
    public static LabelRoutes None { get; } = new(new LabelBlock([]), [], []);

    /// <summary>The owner of a label in a block, and its index.</summary>
    public LabelOwner? Find(LabelBlock block, uint label, out uint index)
    {
        var found = block.IndexOf(label);
        index = found.GetValueOrDefault();
        return found is not null && Owners.TryGetValue(index, out var owner) ? owner : null;
    }
}
