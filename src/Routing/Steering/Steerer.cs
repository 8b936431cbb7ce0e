namespace NHubRouter.Routing;

/// <summary>
/// Steers the flows of one ingress from flooded loads and demands. It does no I/O and reads no clock: tell it the view,
/// the traffic and the heavy flows, call <see cref="Step"/> about every 100 ms, and carry out the moves. One thread at a time.
/// </summary>
public sealed class Steerer
{
    private readonly SteeringSettings settings;
    private readonly Random random;
    private readonly CommonSolution solution;
    private readonly OwnDemands demands;
    private readonly ISteeringRule rule;
    private readonly Dictionary<long, TrackedFlow> flows = [];
    private SteeringView? view;
    private IngressState? ingress;
    private AdmissionControl? admission;
    private LegDelays? delays;
    private TimeSpan clock;

    /// <summary>Starts with no view and no flows.</summary>
    /// <exception cref="ArgumentException">A setting is out of range.</exception>
    public Steerer(SteeringSettings settings)
        : this(settings, new CommonSolution(settings))
    {
    }

    /// <summary>For a simulation, in which ingresses that hear the same floods at the same times can share one solution.</summary>
    internal Steerer(SteeringSettings settings, CommonSolution solution)
    {
        settings.Validate();
        this.settings = settings;
        this.solution = solution;
        random = new Random(settings.Seed);
        demands = new OwnDemands(settings);
        rule = settings.Algorithm == Algorithms.Adaptive
            ? new AdaptiveRule(settings, solution, demands, random)
            : new PaperRule(settings, random);
    }

    /// <summary>What to flood to the other ingresses; null while there is no traffic. Flood it whenever it is a new object.</summary>
    public DemandReport? Demands => demands.ToFlood;

    /// <summary>How often <c>adaptive</c> has solved. Placements change when this does.</summary>
    public long Solves => solution.Solves;

    /// <summary>Takes a new view. Flows whose route it breaks or changes are re-evaluated in the next step.</summary>
    /// <exception cref="ArgumentException">The view lacks a key for a node or a report for a link, or repeats a key.</exception>
    public void Update(SteeringView view, TimeSpan now)
    {
        if (view.Keys.Count != view.Network.NodeCount || view.Reports.Count != view.Network.Links.Count)
        {
            throw new ArgumentException("A view needs one key for each node and one report for each link.", nameof(view));
        }

        var graph = solution.Accept(view, now);
        var isNewGraph = !ReferenceEquals(graph, ingress?.Graph) || view.Self != ingress.Routes.Self;
        if (isNewGraph)
        {
            var routes = new IngressRoutes(graph, view.Self, demands.Profile with { Hubs = settings.Hubs }, settings);
            ingress = new IngressState(routes, flows, settings);
            admission = new AdmissionControl(ingress, settings, random);
        }

        // New delays may rule a route out, as a new graph may.
        if (isNewGraph || !ReferenceEquals(graph.Delays, delays))
        {
            delays = graph.Delays;
            rule.Reset(ingress!);
            foreach (var flow in flows.Values)
            {
                flow.NeedsTracing = true;
            }
        }

        this.view = view;
        Touch(now);
    }

    /// <summary>
    /// Counts traffic that the ingress is free to steer: all flows, light and heavy, but the pinned and the expedited.
    /// Without it, the demands are the sums of the tracked flows.
    /// </summary>
    /// <param name="destination">The key of its exit.</param>
    /// <param name="bytes">Its bytes since the last call for this destination, without hub headers.</param>
    /// <param name="packets">Its packets, for the cost of headers; 0 if not known.</param>
    public void CountTraffic(long destination, long bytes, long packets) =>
        demands.Count(destination, Math.Max(0, bytes), Math.Max(0, packets));

    /// <summary>Adds a flow, or gives its latest measurements. Hubs that lag behind a recent move are expected.</summary>
    public void SetFlow(long id, SteeredFlow flow)
    {
        if (!flows.TryGetValue(id, out var tracked))
        {
            tracked = new TrackedFlow(id, clock);
            flows[id] = tracked;
        }

        var before = tracked.Measured;
        var isMovePending = !flow.IsPinned && clock - tracked.MovedAt < TimeSpan.FromSeconds(1) + (settings.MoveDelay * 4);
        if (!isMovePending && !ReferenceEquals(flow.Hubs, tracked.Hubs) && !flow.Hubs.SequenceEqual(tracked.Hubs))
        {
            tracked.Hubs = flow.Hubs;
            tracked.NeedsTracing = true;
        }

        tracked.NeedsTracing |= flow.Destination != before.Destination || flow.IsPinned != before.IsPinned;
        tracked.NeedsTracing |= tracked.Hubs.Count > 0 && flow.PacketBytes != before.PacketBytes;
        if (flow.IsExpedited != before.IsExpedited)
        {
            tracked.Admission = Admission.None;
            tracked.OnTrialSince = null;
            tracked.Due = TimeSpan.MinValue;
        }

        if (flow is { IsExpedited: true, IsAdmitted: true })
        {
            tracked.Admission = Admission.Admitted;
        }

        tracked.Measure(flow);
        Touch(clock);
    }

    /// <summary>Forgets a flow that has ended or become small.</summary>
    public void RemoveFlow(long id)
    {
        if (flows.Remove(id))
        {
            Touch(clock);
        }
    }

    /// <summary>Keeps <c>adaptive</c> to its solution until then, unless the topology changes. Steps still measure and place flows.</summary>
    public void PostponeSolves(TimeSpan until) => solution.Postpone(until);

    /// <summary>Solves if that is due, re-evaluates the flows that are due, and returns those that should change.</summary>
    public IReadOnlyList<Move> Step(TimeSpan now)
    {
        Measure(now);
        if (ingress is null || admission is null || view is null)
        {
            return [];
        }

        ingress.Moves = [];
        ingress.TraceFlows();
        admission.EndTrials();
        rule.Advance(view);
        var due = DueFlows();
        foreach (var flow in due.Where(flow => flow.Target is null || flow.Measured is { IsPinned: true, IsExpedited: false }))
        {
            LeaveAlone(flow, ingress.Moves);
        }

        admission.Answer(due.FindAll(flow => flow.Target is not null && flow.Measured.IsExpedited));
        var steerable = due.FindAll(flow => flow.Target is not null && flow.IsSteerable);
        if (settings.IsPreview)
        {
            steerable.ForEach(flow => LeaveAlone(flow, ingress.Moves));
        }
        else if (steerable.Count > 0)
        {
            rule.Reevaluate(steerable);
        }

        // The others wait to hear that an elephant has moved.
        if (ingress.Moves.Count > 0)
        {
            Measure(now);
        }

        return ingress.Moves;
    }

    /// <summary>
    /// The routes over which to spread new and small flows to a destination, by hash. The first is the shortest path.
    /// Ask again after each view and each solve, and at least once a load interval; an unchanged list is the same object.
    /// </summary>
    public IReadOnlyList<WeightedRoute> Placement(long destination)
    {
        if (view is null || settings.IsPreview || ingress?.Routes.Reachable(destination) is not { } target)
        {
            return Placements.ShortestPath;
        }

        return rule.Placement(destination, target, view);
    }

    /// <summary>The route that the rule prefers for one more flow, or null if there is no path. No later decision changes.</summary>
    public Explanation? Explain(long destination, BitRate rate) =>
        ingress?.Routes.Reachable(destination) is { } target ? rule.Explain(target, Math.Max(1, rate.BitsPerSecond)) : null;

    /// <summary>Why traffic to a destination takes these hubs now, for people; null if it cannot.</summary>
    public string? Reason(long destination, IReadOnlyList<long> hubs) =>
        ingress?.Routes.Reachable(destination) is { } target && ingress.Routes.Resolve(hubs, target) is { } nodes
            ? rule.Reason(target, nodes)
            : null;

    /// <summary>How much later packets arrive through these hubs than on the shortest path; null if they lead nowhere.</summary>
    public TimeSpan? AddedDelay(long destination, IReadOnlyList<long> hubs)
    {
        if (ingress?.Routes.Reachable(destination) is not { } target
            || ingress.Routes.Resolve(hubs, target, isPinned: true) is not { } nodes)
        {
            return null;
        }

        return ingress.Routes.AddedDelay(nodes, target);
    }

    /// <summary>What <c>adaptive</c> has decided; null under another rule, and before the first step with a view.</summary>
    public SteeringOutlook? Outlook() => (rule as AdaptiveRule)?.Outlook();

    /// <summary>Brings <see cref="Demands"/> up to date, and decides nothing.</summary>
    internal void Measure(TimeSpan now)
    {
        Touch(now);
        if (ingress is not null)
        {
            demands.Advance(ingress, isFlooded: view?.Demands is not null);
        }
    }

    private void Touch(TimeSpan now)
    {
        clock = now;
        ingress?.Touch(now);
    }

    /// <summary>Those that have waited longest first, and among them the largest.</summary>
    private List<TrackedFlow> DueFlows() =>
    [
        .. flows.Values
            .Where(flow => flow.Due <= clock && (flow.Rate > 0 || flow.Links is null))
            .OrderBy(flow => flow.Due)
            .ThenByDescending(flow => flow.Rate)
            .ThenBy(flow => flow.Id),
    ];

    /// <summary>For a flow that the rule has no say in. Unless a policy gave it its hubs, it loses them.</summary>
    private void LeaveAlone(TrackedFlow flow, List<Move> moves)
    {
        flow.Due = clock + settings.Recheck;
        if (flow.Hubs.Count > 0 && !flow.Measured.IsPinned)
        {
            flow.Hubs = [];
            flow.MovedAt = clock;
            flow.NeedsTracing = true;
            moves.Add(new Move(flow.Id, [], flow.Target is null ? "the destination is unreachable" : "preview only", IsUrgent: true));
        }
    }
}
