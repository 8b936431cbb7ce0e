using NHubRouter.Forwarder.Stages;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Labels;

/// <summary>
/// Sends a packet toward the router that its top label names, which it reads in our own block: it chooses the next hop, and gives the
/// label the form that this neighbor reads. A packet that cannot go on by its labels goes on without them, if they name only routers.
/// </summary>
internal sealed class LabelSender(WorkerContext context, RouteLookup lookup, IcmpErrors errors, HubBypass bypass)
{
    private readonly LabelOutput output = new(context, errors);

    private LabelRoutes Routes => context.Labels;

    /// <summary>For an IP packet that an ingress has put so many bytes of labels before.</summary>
    public void SendPushed(ref Packet packet, int size)
    {
        var stack = LabelStack.Take(ref packet, size);
        stack.CarriesIp = true;
        Send(ref packet, ref stack);
    }

    /// <summary>The same for a repair, which chooses the next hop itself.</summary>
    public void SendPushed(ref Packet packet, int size, NeighborEntry neighbor)
    {
        var stack = LabelStack.Take(ref packet, size);
        stack.CarriesIp = true;
        if (!TrySendTo(ref packet, ref stack, neighbor))
        {
            context.Counters.Add(Counter.NoLabelledPath);
        }
    }

    public void Send(ref Packet packet, ref LabelStack stack)
    {
        if (Routes.Find(Routes.Block, stack.Top.Label, out var index) is not { IsOwn: false } owner)
        {
            context.Counters.Add(Counter.UnknownLabel);
            return;
        }

        lookup.FindRoute(ref packet, owner.Address);
        var route = lookup.RouteOf(packet);
        var repair = lookup.FindRepair(route, packet.Hash);
        if (repair is not null && TryRepair(ref packet, stack, index, repair))
        {
            return;
        }

        // A repair that labels cannot follow is one that the bare packet can.
        if (repair is not null && TryLeaveLabels(ref packet, ref stack))
        {
            return;
        }

        if (!TrySendToGateway(ref packet, ref stack, route.Gateways) && !TryLeaveLabels(ref packet, ref stack))
        {
            context.Counters.Add(Counter.NoLabelledPath);
        }
    }

    /// <summary>Whether each label is explicit null or a known router's, so that only a packet of this domain can lie below.</summary>
    public bool NamesOnlyRouters(in LabelStack stack)
    {
        var block = Routes.Block;
        for (var depth = 0; depth < stack.Count; depth++)
        {
            var label = stack[depth].Label;
            var owner = Routes.Find(block, label, out _);
            if (owner is null && !MplsLabel.IsExplicitNull(label))
            {
                return false;
            }

            block = owner?.Block ?? block;
        }

        return true;
    }

    // The flow's own gateway, or else the next of the equal ones that can take labels.
    private bool TrySendToGateway(ref Packet packet, ref LabelStack stack, NeighborEntry[] gateways)
    {
        var first = FlowHasher.Pick(packet.Hash, gateways.Length);
        for (var i = 0; i < gateways.Length; i++)
        {
            if (TrySendTo(ref packet, ref stack, gateways[(first + i) % gateways.Length]))
            {
                return true;
            }
        }

        return false;
    }

    private bool TryRepair(ref Packet packet, LabelStack stack, uint index, ResolvedRepair repair)
    {
        if (repair.Tunnel is { } tunnel)
        {
            if (tunnel.Labels is not { } labels || tunnel.LastBlock?.LabelOf(index) is not { } afterRepair)
            {
                return false;
            }

            stack.Top = stack.Top with { Label = afterRepair };
            for (var i = labels.Length - 1; i >= 0; i--)
            {
                stack.Push(stack.Top with { Label = labels[i] });
            }
        }

        var isSent = TrySendTo(ref packet, ref stack, repair.Neighbor);
        context.Counters.Add(Counter.Repaired, isSent ? 1 : 0);
        return isSent;
    }

    private bool TryLeaveLabels(ref Packet packet, ref LabelStack stack)
    {
        if (!stack.CarriesIp || !NamesOnlyRouters(stack))
        {
            return false;
        }

        while (stack.Count > 0)
        {
            stack.Pop(packet);
        }

        // IP forwarding takes off the hop that the packet has lost already.
        packet.Ip.SetHopLimit((byte)(packet.Ip.HopLimit + 1));
        bypass.ForwardWithoutHub(ref packet);
        return true;
    }

    // False, with nothing changed, if the neighbor is down or cannot take the labelled packet.
    private bool TrySendTo(ref Packet packet, ref LabelStack stack, NeighborEntry neighbor)
    {
        neighbor.MarkUsed();
        var mac = neighbor.Mac;
        if (neighbor.HasFailed || mac == default || context.Outputs[neighbor.Hop.Port] is not { } port)
        {
            return false;
        }

        if (LabelOutput.CanNeverFit(packet, stack, port))
        {
            return false;
        }

        if (!Routes.Neighbors.TryGetValue(neighbor.Hop, out var reader) || !TryRelabel(packet, ref stack, reader))
        {
            return false;
        }

        output.Send(ref packet, stack, port, mac);
        return true;
    }

    // RFC 8665, section 5: the flags count only where the next hop announces the index itself.
    private bool TryRelabel(in Packet packet, ref LabelStack stack, LabelNeighbor reader)
    {
        if (Routes.Find(Routes.Block, stack.Top.Label, out var index) is not { } owner)
        {
            return false;
        }

        reader.OwnIndexes.TryGetValue(index, out var wanted);
        if (wanted == PenultimateHop.Pop)
        {
            stack.Pop(packet);
            return true;
        }

        var label = wanted == PenultimateHop.ExplicitNull ? MplsLabel.ExplicitNull(owner.Address.IsV4) : reader.Block.LabelOf(index);
        stack.Top = stack.Top with { Label = label ?? stack.Top.Label };
        return label is not null;
    }
}
