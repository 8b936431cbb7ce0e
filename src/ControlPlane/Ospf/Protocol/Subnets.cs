using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Protocol;

/// <summary>The addresses from which OSPF can speak on a port.</summary>
internal static class Subnets
{
    // So many on each of 128 ports fill the interface limit.
    private const int MostOnBroadcastLink = 8;

    /// <summary>
    /// One address, with its prefix length, for each IPv4 subnet; or OSPFv3's link-local address. The order is the same at both
    /// ends of a link, however each lists its addresses: narrow subnets first, and host addresses last.
    /// </summary>
    public static IpPrefix[] Of(OspfInterfaceSettings settings)
    {
        var own = settings.Address.IsV4 ? settings.Prefixes.Where(prefix => prefix.IsV4) : [];
        return
        [
            .. own.DistinctBy(prefix => prefix.Network)
                .OrderBy(IsHost)
                .ThenByDescending(prefix => prefix.Length)
                .ThenBy(prefix => prefix.Network.Address.Low)
                .DefaultIfEmpty(IpPrefix.Host(settings.Address)),
        ];
    }

    /// <summary>
    /// The addresses that each get an OSPF interface. On a broadcast link every subnet is a network of its own, with its own
    /// designated router. A point-to-point link has one interface, which finds the subnet that the neighbor is in.
    /// </summary>
    public static IpPrefix[] WithInterfaces(OspfInterfaceSettings settings)
    {
        var all = Of(settings);
        if (settings.Network == NetworkType.PointToPoint || IsHost(all[0]))
        {
            return [all[0]];
        }

        // Past the limit, those that the configuration lists first are kept.
        return [.. settings.Prefixes.Intersect(all).Where(prefix => !IsHost(prefix)).Take(MostOnBroadcastLink)];
    }

    public static bool IsHost(IpPrefix prefix) => prefix == IpPrefix.Host(prefix.Address);
}
