namespace NHubRouter.Routing;

/// <summary>
/// Fits an ingress's heavy flows, which cannot be split, to its row: largest first, against the loads that the solution
/// expects of the others. It leaves out the elephants, which the solution places.
/// </summary>
/// <remarks>An ingress answers only for its own departure from its row, so ingresses do not all move to the same room.</remarks>
internal sealed class FlowPacker(IngressState ingress, SteeringSettings settings)
{
    private const int Passes = 3;

    // Margins keep noise from moving flows. But what each ingress lets pass adds up, so after a large change they are lowered.
    private const double SettlingMarginWeight = 0.1;

    // Links and legs to look at in one step, which bounds its time to a few milliseconds.
    private const long WorkPerStep = 1_000_000;

    // A new elastic elephant waits this long for the solution to place it, rather than move twice.
    private static readonly TimeSpan ElephantsWait = TimeSpan.FromSeconds(2);

    private readonly FlowCosts costs = new(ingress.Graph);

    // For each link, what the flows put on it beyond the row; and how much of that the background has taken in.
    private readonly double[] departure = new double[ingress.Graph.Reports.Count];
    private readonly double[] inBackground = new double[ingress.Graph.Reports.Count];
    private Solution? solution;

    /// <summary>Takes a new solution, whose background has learned more of the flows' departure from the last one.</summary>
    public void Follow(Solution latest)
    {
        for (var link = 0; solution is not null && link < departure.Length; link++)
        {
            var left = Math.Exp(solution.Learned[link] - latest.Learned[link]);
            inBackground[link] = departure[link] + (left * (inBackground[link] - departure[link]));
        }

        solution = latest;
    }

    /// <summary>Sets when each flow is next due, and returns those that should move, with their new hubs.</summary>
    public List<(TrackedFlow Flow, int[] Hubs)> Pack(List<TrackedFlow> due, OwnRow row)
    {
        var most = (int)Math.Max(16, WorkPerStep / (4 * (ingress.Graph.Keys.Count + departure.Length)));
        List<Piece> pieces = [.. due.Where(IsFree).Take(most).OrderByDescending(flow => flow.SteadyRate).Select(flow => new Piece(flow))];
        if (pieces.Count == 0)
        {
            return [];
        }

        costs.MarginWeight = solution!.IsSettling ? SettlingMarginWeight : 1;
        costs.Start(solution.Prices, [.. Departure(row).Select((load, link) => load - inBackground[link])]);
        var hasChanged = true;
        for (var pass = 0; pass < Passes && hasChanged; pass++)
        {
            hasChanged = Improve(pieces, row);
        }

        for (var link = 0; link < departure.Length; link++)
        {
            departure[link] = costs.Excess[link] + inBackground[link];
        }

        pieces.ForEach(piece => piece.Flow.Due = ingress.Now + settings.Recheck);
        return [.. pieces.Where(piece => !piece.Hubs.SequenceEqual(piece.Flow.HubNodes)).Select(piece => (piece.Flow, piece.Hubs))];
    }

    private bool IsPartOfRow(TrackedFlow flow) =>
        flow.HasLasted(ingress.Now) && !(flow.Elephant is { Id: var id } && solution!.Elephants.Contains((ingress.Routes.Self, id)));

    private bool IsFree(TrackedFlow flow)
    {
        var awaitsSolution = flow.Measured.IsElastic && ingress.Now - flow.Elephant?.Since < ElephantsWait;
        return flow.SteadyRate > 0 && IsPartOfRow(flow) && !awaitsSolution && !flow.IsResting(ingress.Now, settings);
    }

    private double[] Departure(OwnRow row)
    {
        var loads = new double[departure.Length];
        var rates = new Dictionary<int, double>();
        foreach (var flow in ingress.Flows)
        {
            if (flow is { IsSteerable: true, Links: { } links, Target: { } target } && IsPartOfRow(flow))
            {
                Add(links, flow.SteadyRate);
                rates[target] = rates.GetValueOrDefault(target) + flow.SteadyRate;
            }
        }

        foreach (var (target, rate) in rates)
        {
            foreach (var route in row.SplitOf(target))
            {
                Add(route.Links, -rate * route.Share);
            }
        }

        return loads;

        void Add(LinkShare[] links, double rate)
        {
            foreach (var (link, share) in links)
            {
                loads[link] += share * rate * ingress.Routes.Network.InverseCapacity[link];
            }
        }
    }

    /// <returns>Whether a flow changed its route.</returns>
    private bool Improve(List<Piece> pieces, OwnRow row)
    {
        var hasChanged = false;
        foreach (var piece in pieces)
        {
            var flow = piece.Flow;
            var growth = ingress.Routes.Growth(1, flow.Measured.PacketBytes);
            var toPlace = new FlowToPlace(ingress.Routes, piece.Target, flow.SteadyRate, growth) { IsElastic = flow.Measured.IsElastic };
            costs.Add(piece.Links, -flow.SteadyRate);
            var hubs = costs.Cheapest(toPlace, piece.Hubs, row.SplitOf(piece.Target).Select(route => route.Hubs));
            if (!hubs.SequenceEqual(piece.Hubs))
            {
                piece.Hubs = hubs;
                piece.Links = ingress.Routes.Trace(hubs, piece.Target, flow.Measured.PacketBytes);
                hasChanged = true;
            }

            costs.Add(piece.Links, flow.SteadyRate);
        }

        return hasChanged;
    }

    /// <summary>A flow, and the route that it would have if packing ended now.</summary>
    private sealed class Piece(TrackedFlow flow)
    {
        public TrackedFlow Flow { get; } = flow;

        public int Target { get; } = flow.Target!.Value;

        public int[] Hubs { get; set; } = flow.HubNodes;

        public LinkShare[] Links { get; set; } = flow.Links!;
    }
}
