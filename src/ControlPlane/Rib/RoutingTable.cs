using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Rib;

/// <summary>The RIB: chooses among the routes of all sources, and keeps the workers' forwarding table equal to its choice.</summary>
internal sealed class RoutingTable(ForwardingTable forwarding)
{
    private IReadOnlyList<RibRoute>[] sources = [];

    /// <summary>The routes in use. A change makes a new dictionary, so another thread may keep reading the old one.</summary>
    public IReadOnlyDictionary<IpPrefix, RibRoute> Routes { get; private set; } = new Dictionary<IpPrefix, RibRoute>();

    /// <summary>Takes each source's routes, as lists that stay the same objects until they change. Returns whether any did.</summary>
    public bool Update(params ReadOnlySpan<IReadOnlyList<RibRoute>> latest)
    {
        if (latest.SequenceEqual(sources, ReferenceEqualityComparer.Instance))
        {
            return false;
        }

        sources = latest.ToArray();
        var chosen = new Dictionary<IpPrefix, RibRoute>();
        foreach (var route in sources.SelectMany(routes => routes))
        {
            if (!chosen.TryGetValue(route.Prefix, out var rival) || route.Source < rival.Source)
            {
                chosen[route.Prefix] = route;
            }
        }

        Routes = chosen;
        forwarding.Replace(chosen.ToDictionary(pair => pair.Key, pair => pair.Value.ToForwarding()));
        return true;
    }
}
