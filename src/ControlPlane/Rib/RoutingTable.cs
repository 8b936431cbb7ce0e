using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Rib;

/// <summary>The RIB: chooses among the routes of all sources. <see cref="RouteInstaller"/> hands its choice to the workers.</summary>
internal sealed class RoutingTable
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
        var chosen = new Dictionary<IpPrefix, RibRoute>(sources.Sum(routes => routes.Count));
        foreach (var route in sources.SelectMany(routes => routes))
        {
            if (!chosen.TryGetValue(route.Prefix, out var rival) || route.Source < rival.Source)
            {
                chosen[route.Prefix] = route;
            }
        }

        Routes = chosen;
        return true;
    }

    /// <summary>Whether any route leads to an address.</summary>
    public bool Reaches(IpAddress address) =>
        Enumerable.Range(0, (8 * address.Size) + 1).Any(length => Routes.ContainsKey(new IpPrefix(address, length).Network));
}
