using System.Numerics;
using System.Runtime.CompilerServices;
using NHubRouter.Planning.Plans;
using NHubRouter.Routing;

namespace NHubRouter.Planning.Bounds;

/// <summary>
/// Prices of routes of at most N hubs. A table of all legs makes the best hub for a demand the least sum of
/// two rows, which takes a few dozen vector instructions.
/// </summary>
internal sealed class HubPrices : RoutePrices
{
    private readonly int[] hubs;
    private readonly double[][] into;
    private readonly double[][] toHubs;
    private readonly double[] byPlace;

    // [destination][further hubs][hub]: the price onward from a hub. Only the first layer is kept up to date by Update.
    private readonly List<double[]>[] onward;
    private readonly int[] layersKnown;

    public HubPrices(Problem problem)
        : base(problem.Network)
    {
        var nodes = Network.NodeCount;
        hubs = [.. problem.Hubs];
        MaxHubs = Math.Min(problem.MaxHubs, hubs.Length);
        into = [.. Enumerable.Range(0, nodes).Select(_ => Infinite(nodes))];
        toHubs = [.. into.Select(_ => HubRow())];
        onward = [.. into.Select(_ => new List<double[]> { HubRow() })];
        byPlace = new double[nodes];
        layersKnown = new int[nodes];
    }

    public int MaxHubs { get; set; }

    /// <summary>About how many additions have been made, so that a search can share out its effort without a clock.</summary>
    public long Work { get; private set; }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Update(double[] prices)
    {
        var value = byPlace;
        var allowed = hubs;
        for (var destination = 0; destination < into.Length; destination++)
        {
            var paths = Network.Toward(destination);
            var row = into[destination];
            var order = paths.Order;
            var start = paths.Start;
            var hops = paths.Hops;
            var fromHubs = onward[destination][0];
            row[destination] = 0;
            for (int place = 1, hop = 0; place < order.Length; place++)
            {
                var sum = 0.0;
                var ways = start[place + 1] - hop;
                for (var end = hop + ways; hop < end; hop++)
                {
                    sum += prices[hops[hop].Link] + value[hops[hop].Place];
                }

                value[place] = ways == 1 ? sum : sum / ways;
                row[order[place]] = value[place];
            }

            for (var i = 0; i < allowed.Length; i++)
            {
                fromHubs[i] = row[allowed[i]];
            }

            layersKnown[destination] = 1;
            Work += (2 * hops.Length) + (2 * allowed.Length);
        }

        // Transposed in bands, to stay in the cache.
        for (var band = 0; band < allowed.Length; band += 16)
        {
            for (var source = 0; source < toHubs.Length; source++)
            {
                var row = toHubs[source];
                for (var i = band; i < Math.Min(band + 16, allowed.Length); i++)
                {
                    row[i] = into[allowed[i]][source];
                }
            }
        }
    }

    public double Of(int source, int[] route, int destination)
    {
        var price = 0.0;
        foreach (var hub in route)
        {
            price += into[hub][source];
            source = hub;
        }

        return price + into[destination][source];
    }

    public override double Cheapest(int source, int destination)
    {
        var direct = into[destination][source];
        return MaxHubs == 0 ? direct : Math.Min(direct, LeastSum(toHubs[source], Onward(destination, MaxHubs - 1)));
    }

    public override int[] TraceCheapest(int source, int destination, RouteTracer tracer)
    {
        var route = new int[MaxHubs];
        route = route[..Within(source, destination, Cheapest(source, destination) * (1 + 1e-12), 0, route)];
        tracer.AddRoute(source, route, destination, 1);
        return route;
    }

    /// <summary>
    /// Writes the hubs of a route that costs at most <paramref name="limit"/>, as few as will do, and returns their
    /// number. The first hub is the first that will do, counting from <paramref name="offset"/>.
    /// </summary>
    public int Within(int source, int destination, double limit, int offset, Span<int> route)
    {
        for (var further = 0; further < MaxHubs && into[destination][source] > limit; further++)
        {
            var first = toHubs[source];
            var rest = Onward(destination, further);
            if (FirstWithin(first, rest, limit, offset % first.Length) is not (var i and >= 0))
            {
                continue;
            }

            var count = 0;
            for (var layer = further; ; layer--)
            {
                route[count++] = hubs[i];
                var left = onward[destination][layer][i];
                if (layer == 0 || left == into[destination][hubs[i]])
                {
                    return count;
                }

                i = FirstWithin(toHubs[hubs[i]], onward[destination][layer - 1], left, 0);
            }
        }

        return 0;
    }

    private static double[] Infinite(int length)
    {
        var row = new double[length];
        Array.Fill(row, double.PositiveInfinity);
        return row;
    }

    private double[] HubRow() => Infinite(((hubs.Length / Vector<double>.Count) + 1) * Vector<double>.Count);

    private double[] Onward(int destination, int further)
    {
        var layers = onward[destination];
        for (; layersKnown[destination] <= further; layersKnown[destination]++)
        {
            var layer = layersKnown[destination];
            if (layers.Count == layer)
            {
                layers.Add(HubRow());
            }

            for (var i = 0; i < hubs.Length; i++)
            {
                layers[layer][i] = LeastSum(toHubs[hubs[i]], layers[layer - 1]);
            }
        }

        return layers[further];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double LeastSum(double[] a, double[] b)
    {
        Work += a.Length / 4;
        var least = new Vector<double>(double.PositiveInfinity);
        var width = Vector<double>.Count;
        var i = 0;
        var other = least;
        for (; i + (2 * width) <= a.Length; i += 2 * width)
        {
            least = Vector.MinNative(least, new Vector<double>(a, i) + new Vector<double>(b, i));
            other = Vector.MinNative(other, new Vector<double>(a, i + width) + new Vector<double>(b, i + width));
        }

        var sums = i < a.Length ? Vector.MinNative(other, new Vector<double>(a, i) + new Vector<double>(b, i)) : other;
        least = Vector.MinNative(least, sums);
        var result = least[0];
        for (var lane = 1; lane < width; lane++)
        {
            result = double.MinNative(result, least[lane]);
        }

        return result;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int FirstWithin(double[] a, double[] b, double limit, int offset)
    {
        Work += a.Length / 2;
        for (var i = offset; i < a.Length; i++)
        {
            if (a[i] + b[i] <= limit)
            {
                return i;
            }
        }

        for (var i = 0; i < offset; i++)
        {
            if (a[i] + b[i] <= limit)
            {
                return i;
            }
        }

        return -1;
    }
}
