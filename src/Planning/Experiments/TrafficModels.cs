using NHubRouter.Routing;

namespace NHubRouter.Planning.Experiments;

/// <summary>Made-up demands, between nodes that can reach each other. Rates are about 1; scale them afterwards.</summary>
public static class TrafficModels
{
    /// <summary>The most pairs that a gravity matrix has; a larger network gets a random sample of its pairs.</summary>
    public const int MostGravityPairs = 100_000;

    private const int MostMisses = 100;

    /// <summary>Each pair's rate is the product of its ends' masses: the capacity at a node, times a random 0.5 to 1.5.</summary>
    public static IReadOnlyList<Demand> Gravity(Network network, int seed)
    {
        var random = new Random(seed);
        var capacity = new double[network.NodeCount];
        foreach (var link in network.Links.Where(link => link.From != link.To))
        {
            capacity[link.From] += link.Capacity;
            capacity[link.To] += link.Capacity;
        }

        var mean = capacity.Average();
        var mass = Array.ConvertAll(capacity, total => total / mean * (0.5 + random.NextDouble()));
        var left = Pairs(network).Count();
        var wanted = MostGravityPairs;
        var demands = new List<Demand>();
        foreach (var (source, destination) in Pairs(network).Where(_ => random.Next(left--) < wanted))
        {
            wanted--;
            demands.Add(new Demand(source, destination, mass[source] * mass[destination]));
        }

        return demands;
    }

    /// <summary>
    /// An endless sequence of flows with rates uniform from 0 to 2. Sources and destinations are ranked apart,
    /// at random, and the node of rank r is drawn with weight 1/r^<paramref name="exponent"/>.
    /// </summary>
    public static IEnumerable<Demand> Zipf(Network network, int seed, double exponent = 1)
    {
        var random = new Random(seed);
        int[] sources = [.. Enumerable.Range(0, network.NodeCount)], destinations = [.. sources];
        random.Shuffle(sources);
        random.Shuffle(destinations);
        var total = 0.0;
        var cumulative = sources.Select((_, rank) => total += Math.Pow(rank + 1, -exponent)).ToArray();
        List<(int, int)>? routable = null;
        var misses = 0;
        var hasRoutablePair = Pairs(network).Any();
        while (hasRoutablePair)
        {
            // Where hardly any two nodes are joined, drawing by rank could go on for ever.
            var (source, destination) = misses < MostMisses ? (sources[Rank()], destinations[Rank()]) : AnyRoutablePair();
            misses = source != destination && network.Distance(source, destination) != Network.Unreachable ? 0 : misses + 1;
            if (misses == 0)
            {
                yield return new Demand(source, destination, 2 * (1 - random.NextDouble()));
            }
        }

        int Rank()
        {
            var found = Array.BinarySearch(cumulative, random.NextDouble() * total);
            return found < 0 ? ~found : found;
        }

        (int, int) AnyRoutablePair()
        {
            routable ??= [.. Pairs(network)];
            return routable[random.Next(routable.Count)];
        }
    }

    private static IEnumerable<(int Source, int Destination)> Pairs(Network network) =>
        from source in Enumerable.Range(0, network.NodeCount)
        from destination in Enumerable.Range(0, network.NodeCount)
        where source != destination && network.Distance(source, destination) != Network.Unreachable
        select (source, destination);
}
