using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Forwarder;

/// <summary>Keeps a host from choosing its own way through the domain (RFC 8754, section 5.1) or posing as another (BCP 38).</summary>
internal sealed class EdgeGuard(WorkerContext context)
{
    /// <summary>Counts the packets from an edge port that are to be dropped, moves the others to the front, and returns their number.</summary>
    public int Admit(Span<Packet> batch, PortSettings port)
    {
        var kept = CountUsual(batch, port.Addresses);
        for (var i = kept; i < batch.Length; i++)
        {
            if (AdmitsSource(batch[i], port) && (batch[i].IsPlain || AdmitsUnusual(batch[i])))
            {
                Packet.Keep(batch, i, ref kept);
            }
        }

        return kept;
    }

    /// <summary>False, and counted, if the packet's source does not lie behind its edge port.</summary>
    public bool AdmitsSource(in Packet packet, PortSettings port)
    {
        if (!BelongsHere(packet.Flow.Source, packet.Port, port))
        {
            context.Counters.Add(Counter.EdgeSource);
            return false;
        }

        return true;
    }

    /// <summary>Whether a source lies behind an edge port.</summary>
    public bool BelongsHere(IpAddress source, int number, PortSettings port)
    {
        foreach (ref readonly var own in port.Addresses.AsSpan())
        {
            if (own.Contains(source))
            {
                return own.Address != source;
            }
        }

        foreach (var hop in context.State.Table.Find(source).NextHops)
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
        foreach (var own in batch.IsEmpty ? [] : addresses)
        {
            if (own.Contains(batch[0].Flow.Source))
            {
                var (address, mask, count) = (own.Address, own.Mask, 0);
                while (count < batch.Length && batch[count].IsPlain && batch[count].Flow.Source is var source && source != address
                    && (((source.High ^ address.High) & mask.High) | ((source.Low ^ address.Low) & mask.Low)) == 0 && source.IsV4 == address.IsV4)
                {
                    count++;
                }

                return count;
            }
        }

        return 0;
    }

    private static bool IsTunnel(IpPacket ip)
    {
        // What cannot be read might hide anything (RFC 7112).
        if (!HeaderChain.TryWalk(ip, out var chain) || (ip.HasOptions && Ipv4Options.FindFault(ip) != 0))
        {
            return true;
        }

        foreach (var codec in EncapsulationCodec.All)
        {
            if (codec.IsOn(ip, chain))
            {
                return true;
            }
        }

        // No hub of ours follows these, but a foreign router may.
        return chain.RoutingOffset != 0 || chain.Protocol is IpProtocol.Gre or IpProtocol.Routing
            || (ip.HasOptions && Ipv4Options.Find(ip, Ipv4Options.StrictSourceRoute) != 0);
    }

    private bool AdmitsUnusual(in Packet packet)
    {
        if (!context.Hub.Routers.Contains(packet.Flow.Destination) && !context.State.Table.Owns(packet.Flow.Destination))
        {
            return !IsOspf(packet.Ip);
        }

        if (IsTunnel(packet.Ip) || ReportsOnTunnel(packet.Ip))
        {
            context.Counters.Add(Counter.EdgeTunnel);
            return false;
        }

        return !IsOspf(packet.Ip);
    }

    // No leg passes a host, so its Packet Too Big about one is forged, and would shrink the tunnel for everyone.
    private bool ReportsOnTunnel(IpPacket ip) =>
        HeaderChain.TryWalk(ip, out var chain) && chain.Protocol == Icmp.Protocol(ip.IsV4) && !chain.IsLaterFragment
        && Icmp.TryReadTooBig(ip.Bytes[chain.Offset..], ip.IsV4, out _)
        && (chain.IsFragment || (IpPacket.TryParseQuoted(ip.Bytes[(chain.Offset + Icmp.HeaderSize)..], out var quoted) && context.Hub.Routers.Contains(quoted.Destination)));

    private bool IsOspf(IpPacket ip)
    {
        var isOspf = HeaderChain.TryWalk(ip, out var chain) && chain.Protocol == IpProtocol.Ospf;
        context.Counters.Add(Counter.EdgeOspf, isOspf ? 1 : 0);
        return isOspf;
    }
}
