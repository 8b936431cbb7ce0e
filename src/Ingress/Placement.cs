using NHubRouter.Routing;

namespace NHubRouter.Ingress;

/// <param name="Tunnel">The tunnel's number; 0 for the shortest path.</param>
/// <param name="Key">See <see cref="Rendezvous.KeyOf"/>.</param>
/// <param name="Weight">Its share of the flows.</param>
internal readonly record struct PlacedRoute(int Tunnel, ulong Key, double Weight);

/// <summary>The routes over which the new and light flows to one exit are spread, by weighted rendezvous hashing.</summary>
internal sealed record Placement(PlacedRoute[] Routes)
{
    /// <returns>The number of a tunnel.</returns>
    public int Pick(uint hash)
    {
        var tunnel = 0;
        var highest = 0.0;
        foreach (var route in Routes)
        {
            var score = Rendezvous.Score(hash, route.Key, route.Weight);
            if (score > highest)
            {
                highest = score;
                tunnel = route.Tunnel;
            }
        }

        return tunnel;
    }
}
