using NHubRouter.Ingress.Flows;
using NHubRouter.Routing;

namespace NHubRouter.Ingress.Steering;

/// <summary>The flows that the rule routes one by one: those that are fast, and all that ask for Expedited Forwarding.</summary>
internal sealed class HeavyFlows(WorkerFlows flows, Exits exits, TunnelTable tunnels)
{
    // In bits a second.
    private const float LeastHeavyRate = 4_000;

    // A move waits this long for a pause in its flow. A bulk transfer may never pause, and reordering costs it more.
    private static readonly TimeSpan LongestWait = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan LongestElasticWait = TimeSpan.FromSeconds(1);

    private readonly Dictionary<long, Tracked> tracked = [];
    private float heavyRate = LeastHeavyRate;

    /// <summary>The reason for a flow's last move, or for the answer to its request for room.</summary>
    public string? ReasonOf(long id) => tracked.GetValueOrDefault(id)?.Why;

    /// <summary>Follows a flow whose meter has just been read.</summary>
    public void Follow(long id, bool hasRateChanged, TimeSpan now)
    {
        ref readonly var flow = ref flows[id];
        var meter = flows.MeterOf(id);
        var leastRate = flow.IsExpedited ? 0 : meter.IsTracked ? heavyRate / 2 : heavyRate;
        var isHeavy = meter.BitsPerSecond > leastRate;
        var hasRoom = meter.IsTracked || tracked.Count < FlowSteering.MaxTracked * (flow.IsExpedited ? 2 : 1);
        if (meter.IsTracked && !isHeavy)
        {
            Forget(id);
            flows.Want(id, flow.Wanted.With(FlowFlags.Unadmitted, flow.IsExpedited).With(FlowFlags.Urgent, flow.IsExpedited));
        }
        else if (isHeavy && hasRateChanged && hasRoom)
        {
            Track(id, isAdmitted: false);
        }

        if (flow.Wanted.Tunnel != flow.Current.Tunnel && HasWaitedEnough(id, now))
        {
            flows.Want(id, flow.Wanted.With(FlowFlags.Urgent));
        }
    }

    /// <summary>Keeps the number of heavy flows under its limit.</summary>
    public void AdjustThreshold()
    {
        if (tracked.Count >= FlowSteering.MaxTracked * 0.9)
        {
            heavyRate *= 1.1f;
        }
        else if (tracked.Count < FlowSteering.MaxTracked / 2)
        {
            heavyRate = Math.Max(LeastHeavyRate, heavyRate * 0.97f);
        }
    }

    public void Apply(Move move, TimeSpan now)
    {
        var flow = tracked[move.Flow];
        flow.Why = move.Why;
        flow.MovedAt = now;
        var isAnswer = move.Admission != Admission.None;
        var wanted = flows[move.Flow].Wanted.With(FlowFlags.Urgent, move.IsUrgent || isAnswer);
        if (isAnswer)
        {
            wanted = wanted.With(FlowFlags.Unadmitted | FlowFlags.Refused, move.Admission == Admission.Refused);
        }

        flows.Want(move.Flow, wanted.Has(FlowFlags.Pinned) ? wanted : wanted.Through(tunnels.NumberOf(flow.Exit, move.Hubs)));
    }

    /// <summary>Tells new steerers of all heavy flows. Those that were admitted keep their room.</summary>
    public void HandOver()
    {
        foreach (var id in tracked.Keys.ToList())
        {
            Track(id, isAdmitted: flows[id].IsExpedited && !flows[id].Wanted.Has(FlowFlags.Unadmitted));
        }
    }

    public void Forget(long id)
    {
        if (tracked.Remove(id, out var flow))
        {
            flow.Exit.Steerer.RemoveFlow(id);
            flows.MeterOf(id).IsTracked = false;
        }
    }

    // Light TCP pauses all the time, so it is never hurried.
    private bool HasWaitedEnough(long id, TimeSpan now)
    {
        var isElastic = flows[id].Current.Has(FlowFlags.Elastic);
        return tracked.TryGetValue(id, out var flow) ? now - flow.MovedAt >= (isElastic ? LongestElasticWait : LongestWait) : !isElastic;
    }

    private void Track(long id, bool isAdmitted)
    {
        ref readonly var flow = ref flows[id];
        ref var meter = ref flows.MeterOf(id);
        var current = flow.Current;
        if (exits.Find(flow.Key.Destination) is not { IsHere: false } exit)
        {
            // It crosses no link of the domain, so there is nothing to choose and no room to ask for.
            Forget(id);
            var wanted = current.Has(FlowFlags.Pinned) ? flow.Wanted : flow.Wanted.Through(0);
            flows.Want(id, wanted.With(FlowFlags.Unadmitted | FlowFlags.Refused, false).With(FlowFlags.Urgent));
            return;
        }

        if (!meter.IsTracked)
        {
            meter.IsTracked = true;
            tracked[id] = new Tracked { MovedAt = TimeSpan.MaxValue };

            // From here on the rule decides, so a change of placement that still waits for a pause is called off.
            flows.Want(id, flow.Wanted.Through(current.Tunnel));
        }

        tracked[id].Exit = exit;
        exit.Steerer.SetFlow(id, new SteeredFlow(exit.Key, new BitRate(meter.BitsPerSecond), tunnels.HubsOf(current.Tunnel))
        {
            PacketBytes = meter.PacketBytes,
            IsPinned = current.Has(FlowFlags.Pinned),
            IsElastic = current.Has(FlowFlags.Elastic),
            IsExpedited = flow.IsExpedited,
            IsAdmitted = isAdmitted,
        });
    }

    private sealed class Tracked
    {
        public Exit Exit { get; set; }

        public string? Why { get; set; }

        public TimeSpan MovedAt { get; set; }
    }
}
