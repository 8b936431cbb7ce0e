namespace NHubRouter.Routing;

/// <summary>Lower bounds on the cost of legs, many at a time. They are exact, or nearly, for a leg that does not split.</summary>
internal sealed class LegEstimates(Network network)
{
    private readonly double[] whole = new double[network.NodeCount];
    private readonly double[] floor = new double[network.NodeCount];

    public static void From(LegsFrom legs, LinkCost cost, int[] hubs, double[] estimates)
    {
        var floors = cost.Floor;
        var wholes = cost.Whole;
        var bottleneck = cost.IsBottleneck;
        foreach (var hub in hubs)
        {
            var total = legs.Distance[hub] == Network.Unreachable ? double.PositiveInfinity : 0;
            foreach (var (link, share) in legs.To(hub))
            {
                if (bottleneck)
                {
                    total = double.MaxNative(total, floors[link] + (share * (wholes[link] - floors[link])));
                }
                else
                {
                    total += share == 1 ? wholes[link] : share * floors[link];
                }
            }

            estimates[hub] = total;
        }
    }

    public void Toward(int destination, LinkCost cost, double[] estimates)
    {
        var paths = network.Toward(destination);
        var order = paths.Order;
        var floors = cost.Floor;
        var wholes = cost.Whole;
        var bottleneck = cost.IsBottleneck;
        if (order.Length < estimates.Length)
        {
            Array.Fill(estimates, double.PositiveInfinity);
        }

        estimates[destination] = 0;
        for (var place = 1; place < order.Length; place++)
        {
            var hops = paths.HopsAt(place);
            var (link, next) = hops[0];
            var low = bottleneck ? double.MaxNative(floors[link], floor[next]) : floors[link] + floor[next];
            if (hops.Length == 1)
            {
                whole[place] = bottleneck ? double.MaxNative(wholes[link], whole[next]) : wholes[link] + whole[next];
            }
            else
            {
                foreach (var hop in hops[1..])
                {
                    low = bottleneck
                        ? double.MaxNative(low, double.MaxNative(floors[hop.Link], floor[hop.Place]))
                        : low + floors[hop.Link] + floor[hop.Place];
                }

                low = bottleneck ? low : low / hops.Length;
                whole[place] = low;
            }

            floor[place] = low;
            estimates[order[place]] = whole[place];
        }
    }
}
