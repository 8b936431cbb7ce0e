using NHubRouter.Forwarder.Offloads;
using NHubRouter.Forwarder.Stages;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Labels;

/// <summary>
/// Takes in labelled frames (RFC 3032, RFC 8660). It pops the labels that name this router, and hands what is left to the
/// <see cref="LabelSender"/>, or to IP forwarding if no label is.
/// </summary>
internal sealed class LabelSwitch(WorkerContext context, RouteLookup lookup, IcmpErrors errors, LabelSender sender, PacketForwarder forward)
{
    /// <summary>For a frame from a core port, whose bytes start at its top label.</summary>
    public void Receive(ref Packet packet, bool hidesOffloads)
    {
        var size = MplsLabel.StackSize(packet.Bytes);
        if (size is 0 or > LabelStack.MostReceived * MplsLabel.EntrySize)
        {
            context.Counters.Add(size == 0 ? Counter.Malformed : Counter.NestedTooDeep);
            return;
        }

        var stack = LabelStack.Take(ref packet, size);
        if (!TryReadPayload(ref packet, ref stack, hidesOffloads))
        {
            return;
        }

        var asReceived = stack;
        PopOwnLabels(packet, ref stack);
        if (stack.Count == 0)
        {
            ForwardBare(ref packet);
        }
        else if (stack.Top.TimeToLive <= 1)
        {
            Expire(packet, asReceived);
        }
        else
        {
            stack.Top = stack.Top with { TimeToLive = (byte)(stack.Top.TimeToLive - 1) };
            sender.Send(ref packet, ref stack);
        }
    }

    // Notes the packet's flow. False, and counted, if it is to be dropped.
    private bool TryReadPayload(ref Packet packet, ref LabelStack stack, bool hidesOffloads)
    {
        var parsed = packet;
        var isIp = PacketParser.TryParse(ref parsed, context.State.Hasher, out var fault);
        if (isIp && hidesOffloads)
        {
            UnfinishedChecksums.Finish(parsed.Ip);
        }

        stack.CarriesIp = packet.SegmentSize != 0 || sender.NamesOnlyRouters(stack);
        if (!stack.CarriesIp)
        {
            packet.Hash = isIp ? parsed.Hash : HashOf(stack);
            return true;
        }

        if (!isIp)
        {
            context.Counters.Add(fault);
            return false;
        }

        packet = parsed;
        packet.RouteId = 0;
        return true;
    }

    // Such as a pseudowire's packets, which keep to one of several equal paths, or take several if they have an entropy label.
    private uint HashOf(in LabelStack stack)
    {
        var labels = 0UL;
        for (var depth = 0; depth < stack.Count; depth++)
        {
            labels = (labels * 31) + stack[depth].Label;
        }

        return context.State.Hasher.Hash(new FlowKey(default, new IpAddress(0, labels), 0));
    }

    // Explicit null may stand anywhere in a stack (RFC 4182).
    private void PopOwnLabels(in Packet packet, ref LabelStack stack)
    {
        while (stack.Count > (stack.CarriesIp ? 0 : 1))
        {
            var isOurs = context.Labels.Find(context.Labels.Block, stack.Top.Label, out _) is { IsOwn: true };
            if (!isOurs && !MplsLabel.IsExplicitNull(stack.Top.Label))
            {
                return;
            }

            context.Counters.Add(Counter.LegsEnded, isOurs ? 1 : 0);
            stack.Pop(packet);
        }
    }

    // Until here any address will do: LSP ping and BFD send to 127.0.0.0/8 below their labels (RFC 8029, section 4.3).
    private void ForwardBare(ref Packet packet)
    {
        if (!PacketParser.IsRoutable(packet.Flow))
        {
            context.Counters.Add(Counter.BadAddress);
            return;
        }

        lookup.FindRoute(ref packet, packet.Flow.Destination);
        forward(ref packet);
    }

    private void Expire(in Packet packet, in LabelStack stack)
    {
        if (stack.CarriesIp)
        {
            errors.RejectExpired(packet, stack);
        }
        else
        {
            context.Counters.Add(Counter.HopLimit);
        }
    }
}
