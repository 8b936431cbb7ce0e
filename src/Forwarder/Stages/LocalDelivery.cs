using NHubRouter.Forwarder.Queues;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Forwarder.Stages;

/// <summary>
/// Hands over a packet that has reached one of the router's addresses. If the machine's kernel has that address too, the packet
/// goes to the programs there, unless it concerns the router itself. All else goes to the control plane.
/// </summary>
internal sealed class LocalDelivery(WorkerContext context, NextHopSender sender, ControlQueue control)
{
    /// <summary>A packet that came straight from a link still has its Ethernet header before it.</summary>
    public void Deliver(ref Packet packet, bool isFromLink)
    {
        if (isFromLink && control.TryTakeBfd(ref packet))
        {
            return;
        }

        var machine = context.Outputs[ForwardingState.MachinePort];
        if (machine is not null && machine.Settings.Owns(packet.Flow.Destination) && (packet.IsPlain || !ConcernsRouter(packet.Ip)))
        {
            SendToMachine(ref packet, machine);
        }
        else
        {
            control.SendLocal(ref packet, isFromLink);
        }
    }

    // The interface resolves no neighbors, so both of its ends have the same MAC address.
    private void SendToMachine(ref Packet packet, Output machine)
    {
        if (machine.TakesWhole(packet))
        {
            machine.Send(ref packet, machine.Settings.Mac);
            return;
        }

        var segments = sender.Segment(packet);
        while (segments.Next(out var piece))
        {
            machine.Send(ref piece, machine.Settings.Mac);
        }
    }

    // OSPF, and ICMP errors about our legs.
    private bool ConcernsRouter(IpPacket ip)
    {
        if (!HeaderChain.TryWalk(ip, out var chain) || chain.Protocol == IpProtocol.Ospf)
        {
            return true;
        }

        return Icmp.TryReadQuoted(ip, chain, out var quoted)
            && context.Hub.LeadsToRouter(quoted.Destination)
            && (!HeaderChain.TryWalk(quoted, out var quotedChain) || IpLegCodec.Find(quoted, quotedChain) is not null);
    }
}
