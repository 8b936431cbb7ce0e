namespace NHubRouter.Routing;

/// <summary>Adds up, link by link, the shares of a route's legs. One thread at a time; it allocates nothing as it goes.</summary>
internal sealed class RouteTracer(Network network)
{
    private readonly double[] arriving = new double[network.NodeCount];
    private readonly int[] pending = new int[network.NodeCount];
    private readonly LinkShare[] leg = new LinkShare[network.LinkArray.Length];
    private readonly LinkShare[] sum = new LinkShare[network.LinkArray.Length];
    private readonly int[] slot = new int[network.LinkArray.Length];
    private int count;

    /// <summary>What has been added since <see cref="Clear"/>, each link once.</summary>
    public ReadOnlySpan<LinkShare> Sum => sum.AsSpan(0, count);

    public void Clear() => count = 0;

    /// <summary>
    /// A route's links, or null if a leg has no path. Legs that end at a hub carry <paramref name="tunnelGrowth"/> times the rate.
    /// </summary>
    public LinkShare[]? Trace(int source, ReadOnlySpan<int> hubs, int destination, double tunnelGrowth = 1)
    {
        if (!HasPath(source, hubs, destination))
        {
            return null;
        }

        Clear();
        AddRoute(source, hubs, destination, 1, tunnelGrowth);
        return Sum.ToArray();
    }

    public bool HasPath(int source, ReadOnlySpan<int> hubs, int destination)
    {
        var at = source;
        foreach (var next in hubs)
        {
            if (network.Distance(at, next) == Network.Unreachable)
            {
                return false;
            }

            at = next;
        }

        return network.Distance(at, destination) != Network.Unreachable;
    }

    public void AddRoute(int source, ReadOnlySpan<int> hubs, int destination, double scale, double tunnelGrowth = 1)
    {
        foreach (var hub in hubs)
        {
            Add(Leg(source, hub), scale * tunnelGrowth);
            source = hub;
        }

        Add(Leg(source, destination), scale);
    }

    public void Add(ReadOnlySpan<LinkShare> shares, double scale)
    {
        foreach (var (link, share) in shares)
        {
            // A slot left from an earlier sum is told by not pointing back at its link.
            var at = slot[link];
            if (at < count && sum[at].Link == link)
            {
                sum[at] = new LinkShare(link, sum[at].Share + (share * scale));
            }
            else
            {
                slot[link] = count;
                sum[count++] = new LinkShare(link, share * scale);
            }
        }
    }

    /// <summary>One leg's links, good until the next call; empty if it has no path.</summary>
    public ReadOnlySpan<LinkShare> Leg(int source, int destination)
    {
        if (network.KnownFrom(source) is { } legs)
        {
            return legs.To(destination);
        }

        var paths = network.Toward(destination);
        var length = 0;
        var waiting = 0;
        if (paths.Place[source] > 0)
        {
            pending[waiting++] = paths.Place[source];
            arriving[paths.Place[source]] = 1;
        }

        while (waiting > 0)
        {
            // The pending places stay sorted, so that all of a node's traffic has arrived before it is passed on.
            var place = pending[--waiting];
            var hops = paths.HopsAt(place);
            var share = Math.Max(arriving[place] / hops.Length, double.Epsilon);
            arriving[place] = 0;
            foreach (var hop in hops)
            {
                leg[length++] = new LinkShare(hop.Link, share);
                if (hop.Place == 0)
                {
                    continue;
                }

                if (arriving[hop.Place] == 0)
                {
                    var at = waiting++;
                    for (; at > 0 && pending[at - 1] > hop.Place; at--)
                    {
                        pending[at] = pending[at - 1];
                    }

                    pending[at] = hop.Place;
                }

                arriving[hop.Place] += share;
            }
        }

        return leg.AsSpan(0, length);
    }
}
