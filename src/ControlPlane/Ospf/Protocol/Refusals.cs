using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Protocol;

/// <summary>Routers whose packets an interface refuses, kept so that each cause is logged once and can be shown.</summary>
internal sealed class Refusals(OspfInterface link)
{
    private const int Most = 16;

    private readonly Dictionary<uint, Refusal> byRouter = [];

    public IEnumerable<Refusal> Current => byRouter.Values.Where(refusal => refusal.Until > link.Router.Now);

    public void Add(OspfDiscard reason, uint routerId, IpAddress source, string problem)
    {
        var (journal, now) = (link.Router.Journal, link.Router.Now);
        journal.Count(reason);

        // Its hellos may be much rarer than ours.
        var until = now + Deadline.Latest(link.Settings.Dead, TimeSpan.FromSeconds(40));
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

        journal.Warn($"{link.Settings.Name}: refused {LsaBody.Dotted(routerId)} at {source}: {problem}", now);
    }

    public void Clear(uint routerId) => byRouter.Remove(routerId);

    internal readonly record struct Refusal(uint RouterId, IpAddress Address, string Problem, TimeSpan Since, TimeSpan Until);
}
