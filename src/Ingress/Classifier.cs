using System.Runtime.CompilerServices;
using NHubRouter.Forwarder;
using NHubRouter.Forwarder.Offloading;
using NHubRouter.Forwarder.Stages;
using NHubRouter.Ingress.Flows;
using NHubRouter.Wire;

namespace NHubRouter.Ingress;

/// <summary>
/// One worker's edge stage: finds each packet's flow, counts it, and sends it the way that the flow has been given. Like
/// the rest of the packet path it allocates nothing and never waits.
/// </summary>
public sealed class Classifier : IEdgeStage
{
    // A new expedited flow keeps its mark for this many bytes, which covers a voice call until its rate has been measured.
    // All new flows share a limit too, so that many at once do not take the room of those already admitted.
    private const int BytesOnCredit = 8 << 10;

    // A batch waits for no more than so many entries of the table to be gone through.
    private const int MostSlotsAtOnce = 4096;

    // After a gap this long, the packets before it have left the queues of the old route. A tunnel's added delay comes on top.
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(10);
    private static readonly TimeSpan SweepTime = TimeSpan.FromSeconds(1);

    private readonly SteeringPlan plan;
    private readonly RouteLookup lookup;
    private readonly Counters counters;
    private readonly Encapsulator encapsulator;
    private readonly RateLimit credit = new(100, 64);
    private PolicyIndex policies;
    private TimeSpan batchTime;
    private TimeSpan nextSweep;
    private int sweepAt;

    // The slots below this may hold flows that were matched against earlier policies.
    private int staleSlots;

    public Classifier(Pipeline pipeline, SteeringPlan plan, int maxFlows)
    {
        this.plan = plan;
        lookup = pipeline.Lookup;
        counters = pipeline.Counters;
        policies = plan.Policies;
        encapsulator = new Encapsulator(pipeline);
        Flows = new FlowTable(maxFlows);
        pipeline.Edge = this;
    }

    public int Revision => plan.Revision;

    internal FlowTable Flows { get; }

    /// <summary>Ages out idle flows and follows new policies, a part of the table at a time, and returns when to come again.</summary>
    public TimeSpan Expire(TimeSpan now)
    {
        FollowPolicies();
        if (Flows.Count > 0 && now >= nextSweep)
        {
            Sweep(now);
        }

        if (staleSlots > 0)
        {
            return now;
        }

        return Flows.Count == 0 ? TimeSpan.MaxValue : nextSweep;
    }

    public Foresight Foresee(in FlowKey key, uint hash)
    {
        ref var flow = ref Flows.Find(key, hash);
        if (Unsafe.IsNullRef(ref flow))
        {
            return new(FlowState.Unknown);
        }

        if (policies != plan.Policies || staleSlots > 0 || !IsSettled(flow) || flow.Current.Has(FlowFlags.Unadmitted))
        {
            return new(FlowState.NeedsIngress);
        }

        if (plan.TunnelAt(flow.Current.Tunnel) is not { } tunnel)
        {
            return new(FlowState.Settled);
        }

        return tunnel.FixedHeaders is { } headers && tunnel.CarriesV4 == key.Destination.IsV4
            ? new(FlowState.Settled, headers, tunnel.PathMtu)
            : new(FlowState.NeedsIngress);
    }

    public void Count(in FlowKey key, uint hash, Tally traffic, TimeSpan now)
    {
        ref var flow = ref Flows.Find(key, hash);
        if (!Unsafe.IsNullRef(ref flow))
        {
            flow.Traffic = flow.Traffic.Plus(traffic.Packets, traffic.Bytes);
            flow.LastSeen = FlowTime.From(now);
        }
    }

    public int Run(Span<Packet> batch, TimeSpan now)
    {
        FollowPolicies();
        batchTime = now;
        var time = FlowTime.From(now);
        var kept = 0;
        Flows.Prefetch(batch);
        for (var i = 0; i < batch.Length; i++)
        {
            ref var packet = ref batch[i];
            ref var flow = ref Flows.Find(packet.Flow, packet.Hash);
            var isTaken = Unsafe.IsNullRef(ref flow) ? Start(ref packet, time) : Continue(ref flow, ref packet, time);
            if (!isTaken)
            {
                Packet.Keep(batch, i, ref kept);
            }
        }

        return kept;
    }

    /// <summary>Whether neither new policies nor steering have anything to say to a flow.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsSettled(in Flow flow)
    {
        var current = flow.Current;
        var wanted = flow.Wanted;
        return current.Has(FlowFlags.Matched) && (wanted == current || wanted.Generation != current.Generation);
    }

    /// <summary>After a change of policies, has some more flows matched again at their next packets.</summary>
    private void FollowPolicies()
    {
        if (policies != plan.Policies)
        {
            policies = plan.Policies;
            staleSlots = Flows.Slots.Length;
        }

        var end = Math.Max(0, staleSlots - MostSlotsAtOnce);
        for (; staleSlots > end; staleSlots--)
        {
            ref var flow = ref Flows[staleSlots - 1];
            flow.Current = flow.Current.With(FlowFlags.Matched, false);
        }
    }

    private void Sweep(TimeSpan now)
    {
        var slots = Flows.Slots;
        var time = FlowTime.From(now);
        var count = Math.Min(slots.Length, MostSlotsAtOnce);

        // When room is short, flows that never got going give way first.
        var timeout = plan.FlowTimeout;
        var strayTimeout = Flows.Count > Flows.Capacity / 4 * 3 ? SweepTime : timeout;
        for (var i = 0; i < count; i++)
        {
            ref var flow = ref slots[sweepAt];
            if (flow.Current.Has(FlowFlags.Live) && time.Since(flow.LastSeen) > (flow.Traffic.Packets == 1 ? strayTimeout : timeout))
            {
                Flows.Remove(sweepAt);
                counters.Add(Counter.FlowsEnded);
            }

            sweepAt = sweepAt + 1 < slots.Length ? sweepAt + 1 : 0;
        }

        nextSweep = now + (SweepTime * count / slots.Length);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Continue(ref Flow flow, ref Packet packet, FlowTime time)
    {
        if (flow.Wanted != flow.Current && !IsSettled(flow))
        {
            Reassign(ref flow, packet, time);
        }

        Count(ref flow, packet, time);
        return TrySteer(ref packet, flow.Current, flow.Traffic.Bytes <= BytesOnCredit);
    }

    private bool Start(ref Packet packet, FlowTime time)
    {
        if (lookup.Owns(packet.Flow.Destination))
        {
            return false;
        }

        // With no room, a flow is still placed by policy or hash. It is only not measured, and so never admitted.
        if (Flows.Count == Flows.Capacity)
        {
            counters.Add(Counter.FlowTableFull);
            return TrySteer(ref packet, Assign(default, packet), hasCredit: false);
        }

        ref var flow = ref Flows.Add(packet.Flow, packet.Hash);
        Count(ref flow, packet, time);
        Volatile.WriteBarrier();
        flow.Current = Assign(flow.Current.Successor(), packet);
        counters.Add(Counter.FlowsStarted);
        return TrySteer(ref packet, flow.Current, flow.Traffic.Bytes <= BytesOnCredit);
    }

    private Assignment Assign(Assignment empty, in Packet packet)
    {
        var fields = FlowFields.Of(packet.Ip);
        var policy = policies.Match(fields);
        var pinnedTunnel = fields.Destination.IsV4 ? policy?.V4Tunnel : policy?.V6Tunnel;
        return empty.With(FlowFlags.Live | FlowFlags.Matched)
            .With(FlowFlags.Pinned, policy is not null)
            .With(FlowFlags.Elastic, fields.Protocol is IpProtocol.Tcp or IpProtocol.Sctp)
            .With(FlowFlags.Unadmitted, fields.Dscp == TrafficClass.ExpeditedDscp)
            .Through(pinnedTunnel ?? plan.Place(fields.Destination, packet.Hash));
    }

    private void Reassign(ref Flow flow, in Packet packet, FlowTime time)
    {
        var current = flow.Current;
        var wanted = flow.Wanted;
        if (!current.Has(FlowFlags.Matched))
        {
            flow.Current = Rematch(current, packet);
        }
        else if (wanted.Generation == current.Generation && (wanted.Has(FlowFlags.Urgent) || HasPaused(flow, time)))
        {
            counters.Add(Counter.FlowsMoved, wanted.Tunnel != current.Tunnel ? 1 : 0);
            flow.Current = wanted;
        }
    }

    // A flow that the new policies treat as the old ones did goes on undisturbed; any other starts afresh.
    private Assignment Rematch(Assignment current, in Packet packet)
    {
        var fresh = Assign(current.Successor(), packet);
        var isSame = fresh.Has(FlowFlags.Pinned)
            ? current.Has(FlowFlags.Pinned) && fresh.Tunnel == current.Tunnel
            : !current.Has(FlowFlags.Pinned);
        return isSame ? current.With(FlowFlags.Matched) : fresh;
    }

    private bool HasPaused(in Flow flow, FlowTime time) =>
        time.Since(flow.LastSeen) >= Pause + (plan.TunnelAt(flow.Current.Tunnel)?.AddedDelay ?? TimeSpan.Zero);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Count(ref Flow flow, in Packet packet, FlowTime time)
    {
        flow.Traffic = flow.Traffic.Plus(packet.WireFrames, packet.WireBytes);
        flow.LastSeen = time;
    }

    // False if the packet is left to take the shortest path.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TrySteer(ref Packet packet, Assignment assignment, bool hasCredit)
    {
        if (assignment.Has(FlowFlags.Unadmitted) && (!hasCredit || assignment.Has(FlowFlags.Refused) || !credit.TryTake(batchTime)))
        {
            if (assignment.Has(FlowFlags.Refused) && plan.DropsRefused)
            {
                counters.Add(Counter.ExpeditedRefused);
                return true;
            }

            counters.Add(Counter.ExpeditedDemoted);
            packet.Ip.SetTrafficClass((byte)(packet.Ip.TrafficClass & TrafficClass.EcnMask));
        }

        if (plan.TunnelAt(assignment.Tunnel) is not { } tunnel)
        {
            return false;
        }

        return encapsulator.TrySend(ref packet, tunnel);
    }
}
