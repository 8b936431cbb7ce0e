using System.Numerics;

namespace NHubRouter.Routing;

/// <summary>Finds, for given prices of the links, the routes that a demand would take a share of.</summary>
internal sealed class RouteFinder(LegTable legs, int[] hubs, IReadOnlyList<Target> targets)
{
    private readonly OnwardHubs onward = new(legs, hubs, targets);

    // Of the legs from the source to each node. The price is infinite unless the node may be its hub.
    private readonly double[] firstPrices = [.. Enumerable.Repeat(double.PositiveInfinity, legs.NodeCount)];
    private readonly double[] firstLengths = new double[legs.NodeCount];
    private readonly bool[] isHub = [.. Enumerable.Range(0, legs.NodeCount).Select(hubs.ToHashSet().Contains)];
    private double[] prices = [];
    private LegDelays delays = null!;
    private Source? source;
    private int target;

    public RouteChoice Choice { get; } = new();

    private int Exit => targets[target].Node;

    private double Growth => 1 + source!.Profile.HeaderShare;

    /// <summary>Takes a table of the prices of all legs.</summary>
    public void Reset(double[] legPrices, LegDelays legDelays)
    {
        prices = legPrices;
        delays = legDelays;
        source = null;
        onward.Reset(legPrices, legDelays);
    }

    /// <summary>Starts <see cref="Choice"/> for a demand, with its shortest path alone.</summary>
    public void Start(Source from, int to)
    {
        if (!ReferenceEquals(from, source))
        {
            source = from;
            foreach (var hub in hubs)
            {
                var leg = legs.IndexOf(from.Node, hub);
                firstPrices[hub] = hub == from.Node ? double.PositiveInfinity : Growth * prices[leg];
                firstLengths[hub] = delays.Lengths[leg];
            }
        }

        target = to;
        var shortest = legs.IndexOf(from.Node, Exit);
        Choice.Start(prices[shortest], delays.Lengths[shortest]);
    }

    /// <summary>
    /// Offers a route to <see cref="Choice"/>, if the ingress may use it and it costs less than <paramref name="below"/>.
    /// </summary>
    public void Consider(ReadOnlySpan<int> route, double below)
    {
        var tunnelPrice = 0.0;
        var tunnelLength = 0.0;
        var at = source!.Node;
        foreach (var hub in route)
        {
            tunnelPrice += prices[legs.IndexOf(at, hub)];
            tunnelLength += delays.Lengths[legs.IndexOf(at, hub)];
            at = hub;
        }

        var lastLeg = legs.IndexOf(at, Exit);
        var toll = Tuning.Toll(route.Length, tunnelLength, delays.Lengths[lastLeg], delays.Lengths[legs.IndexOf(source.Node, Exit)]);
        var cost = (Growth * tunnelPrice) + prices[lastLeg] + toll;
        if (cost < below && IsAllowed(route))
        {
            Choice.Offer(route, cost, toll, tunnelLength + delays.Lengths[lastLeg]);
        }
    }

    /// <summary>Adds to <see cref="Choice"/> the cheapest routes that cost less than a limit.</summary>
    public void Search(int most, double limit)
    {
        Choice.Narrow(most, limit);
        SearchOneHub();
        if (source!.Profile.Hubs > 1 && limit > 2 * Tuning.HubToll)
        {
            SearchSeveralHubs(Math.Min(source.Profile.Hubs, RuleSettings.MaxHubs) - 1);
        }
    }

    // Most of a large solve is spent here, so hubs are ruled out several at a time.
    private void SearchOneHub()
    {
        var lastPrices = legs.Row(prices, Exit);
        var lastLengths = legs.Row(delays.Lengths, Exit);
        var shortestLength = new Vector<double>(lastLengths[source!.Node]);
        var width = Vector<double>.Count;
        var first = 0;
        for (; first + width <= firstPrices.Length; first += width)
        {
            var price = new Vector<double>(firstPrices, first) + new Vector<double>(lastPrices[first..]);
            var addedLength = new Vector<double>(firstLengths, first) + new Vector<double>(lastLengths[first..]) - shortestLength;
            var isCheap = Vector.LessThan(price + Tuning.OneHubTolls(addedLength), new Vector<double>(Choice.Limit));
            for (var lane = 0; isCheap != Vector<long>.Zero && lane < width; lane++)
            {
                if (isCheap[lane] != 0)
                {
                    Consider([first + lane], Choice.Limit);
                }
            }
        }

        for (var hub = first; hub < firstPrices.Length; hub++)
        {
            Consider([hub], Choice.Limit);
        }
    }

    private void SearchSeveralHubs(int further)
    {
        var stages = onward.Toward(target, further);
        var viaMore = stages[further].Costs;
        var viaOne = stages[0].Costs;
        Span<int> buffer = stackalloc int[RuleSettings.MaxHubs];
        foreach (var hub in hubs)
        {
            if (viaMore[hub] < viaOne[hub] && firstPrices[hub] + (2 * Tuning.HubToll) < Choice.Limit)
            {
                Consider(OnwardHubs.Follow(stages, further, hub, buffer), Choice.Limit);
            }
        }
    }

    private bool IsAllowed(ReadOnlySpan<int> route)
    {
        foreach (var hub in route)
        {
            if (!isHub[hub] || hub == source!.Node || hub == Exit)
            {
                return false;
            }
        }

        return route.Length <= source!.Profile.Hubs
            && targets[target].MayFollow(route[^1])
            && delays.Allow(source.Profile, source.Node, route, Exit);
    }
}
