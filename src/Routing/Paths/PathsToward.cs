namespace NHubRouter.Routing;

/// <summary>A link toward a destination, and the place of the node that it leads to.</summary>
internal readonly record struct Branch(int Link, int Place);

/// <summary>
/// The shortest paths of all nodes to one destination. Nodes have places: the destination's is 0, and every next hop leads to a lower
/// one.
/// </summary>
internal sealed class PathsToward
{
    public PathsToward(Network network, int destination)
    {
        (Distance, Order) = network.Incoming.Explore(destination, network.ZeroCostRank);
        Place = new int[network.NodeCount];
        Array.Fill(Place, -1);
        Start = new int[Order.Length + 1];
        var hops = new List<Branch>(Order.Length);
        Place[destination] = 0;
        for (var place = 1; place < Order.Length; place++)
        {
            var node = Order[place];
            Place[node] = place;
            foreach (var arc in network.Outgoing[node])
            {
                if (Distance[arc.Node] == Distance[node] - arc.Cost)
                {
                    hops.Add(new Branch(arc.Link, Place[arc.Node]));
                    if (network.Split == PathSplit.SinglePath)
                    {
                        break;
                    }
                }
            }

            Start[place + 1] = hops.Count;
        }

        Hops = [.. hops];
    }

    public long[] Distance { get; }

    /// <summary>The node at each place.</summary>
    public int[] Order { get; }

    /// <summary>The place of each node; −1 where it has no path.</summary>
    public int[] Place { get; }

    /// <summary>Where each place's next hops begin in <see cref="Hops"/>.</summary>
    public int[] Start { get; }

    public Branch[] Hops { get; }

    public ReadOnlySpan<Branch> HopsAt(int place) => Hops.AsSpan(Start[place], Start[place + 1] - Start[place]);
}
