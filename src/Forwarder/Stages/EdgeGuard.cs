using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Forwarder.Stages;

/// <summary>Keeps a host from choosing its own path through the domain (RFC 8754, section 5.1) or posing as another (BCP 38).</summary>
internal sealed class EdgeGuard(WorkerContext context)
{
    /// <summary>Counts the packets that are to be dropped, moves the others to the front of the batch, and returns their number.</summary>
    public int Admit(Span<Packet> batch, PortSettings port)
    {
        var kept = CountOutsideLocators(batch[..CountUsual(batch, port.Addresses)]);
        for (var i = kept; i < batch.Length; i++)
        {
            if (AdmitsSource(batch[i], port) && AdmitsContent(batch[i]))
            {
                Packet.Keep(batch, i, ref kept);
            }
        }

        return kept;
    }

    /// <summary>False, and counted, if the packet's source may not come in on its edge port.</summary>
    public bool AdmitsSource(in Packet packet, PortSettings port)
    {
        if (!AllowsSource(packet.Flow.Source, packet.Port, port))
        {
            context.Counters.Add(Counter.EdgeSource);
            return false;
        }

        return true;
    }

    /// <summary>
    /// False, and counted, for OSPF, for a tunnel or a forged error that is addressed to one of the domain's routers, and for any
    /// packet whose destination alone would lead it through hubs.
    /// </summary>
    public bool AdmitsContent(in Packet packet)
    {
        if (context.Hub.IsInLocatorBlock(packet.Flow.Destination))
        {
            context.Counters.Add(Counter.EdgeTunnel);
            return false;
        }

        return packet.IsPlain || AdmitsUnusual(packet);
    }

    /// <summary>Whether a source passes an edge port's check.</summary>
    public bool AllowsSource(IpAddress source, int number, PortSettings port)
    {
        foreach (ref readonly var own in port.Addresses.AsSpan())
        {
            if (own.Contains(source))
            {
                return !port.Owns(source);
            }
        }

        var route = context.State.Table.Find(source);
        if (port.SourceCheck != SourceCheck.Strict && route.Kind != RouteKind.Local && !context.Hub.Routers.Contains(source))
        {
            return port.SourceCheck == SourceCheck.Off || route.Kind != RouteKind.Unreachable;
        }

        foreach (var hop in route.NextHops)
        {
            if (hop.Port == number)
            {
                return true;
            }
        }

        return false;
    }

    // The plain packets at the batch's front that come from hosts in the same one of the port's own prefixes.
    private static int CountUsual(ReadOnlySpan<Packet> batch, IpPrefix[] addresses)
    {
        if (batch.IsEmpty)
        {
            return 0;
        }

        var matches = 0;
        var match = default(IpPrefix);
        foreach (var own in addresses)
        {
            if (own.Contains(batch[0].Flow.Source))
            {
                match = own;
                matches++;
            }
        }

        // The short cut knows only one address of ours in the prefix.
        return matches == 1 ? CountPlainFrom(batch, match) : 0;
    }

    private static int CountPlainFrom(ReadOnlySpan<Packet> batch, IpPrefix own)
    {
        var address = own.Address;
        var mask = own.Mask;
        var count = 0;
        for (; count < batch.Length && batch[count].IsPlain; count++)
        {
            var source = batch[count].Flow.Source;
            var differingBits = ((source.High ^ address.High) & mask.High) | ((source.Low ^ address.Low) & mask.Low);
            if (differingBits != 0 || source == address || source.IsV4 != address.IsV4)
            {
                break;
            }
        }

        return count;
    }

    // Besides our own encapsulations, these are the ones that a foreign router may follow.
    private static bool IsTunnel(IpPacket ip, in HeaderChain chain) =>
        IpLegCodec.Find(ip, chain) is not null
        || chain.RoutingOffset != 0
        || chain.Protocol is IpProtocol.Gre or IpProtocol.Routing
        || (ip.HasOptions && Ipv4Options.Find(ip, Ipv4Options.StrictSourceRoute) != 0);

    private int CountOutsideLocators(ReadOnlySpan<Packet> batch)
    {
        if (context.Hub.LocatorBlock is not { } block)
        {
            return batch.Length;
        }

        var count = 0;
        while (count < batch.Length && !block.Contains(batch[count].Flow.Destination))
        {
            count++;
        }

        return count;
    }

    private bool AdmitsUnusual(in Packet packet)
    {
        var ip = packet.Ip;
        var destination = packet.Flow.Destination;
        var isWalked = HeaderChain.TryWalk(ip, out var chain);
        if (context.Hub.Routers.Contains(destination) || context.State.Table.Owns(destination))
        {
            // What cannot be read might hide anything (RFC 7112).
            var isUnreadable = !isWalked || Ipv4Options.AreFaulty(ip);
            if (isUnreadable || IsTunnel(ip, chain) || ReportsOnLeg(ip, chain))
            {
                context.Counters.Add(Counter.EdgeTunnel);
                return false;
            }
        }

        if (isWalked && chain.Protocol == IpProtocol.Ospf)
        {
            context.Counters.Add(Counter.EdgeOspf);
            return false;
        }

        return true;
    }

    // No leg passes a host, so its error about one is forged. A Packet Too Big would shrink the tunnel for everyone.
    private bool ReportsOnLeg(IpPacket ip, in HeaderChain chain)
    {
        if (chain.Protocol != Icmp.Protocol(ip.IsV4) || chain.IsLaterFragment)
        {
            return false;
        }

        var message = ip.Bytes[chain.Offset..];
        if (!Icmp.TryReadTooBig(message, ip.IsV4, out _) && !Icmp.IsUndelivered(message, ip.IsV4))
        {
            return false;
        }

        // A fragment may hold back the quoted header.
        return chain.IsFragment || (Icmp.TryReadQuoted(ip, chain, out var quoted) && context.Hub.LeadsToRouter(quoted.Destination));
    }
}
