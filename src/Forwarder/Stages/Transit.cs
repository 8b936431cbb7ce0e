using System.Runtime.CompilerServices;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Forwarder.Stages;

/// <summary>What a router owes a packet that only passes through: the check of its hop limit, and IPv4's options.</summary>
internal sealed class Transit(WorkerContext context, IcmpErrors errors)
{
    /// <summary>False if the packet was rejected.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Admit(ref Packet packet, ResolvedRoute route)
    {
        if (packet.Ip.HopLimit <= 1)
        {
            errors.Reject(packet, Counter.HopLimit, IcmpError.TimeExceeded);
            return false;
        }

        return packet.IsPlain || !packet.Ip.HasOptions || ProcessOptions(ref packet, route);
    }

    // RFC 1812, section 5.3.13. Options that we do not act on pass unchanged.
    private bool ProcessOptions(ref Packet packet, ResolvedRoute route)
    {
        var ip = packet.Ip;
        var fault = Ipv4Options.FindFault(ip);
        if (fault != 0)
        {
            errors.Reject(packet, Counter.Malformed, IcmpError.BadField, fault);
            return false;
        }

        if (Ipv4Options.FindWithSlotLeft(ip, Ipv4Options.StrictSourceRoute) != 0)
        {
            errors.Reject(packet, Counter.BadRoutingHeader, IcmpError.SourceRouteFailed);
            return false;
        }

        if (LsrrCodec.IsFromIngress(ip) && LsrrCodec.IsUsedUp(ip))
        {
            packet.Skip(LsrrCodec.Remove(ip));
        }
        else
        {
            RecordRoute(packet, route.Route.NextHops);
        }

        return true;
    }

    private void RecordRoute(in Packet packet, NextHop[] nextHops)
    {
        var ip = packet.Ip;
        var option = Ipv4Options.FindWithSlotLeft(ip, Ipv4Options.RecordRoute);
        if (option == 0 || nextHops.Length == 0)
        {
            return;
        }

        var nextHop = nextHops[FlowHasher.Pick(packet.Hash, nextHops.Length)];
        if (context.State.SourceFor(nextHop.Port, ip.Destination) is { } own)
        {
            Ipv4Options.Record(ip, option, own);
            ip.Seal();
        }
    }
}
