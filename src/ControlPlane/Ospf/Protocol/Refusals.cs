using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Protocol;

/// <summary>Why a router's packets are refused, and from when until when that is shown.</summary>
internal readonly record struct Refusal(RouterId RouterId, IpAddress Address, string Problem, TimeSpan Since, TimeSpan Until);

/// <summary>Routers whose packets an interface refuses, kept so that each cause is logged once and can be shown.</summary>
internal sealed class Refusals(OspfInterface link)
{
    private const int Most = 16;

    // The refused router's hellos may be much rarer than ours.
    private static readonly TimeSpan LeastLifetime = TimeSpan.FromSeconds(40);

    private readonly Dictionary<RouterId, Refusal> byRouter = [];

    public IEnumerable<Refusal> Current => byRouter.Values.Where(refusal => refusal.Until > link.Router.Now);

    public void Add(OspfDiscard reason, RouterId routerId, IpAddress source, string problem)
    {
        var now = link.Router.Now;
        var until = Deadline.Latest(now + link.Settings.Dead, now + LeastLifetime);
        link.Router.Journal.Count(reason);

        // A neighbor that is heard in one of our subnets may also speak in one that we lack, and that is no fault.
        if (reason == OspfDiscard.WrongAddress && IsNeighborOnPort(routerId))
        {
            return;
        }

        if (byRouter.TryGetValue(routerId, out var known) && known.Problem == problem && known.Until > now)
        {
            byRouter[routerId] = known with { Until = until };
            return;
        }

        byRouter[routerId] = new Refusal(routerId, source, problem, now, until);
        if (byRouter.Count > Most)
        {
            byRouter.Remove(byRouter.Values.MinBy(refusal => refusal.Until).RouterId);
        }

        link.Router.Journal.Warn($"{link.Settings.Name}: refused {routerId} at {source}: {problem}", now);
    }

    public void Clear(RouterId routerId) => byRouter.Remove(routerId);

    private bool IsNeighborOnPort(RouterId routerId) =>
        link.Router.InterfacesOn(link.Port).SelectMany(sibling => sibling.Neighbors).Any(neighbor => neighbor.RouterId == routerId);
}
