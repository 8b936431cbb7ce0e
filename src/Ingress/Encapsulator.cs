using NHubRouter.Forwarder;
using NHubRouter.Forwarder.Stages;
using NHubRouter.Wire;

namespace NHubRouter.Ingress;

/// <summary>Sends a host's packet into a tunnel, minding the MTU that the headers leave (RFC 2473, section 7).</summary>
internal sealed class Encapsulator(Pipeline pipeline)
{
    private readonly RouteLookup lookup = pipeline.Lookup;
    private readonly NextHopSender sender = pipeline.Sender;
    private readonly IcmpErrors errors = pipeline.Errors;
    private readonly Counters counters = pipeline.Counters;

    /// <summary>False if the tunnel cannot take the packet, which is then left to take the shortest path.</summary>
    public bool TrySend(ref Packet packet, Tunnel tunnel)
    {
        lookup.FindRoute(ref packet, tunnel.FirstHub);
        var room = Math.Min(lookup.LinkMtu(packet) ?? 0, tunnel.PathMtu) - tunnel.Overhead;
        var ip = packet.Ip;
        var isTooBig = packet.WireLength > room;
        var leastMtu = ip.IsV4 ? IpHeader.V4MinimumMtu : IpHeader.V6MinimumMtu;

        // A host cannot be asked to go below its family's least MTU, and hubs do not reassemble.
        var cannotFit = room <= 0 || (isTooBig && packet.WireLength <= leastMtu);
        if (cannotFit || ip.HopLimit <= 1 || !tunnel.CanCarry(ip) || Ipv4Options.AreFaulty(ip))
        {
            counters.Add(Counter.TunnelBypassed);
            return false;
        }

        if (isTooBig && !ip.MayFragment)
        {
            errors.Reject(packet, Counter.TooBig, IcmpError.TooBig, Math.Max(room, leastMtu));
            return true;
        }

        ip.DecrementHopLimit();
        if (packet.SegmentSize == 0 && !isTooBig)
        {
            WrapAndSend(ref packet, tunnel);
        }
        else
        {
            SendInPieces(packet, tunnel, room);
        }

        return true;
    }

    // No port can segment what is inside a tunnel, so large frames are cut here.
    private void SendInPieces(in Packet packet, Tunnel tunnel, int room)
    {
        var pieces = sender.Cut(packet, room);
        while (pieces.Next(out var piece))
        {
            WrapAndSend(ref piece, tunnel);
        }
    }

    private void WrapAndSend(ref Packet packet, Tunnel tunnel)
    {
        tunnel.Wrap(ref packet);
        counters.Add(Counter.Encapsulated);
        if (tunnel.IsLabelSwitched)
        {
            sender.SendLabelled(ref packet, tunnel.Overhead);
        }
        else
        {
            sender.SendToHub(ref packet, tunnel.FirstHub);
        }
    }
}
