using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Forwarder.Stages;

/// <summary>Forwards a packet that has been given a new route.</summary>
internal delegate void PacketForwarder(ref Packet packet);

/// <summary>Ends a leg in place of a hub that cannot be reached, so that the packet goes on without it.</summary>
internal sealed class HubBypass(WorkerContext context, Hub hub, RouteLookup lookup, PacketForwarder forward)
{
    private readonly PacketBuffer buffer = new();
    private int depth;

    /// <summary>False if the packet is meant for the hub itself, or is no leg that this router may end.</summary>
    public bool TrySkip(ref Packet packet, LabelTable hubsLabels)
    {
        // A leg that an ingress has just made is still known by the flow inside it.
        if (!lookup.TryParseAndFind(ref packet))
        {
            return true;
        }

        var verdict = hub.EndLegInPlaceOf(ref packet, hubsLabels);
        if (verdict != HubVerdict.Onward)
        {
            return verdict == HubVerdict.Dropped;
        }

        ForwardWithoutHub(ref packet);
        return true;
    }

    /// <summary>Routes and forwards a packet whose headers no longer name the hub.</summary>
    public void ForwardWithoutHub(ref Packet packet)
    {
        if (depth == HubSettings.MaxHubs)
        {
            context.Counters.Add(Counter.NestedTooDeep);
        }
        else if (lookup.TryParseAndFind(ref packet))
        {
            context.Counters.Add(Counter.HubsSkipped);
            Forward(ref packet);
        }
    }

    private void Forward(ref Packet packet)
    {
        // A fragment that an ingress has just made lies in the buffer that cutting it again would write to.
        if (packet.SegmentSize == 0)
        {
            packet.MoveTo(buffer);
        }

        depth++;
        forward(ref packet);
        depth--;
    }
}
