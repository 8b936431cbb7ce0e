using NHubRouter.ControlPlane.Topology;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Rib;

/// <summary>A repair that took over from a failed next hop.</summary>
/// <param name="At">When the failure was noticed.</param>
/// <param name="Lost">The neighbor that could no longer be reached directly.</param>
/// <param name="Via">The neighbor that took the packets.</param>
/// <param name="Hubs">The hubs that they passed.</param>
/// <param name="Prefixes">How many prefixes had this repair.</param>
public sealed record RepairUse(TimeSpan At, RouterId Lost, RouterId Via, IReadOnlyList<RouterId> Hubs, int Prefixes);

/// <summary>The repairs last put to use. One lasts about a second, which is too short for people to catch in the routes.</summary>
public sealed class RepairHistory
{
    private const int MostKept = 32;

    /// <summary>The latest first. The list is never changed, only replaced.</summary>
    public IReadOnlyList<RepairUse> Latest { get; private set; } = [];

    internal void Add(DomainSnapshot domain, ForwardingTable table, Func<NextHop, bool> hasFailed, TimeSpan now)
    {
        var uses =
            from shared in table.SharedRoutes
            where !shared.Route.IsInterim
            from pair in shared.Route.NextHops.Zip(shared.Route.Repairs, (nextHop, repair) => (NextHop: nextHop, Repair: repair))
            where pair.Repair is not null && hasFailed(pair.NextHop)
            group shared.Prefixes by (Lost: RouterAt(pair.NextHop), Via: RouterAt(pair.Repair!.NextHop), pair.Repair.Tunnel) into alike
            select new RepairUse(now, alike.Key.Lost, alike.Key.Via, alike.Key.Tunnel?.Hubs ?? [], alike.Sum());
        Latest = [.. uses.OrderByDescending(use => use.Prefixes).Concat(Latest).Take(MostKept)];

        RouterId RouterAt(NextHop hop)
        {
            var topology = domain.Of(hop.Address.IsV4);
            var gateway = topology.Gateways.FirstOrDefault(known => known.NextHop == hop);
            return gateway is null ? default : topology.Nodes[gateway.Node].RouterId;
        }
    }
}
