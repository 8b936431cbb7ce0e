namespace NHubRouter.Routing;

/// <summary>Says whether a route through these hubs may be taken.</summary>
internal delegate bool RouteFilter(ReadOnlySpan<int> hubs);

/// <summary>
/// Finds the cheapest route of at most N hubs, and the fewest hubs among ties. A shortest path over legs
/// gives a lower bound in time linear in N; branch and bound then prices the few promising routes
/// exactly, so that a link which two legs share counts twice.
/// </summary>
internal sealed class RouteSearch
{
    private const double Improvement = 1 - 1e-9;

    // After this many legs, only the cheapest arrival at a hub is followed up, which keeps the worst case polynomial.
    private const int ExhaustiveLegs = 2000;

    private readonly Network network;
    private readonly RouteTracer tracer;
    private readonly LegEstimates estimates;
    private readonly double maxStretch;
    private readonly double[] firstLeg;
    private readonly double[]?[] into;
    private readonly double[][] rest;
    private readonly double[][] cheapestArrival;
    private readonly (double Bound, int Hub)[][] candidates;
    private readonly double[] carried;
    private readonly Stack<LinkShare> undo = new();
    private readonly int[] chosen;
    private LinkCost cost = null!;
    private int[]? best;
    private int destination;
    private long[] remaining = [];
    private double lengthLimit;
    private double growth;
    private int legsPriced;

    public RouteSearch(Network network, int[] hubs, int maxHubs, double maxStretch)
    {
        this.network = network;
        Hubs = hubs;
        this.maxStretch = maxStretch;
        MaxHubs = Math.Min(maxHubs, hubs.Length);
        tracer = new RouteTracer(network);
        estimates = new LegEstimates(network);
        firstLeg = new double[network.NodeCount];
        into = new double[]?[network.NodeCount];
        carried = new double[network.LinkArray.Length];
        chosen = new int[MaxHubs];
        rest = [.. chosen.Select(_ => new double[network.NodeCount])];
        cheapestArrival = [.. chosen.Select(_ => new double[network.NodeCount])];
        candidates = [.. chosen.Select(_ => new (double, int)[hubs.Length])];
    }

    public int[] Hubs { get; }

    public int MaxHubs { get; }

    /// <summary>Rules out detours; null if all are allowed.</summary>
    public RouteFilter? Filter { get; set; }

    /// <summary>The cost of the route last found.</summary>
    public double Cost { get; private set; }

    /// <summary>Whether the last search proved its route the cheapest.</summary>
    public bool WasExhaustive => MaxHubs <= 1 || legsPriced < ExhaustiveLegs;

    /// <summary>The hubs of the cheapest route, or null if none costs less than <paramref name="below"/>.</summary>
    public int[]? Find(LinkCost linkCost, int source, int target, double tunnelGrowth = 1, double below = double.PositiveInfinity)
    {
        var legs = network.From(source);
        cost = linkCost;
        destination = target;
        growth = tunnelGrowth;
        best = null;
        Cost = below;
        legsPriced = 0;
        if (legs.Distance[target] == Network.Unreachable)
        {
            return null;
        }

        Finish(source, 0, 0);
        if (MaxHubs == 0)
        {
            return best;
        }

        remaining = network.Toward(target).Distance;
        lengthLimit = double.IsFinite(maxStretch) ? maxStretch * legs.Distance[target] : double.PositiveInfinity;
        LegEstimates.From(legs, cost, Hubs, firstLeg);
        estimates.Toward(target, cost, rest[0]);
        for (var count = 1; count <= MaxHubs; count++)
        {
            if (count > 1)
            {
                EstimateRest(count - 1);
                Array.ForEach(cheapestArrival, arrivals => Array.Fill(arrivals, double.PositiveInfinity));
            }

            Extend(source, 0, count, 0, 0);
        }

        return best;
    }

    private double Join(double a, double b) => cost.IsBottleneck ? double.MaxNative(a, b) : a + b;

    /// <summary>Bounds the cost from each node to the destination through at most so many hubs.</summary>
    private void EstimateRest(int hubCount)
    {
        var fewer = rest[hubCount - 1];
        var more = rest[hubCount];
        var bottleneck = cost.IsBottleneck;
        fewer.CopyTo(more, 0);
        foreach (var hub in Hubs)
        {
            into[hub] ??= new double[network.NodeCount];
            var leg = into[hub]!;
            if (hubCount == 1)
            {
                estimates.Toward(hub, cost, leg);
            }

            var onward = fewer[hub];
            for (var node = 0; node < more.Length; node++)
            {
                more[node] = double.MinNative(more[node], bottleneck ? double.MaxNative(leg[node], onward) : leg[node] + onward);
            }
        }
    }

    private void Extend(int at, int depth, int hubCount, double spent, double length)
    {
        var open = candidates[depth];
        var onward = rest[hubCount - depth - 1];
        var count = 0;
        foreach (var hub in Hubs)
        {
            var bound = Join(spent, Join(depth == 0 ? firstLeg[hub] : into[hub]![at], onward[hub]));
            if (bound < Cost * Improvement && hub != at && hub != destination)
            {
                open[count++] = (bound, hub);
            }
        }

        while (TakeCheapest(open, ref count) is var hub and >= 0)
        {
            var reach = length + network.Distance(at, hub);
            if (reach + remaining[hub] > lengthLimit)
            {
                continue;
            }

            var mark = undo.Count;
            var total = Carry(at, hub, growth, spent);
            chosen[depth] = hub;
            var promising = Join(total, onward[hub]) < Cost * Improvement;
            if (promising && depth + 1 == hubCount)
            {
                Finish(hub, hubCount, total);
            }
            else if (promising && (legsPriced < ExhaustiveLegs || total < cheapestArrival[depth][hub] * Improvement))
            {
                cheapestArrival[depth][hub] = Math.Min(total, cheapestArrival[depth][hub]);
                Extend(hub, depth + 1, hubCount, total, reach);
            }

            Release(mark);
        }
    }

    /// <summary>Removes and returns the hub with the least bound, and drops those that can no longer win; −1 if none is left.</summary>
    private int TakeCheapest((double Bound, int Hub)[] open, ref int count)
    {
        var kept = 0;
        var least = 0;
        var limit = Cost * Improvement;
        for (var i = 0; i < count; i++)
        {
            if (open[i].Bound < limit)
            {
                open[kept] = open[i];
                least = open[kept].Bound < open[least].Bound ? kept : least;
                kept++;
            }
        }

        if (kept == 0)
        {
            return -1;
        }

        var hub = open[least].Hub;
        count = kept - 1;
        open[least] = open[count];
        return hub;
    }

    private void Finish(int at, int hubCount, double spent)
    {
        var mark = undo.Count;
        var total = Carry(at, destination, 1, spent);
        Release(mark);
        if (total < Cost * Improvement && (hubCount == 0 || Filter?.Invoke(chosen.AsSpan(0, hubCount)) != false))
        {
            Cost = total;
            best = hubCount == 0 ? [] : chosen[..hubCount];
        }
    }

    private double Carry(int from, int to, double scale, double spent)
    {
        legsPriced++;
        foreach (var (link, share) in tracer.Leg(from, to))
        {
            var before = carried[link];
            undo.Push(new LinkShare(link, before));
            carried[link] = before + (share * scale);
            var after = cost.Of(link, carried[link]);
            spent = Join(spent, before == 0 || cost.IsBottleneck ? after : after - cost.Of(link, before));
        }

        return spent;
    }

    private void Release(int mark)
    {
        while (undo.Count > mark)
        {
            var (link, share) = undo.Pop();
            carried[link] = share;
        }
    }
}
