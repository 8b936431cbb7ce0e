namespace NHubRouter.Routing;

/// <summary>One ingress in one graph, as every rule sees it: its routes, its flows, the loads, and the moves of the present step.</summary>
internal sealed class IngressState(IngressRoutes routes, Dictionary<long, TrackedFlow> flows, SteeringSettings settings)
{
    private readonly LoadEstimate loads = new(routes.Graph, settings);
    private bool areLoadsCurrent;

    public IngressRoutes Routes { get; } = routes;

    public SteeringGraph Graph => Routes.Graph;

    public Dictionary<long, TrackedFlow>.ValueCollection Flows => flows.Values;

    public TimeSpan Now { get; private set; }

    public List<Move> Moves { get; set; } = [];

    /// <summary>The loads as of now; they are worked out when first asked for.</summary>
    public LoadEstimate Loads
    {
        get
        {
            if (!areLoadsCurrent)
            {
                TraceFlows();
                loads.Rebuild(Flows, Now);
                areLoadsCurrent = true;
            }

            return loads;
        }
    }

    /// <summary>Says that the time, a report or a flow has changed.</summary>
    public void Touch(TimeSpan now)
    {
        Now = now;
        areLoadsCurrent = false;
    }

    public double Unreported(int link, TimeSpan at) => loads.Unreported(link, at, Now);

    /// <summary>Each link's utilization from some of the tracked flows; null if there is no such flow.</summary>
    public double[]? LoadsOf(Func<TrackedFlow, bool> counts)
    {
        double[]? utilization = null;
        foreach (var flow in Flows.Where(flow => counts(flow) && !flow.NeedsTracing))
        {
            utilization ??= new double[Graph.Reports.Count];
            foreach (var (link, share) in flow.Links ?? [])
            {
                utilization[link] += share * flow.Rate * Routes.Network.InverseCapacity[link];
            }
        }

        return utilization;
    }

    public void TraceFlows()
    {
        foreach (var flow in Flows)
        {
            if (flow.NeedsTracing)
            {
                Trace(flow);
            }
        }
    }

    /// <summary>Puts a flow on other hubs. The caller adds the move to <see cref="Moves"/>.</summary>
    public Move Reroute(TrackedFlow flow, int[] hubs, string why)
    {
        var links = Routes.Trace(hubs, flow.Target!.Value, flow.Measured.PacketBytes);
        loads.NoteMove(flow, links, Now);
        flow.Links = links;
        flow.HubNodes = hubs;
        flow.Hubs = Graph.KeysOf(hubs);
        flow.MovedAt = Now;
        flow.Fingerprint = Routes.Fingerprint(links);
        return new Move(flow.Id, flow.Hubs, why);
    }

    private void Trace(TrackedFlow flow)
    {
        const long Broken = -2;
        flow.NeedsTracing = false;
        flow.Target = Routes.Reachable(flow.Measured.Destination);
        flow.Links = null;
        if (flow.Target is { } target)
        {
            // A pinned flow whose hubs are gone takes the shortest path meanwhile.
            var hubs = Routes.Resolve(flow.Hubs, target, flow.Measured.IsPinned) ?? (flow.Measured.IsPinned ? [] : null);
            flow.HubNodes = hubs ?? [];
            flow.Links = hubs is null ? null : Routes.Trace(hubs, target, flow.Measured.PacketBytes);
        }

        var fingerprint = flow.Links is null ? Broken : Routes.Fingerprint(flow.Links);
        if (flow.Fingerprint != 0 && fingerprint != flow.Fingerprint)
        {
            // Its reservation was for the old links, so an expedited flow asks again.
            flow.Due = TimeSpan.MinValue;
            flow.Admission = Admission.None;
            flow.OnTrialSince = null;
        }

        flow.Fingerprint = fingerprint;
    }
}
