using NHubRouter.Forwarder.Stages;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Forwarder.Offloading;

/// <summary>
/// Says what one worker would do with a flow or an address as of now, so that the kernel can do it instead, and counts the kernel's
/// packets as if the worker had forwarded them.
/// </summary>
public sealed class FlowOffload
{
    private readonly WorkerContext context;
    private readonly EdgeGuard guard;
    private readonly RouteLookup lookup;
    private readonly Hub hub;

    internal FlowOffload(WorkerContext context, EdgeGuard guard, RouteLookup lookup, Hub hub)
    {
        this.context = context;
        this.guard = guard;
        this.lookup = lookup;
        this.hub = hub;
    }

    public Learner? Learner { get; set; }

    /// <summary>While it stays the same so do the decisions, unless a port or a neighbor changes.</summary>
    public int Revision => context.Revision + (context.Edge?.Revision ?? 0);

    private ForwardingTable Table => context.State.Table;

    // The kernel's packets would be missing from it.
    private bool IsCapturing => context.State.Captures.Length > 0;

    /// <summary>Whether frames wait in the worker's queue for a port.</summary>
    public bool HasQueue(int port) => context.Outputs[port]?.Counts.Queued > 0;

    /// <summary>A decision with no next hop and no allowance leaves the packets to the worker.</summary>
    public void Decide(in Question question, Decision decision)
    {
        decision.Clear();
        var input = context.Outputs[question.Port]?.Settings;
        if (input is null || IsCapturing || input.IsEdge != (question.Subject == Subject.Flow))
        {
            return;
        }

        switch (question.Subject)
        {
            case Subject.Flow:
                DecideFlow(question, input, decision);
                break;
            case Subject.Destination:
                DecideDestination(question, decision);
                break;
            case Subject.LegSource:
                decision.Allows = hub.Trusts(question.Address, question.Port) ? Allowance.IsTrusted : Allowance.None;
                break;
        }
    }

    /// <summary>Whether a rewrite still leads to its neighbor. It does not say whether the routes still lead there.</summary>
    public bool Holds(in Rewrite rewrite) => !IsCapturing && !rewrite.Neighbor.HasFailed && rewrite.Neighbor.Mac == rewrite.Destination;

    /// <summary>Counts a flow's frames, as they were on the wire from its host.</summary>
    public void Count(in Question question, Tally traffic, TimeSpan now)
    {
        if (question.Subject == Subject.Flow)
        {
            context.Edge?.Count(question.Flow, question.Hash, traffic, now);
        }
    }

    public void Count(in Rewrite rewrite, in RewrittenTraffic traffic)
    {
        var (packets, bytes) = traffic.Sent;
        var counters = context.Counters;
        counters.Add(Counter.Received, packets);
        counters.Add(Counter.Sent, packets - traffic.Failed);
        counters.Add(Counter.SendFailed, traffic.Failed);
        counters.Add(Counter.ForwardedInKernel, packets - traffic.Failed);
        counters.Add(Counter.Encapsulated, rewrite.Tunnel is null ? 0 : packets);
        counters.Add(Counter.LegsEnded, traffic.LegsEnded.Packets);
        rewrite.Neighbor.MarkUsed();
        if (context.Outputs.CountersOf(rewrite.InputPort) is { } input && context.Outputs.CountersOf(rewrite.OutputPort) is { } output)
        {
            var added = packets * (rewrite.Tunnel?.Template.Length ?? 0);
            input.ReceivedPackets += packets;
            input.ReceivedBytes += bytes - added + traffic.LegsEnded.Bytes;
            output.SentPackets += packets - traffic.Failed;
            output.SentBytes += bytes;
            output.OfferedBytes += bytes + traffic.FurtherSegments.Bytes;
        }
    }

    internal void ObserveAtEdge(ReadOnlySpan<Packet> batch)
    {
        if (Learner is { } learner)
        {
            Questions.AskAtEdge(batch, learner, context.Now);
        }
    }

    internal void ObserveInCore(ReadOnlySpan<Packet> batch)
    {
        if (Learner is { } learner)
        {
            Questions.AskInCore(batch, Table, context.Hub, learner, context.Now);
        }
    }

    private void DecideFlow(in Question question, PortSettings input, Decision decision)
    {
        var flow = question.Flow;
        if (flow.Dscp == TrafficClass.ExpeditedDscp || !guard.AllowsSource(flow.Source, question.Port, input))
        {
            return;
        }

        if (context.Hub.IsInLocatorBlock(flow.Destination))
        {
            return;
        }

        var steering = context.Edge?.Foresee(flow, question.Hash) ?? new Foresight(FlowState.Settled);
        decision.IsPending = steering.State == FlowState.Unknown && !Table.Owns(flow.Destination);
        if (steering.State != FlowState.Settled)
        {
            return;
        }

        var toward = steering.Tunnel?.FirstHub ?? flow.Destination;
        if (RewriteTo(FindNeighbor(RouteTo(toward), toward, question.Hash), question.Port) is { } rewrite)
        {
            decision.Add(rewrite with { Tunnel = steering.Tunnel, Mtu = Math.Min(rewrite.Mtu, steering.PathMtu) });
        }
    }

    private void DecideDestination(in Question question, Decision decision)
    {
        var route = RouteTo(question.Address);
        if (!PacketParser.IsRoutable(question.Address))
        {
            return;
        }

        if (route.Kind == RouteKind.Local && context.Hub.IsInLocatorBlock(question.Address))
        {
            decision.Allows = context.Hub.Offered.Contains(Encapsulation.Csid) ? Allowance.EndsCsid : Allowance.None;
        }
        else if (route.Kind == RouteKind.Local)
        {
            var offered = context.Hub.Offered;
            decision.Allows |= offered.Contains(Encapsulation.Srh) ? Allowance.EndsSrh : Allowance.None;
            decision.Allows |= offered.Contains(Encapsulation.Ipip) ? Allowance.EndsIpip : Allowance.None;
        }
        else if (route.Gateways.Length <= Decision.MostNextHops)
        {
            var paths = Math.Max(1, route.Gateways.Length);
            for (var path = 0; path < paths; path++)
            {
                var neighbor = FindNeighbor(route, question.Address, FlowHasher.HashThatPicks(path, paths));
                decision.Add(RewriteTo(neighbor, question.Port));
            }
        }
    }

    private ResolvedRoute RouteTo(IpAddress address) => Table[Table.Prefixes.Find(address)];

    // Null if the packet needs more than to be handed to a neighbor.
    private NeighborEntry? FindNeighbor(ResolvedRoute route, IpAddress destination, uint hash)
    {
        if (lookup.FindLostHub(route, hash) is not null)
        {
            return null;
        }

        if (lookup.FindRepair(route, hash) is { } repair)
        {
            return repair.Tunnel is null ? repair.Neighbor : null;
        }

        return lookup.TryChooseHop(route, destination, hash, out _, out var neighbor) && neighbor is { HasFailed: false } ? neighbor : null;
    }

    private Rewrite? RewriteTo(NeighborEntry? neighbor, int inputPort)
    {
        var mac = neighbor?.Mac ?? default;
        if (neighbor is null || mac == default || context.Outputs[neighbor.Hop.Port]?.Settings is not { } output)
        {
            return null;
        }

        return new Rewrite(inputPort, neighbor.Hop.Port, output.Mac, mac, output.Mtu)
        {
            IsShaped = output.Shaper is not null,
            Neighbor = neighbor,
        };
    }
}
