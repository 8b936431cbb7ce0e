using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Forwarder.Local;

/// <summary>
/// Acts on ICMP errors from inside our tunnels: the ingress learns the MTU, and the host learns what befell its packet
/// (RFC 2473, section 8; RFC 2003, section 4).
/// </summary>
internal sealed class LegErrors(ForwardingState state, LocalSender sender, Action<IpAddress, int> learnMtu)
{
    public void Receive(in Arrival arrival, IpPacket error, Span<byte> message, TimeSpan now)
    {
        var isFromHost = arrival.From != default && state[arrival.Port] is { IsEdge: true };
        if (isFromHost || !IpPacket.TryParseQuoted(message[Icmp.HeaderSize..], out var leg))
        {
            return;
        }

        if (leg.Source != error.Destination || !state.Hub.LeadsToRouter(leg.Destination))
        {
            return;
        }

        var overhead = Overhead(leg);
        var inner = new IpPacket(leg.Bytes[overhead..]);
        var leastMtu = error.IsV4 ? Icmp.V4LongestError : IpHeader.V6MinimumMtu;
        if (Icmp.TryReadTooBig(message, error.IsV4, out var mtu) && mtu >= leastMtu)
        {
            learnMtu(state.Hub.HubAt(leg.Destination), mtu);
            if (overhead > 0 && !inner.MayFragment)
            {
                var innerMtu = Math.Max(mtu - overhead, inner.IsV4 ? 0 : IpHeader.V6MinimumMtu);
                sender.SendError(arrival.Port, inner, IcmpError.TooBig, innerMtu, now);
            }
        }
        else if (overhead > 0 && Icmp.IsUndelivered(message, error.IsV4) && IsRouter(arrival.Port, error.Source))
        {
            sender.SendError(arrival.Port, inner, IcmpError.AddressUnreachable, 0, now);
        }
    }

    // The bytes of tunnel headers, all from the quoted packet's own source, before the host's packet; 0 if there is none.
    private static int Overhead(IpPacket quoted)
    {
        var overhead = 0;
        for (var depth = 0; depth <= HubSettings.MaxHubs && IpPacket.TryParseQuoted(quoted.Bytes[overhead..], out var header); depth++)
        {
            if (header.Source != quoted.Source)
            {
                return overhead;
            }

            var size = HeaderChain.TryWalk(header, out var chain) ? IpLegCodec.Find(header, chain)?.InnerOffset(header, chain) : 0;
            if (size is null or 0)
            {
                break;
            }

            overhead += size.Value;
        }

        return 0;
    }

    private bool IsRouter(int port, IpAddress address) => state.Hub.Routers.Contains(address) || state.IsCoreNeighbor(port, address);
}
