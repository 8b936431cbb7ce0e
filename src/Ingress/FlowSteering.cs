using NHubRouter.ControlPlane.Topology;
using NHubRouter.Ingress.Flows;
using NHubRouter.Ingress.Steering;
using NHubRouter.Routing;
using NHubRouter.Wire;

namespace NHubRouter.Ingress;

/// <summary>
/// Joins the workers' flow tables to the steering rule. Each step measures the flows, lets the rule decide, and hands the
/// decisions back: a route for each heavy flow, and a placement for all others. One thread at a time; no I/O and no clock.
/// </summary>
public sealed partial class FlowSteering
{
    /// <summary>The most flows that are routed one by one. The rate that counts as heavy rises to keep it so.</summary>
    public const int MaxTracked = 4096;

    private static readonly TimeSpan StepTime = TimeSpan.FromMilliseconds(100);

    private readonly SteeringPlan plan;
    private readonly MadeUpKeys madeUpKeys = new();
    private readonly FamilySteerer v6;
    private readonly FamilySteerer v4;
    private readonly WorkerFlows flows;
    private readonly TunnelTable tunnels;
    private readonly Exits exits;
    private readonly HeavyFlows heavyFlows;
    private readonly TrafficTally tally;
    private IngressSettings settings;
    private bool areFamiliesCongruent;
    private TimeSpan nextStep;
    private TimeSpan nextPlacement;
    private long placedSolves;

    public FlowSteering(SteeringPlan plan, IReadOnlyList<Classifier> workers, IngressSettings settings)
    {
        this.plan = plan;
        this.settings = settings;
        v6 = new FamilySteerer(v4: false, madeUpKeys);
        v4 = new FamilySteerer(v4: true, madeUpKeys);
        flows = new WorkerFlows(workers.Select(worker => worker.Flows), plan);
        tunnels = new TunnelTable(plan);
        exits = new Exits(plan, tunnels);
        heavyFlows = new HeavyFlows(flows, exits, tunnels);
        tally = new TrafficTally(exits, tunnels);
        v6.Configure(settings);
        v4.Configure(settings);
        ConfigureWorkers();
    }

    /// <summary>The snapshot that steering last worked on. Reports number their links as it does.</summary>
    public DomainSnapshot? Snapshot { get; private set; }

    public int FlowCount => flows.Count;

    /// <summary>How often the present steerers have solved.</summary>
    public long Solves => v6.Steerer.Solves + v4.Steerer.Solves;

    /// <summary>What to flood of one family's traffic. It is a new object whenever it should be flooded.</summary>
    public DemandReport? DemandsOf(bool isV4) => FamilyOf(isV4).Steerer.Demands;

    public void Configure(IngressSettings changed, TimeSpan now)
    {
        var hasNewRule = changed.Rule != settings.Rule || changed.Encapsulation != settings.Encapsulation;
        settings = changed;
        if (hasNewRule)
        {
            v6.Configure(settings);
            v4.Configure(settings);
        }

        if (Snapshot is { } snapshot)
        {
            Reshape(snapshot, now);
            UpdateSteerers(snapshot, now);
        }

        if (hasNewRule)
        {
            heavyFlows.HandOver();
        }

        ConfigureWorkers();
    }

    public void Update(DomainSnapshot latest, TimeSpan now)
    {
        if (ReferenceEquals(latest, Snapshot))
        {
            return;
        }

        if (Snapshot is null || latest.DiffersInShape(Snapshot))
        {
            Reshape(latest, now);
        }

        Snapshot = latest;
        UpdateSteerers(latest, now);
    }

    public void LearnMtu(IpAddress hub, int mtu, TimeSpan now) => tunnels.LearnMtu(hub, mtu, now);

    /// <inheritdoc cref="Steerer.PostponeSolves"/>
    public void PostponeSolves(TimeSpan until)
    {
        v6.Steerer.PostponeSolves(until);
        v4.Steerer.PostponeSolves(until);
    }

    /// <summary>Does what is due, and returns when to come again.</summary>
    public TimeSpan Poll(TimeSpan now)
    {
        if (now < nextStep)
        {
            return nextStep;
        }

        MeasureFlows(now);
        foreach (var move in v6.Steerer.Step(now).Concat(v4.Steerer.Step(now)))
        {
            heavyFlows.Apply(move, now);
        }

        if (now >= nextPlacement || Solves != placedSolves)
        {
            PlaceLightFlows();
            tunnels.ExpireMtus(now);
            CollectTunnels();
            nextPlacement = now + settings.Rule.LoadInterval;
            placedSolves = Solves;
        }

        nextStep = now + StepTime;
        return nextStep;
    }

    private FamilySteerer FamilyOf(bool isV4) => isV4 ? v4 : v6;

    private void ConfigureWorkers()
    {
        plan.DropsRefused = settings.DropsRefused;
        plan.FlowTimeout = settings.FlowTimeout;
        if (!settings.Policies.SequenceEqual(plan.Policies.All.Select(bound => bound.Policy)))
        {
            plan.Policies = new PolicyIndex([.. settings.Policies.Select(Bind)]);
        }

        BoundPolicy Bind(Policy policy) => new(policy, tunnels.NumberOf(v4: false, policy.Via), tunnels.NumberOf(v4: true, policy.Via));
    }

    private void Reshape(DomainSnapshot snapshot, TimeSpan now)
    {
        madeUpKeys.ForgetIfCrowded();
        tunnels.Update(snapshot, settings);
        v6.Reshape(snapshot, tunnels);
        v4.Reshape(snapshot, tunnels);
        exits.Update(v6, v4);
        areFamiliesCongruent = v6.Graph!.IsCongruentWith(v4.Graph!);
        nextStep = now;
        nextPlacement = now;
    }

    private void UpdateSteerers(DomainSnapshot snapshot, TimeSpan now)
    {
        v6.Update(snapshot, areFamiliesCongruent, now);
        v4.Update(snapshot, areFamiliesCongruent, now);
    }

    private void MeasureFlows(TimeSpan now)
    {
        var time = FlowTime.From(now);
        foreach (var id in flows.Slots())
        {
            if (!flows.IsMeterCurrent(id))
            {
                heavyFlows.Forget(id);
                flows.RestartMeter(id);
            }

            ref var meter = ref flows.MeterOf(id);
            if (meter.IsLive)
            {
                tally.Count(flows[id], ref meter);
                heavyFlows.Follow(id, hasRateChanged: meter.Read(flows[id], time), now);
            }
        }

        tally.Flush(now);
        heavyFlows.AdjustThreshold();
    }

    // Light flows follow their exit's placement, so together they move much as one divisible flow would.
    private void PlaceLightFlows()
    {
        // The common solution prices the way to every router, so even the first flow to one takes the right route.
        var active = tally.ActiveExits();
        var placesAllRouters = settings.Rule.Algorithm == Algorithms.Adaptive;
        exits.Place(exit => active.Contains(exit) || (placesAllRouters && MadeUpKeys.IsRouterId(exit.Key)));
        foreach (var id in flows.Slots())
        {
            ref readonly var flow = ref flows[id];
            var isLight = flows.MeterOf(id) is { IsLive: true, IsTracked: false };
            if (!isLight || flow.IsExpedited || flow.Wanted.Has(FlowFlags.Pinned))
            {
                continue;
            }

            var tunnel = plan.Place(flow.Key.Destination, flow.Hash);
            if (tunnel != flow.Wanted.Tunnel)
            {
                flows.Want(id, flow.Wanted.Through(tunnel).With(FlowFlags.Urgent, false));
            }
        }
    }

    private void CollectTunnels()
    {
        if (!tunnels.IsCrowded)
        {
            return;
        }

        HashSet<int> inUse = [.. exits.TunnelsInUse, .. plan.Policies.All.SelectMany(bound => new[] { bound.V6Tunnel, bound.V4Tunnel })];
        foreach (var id in flows.Slots().Where(id => flows[id].Current.Has(FlowFlags.Live)))
        {
            inUse.Add(flows[id].Current.Tunnel);
            inUse.Add(flows[id].Wanted.Tunnel);
        }

        tunnels.Collect(inUse);
    }
}
