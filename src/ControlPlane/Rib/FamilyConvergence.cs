using NHubRouter.ControlPlane.Topology;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Rib;

/// <summary>
/// Takes one family through a change of topology. A loss of links begins an <see cref="Interim"/>. Once the topology has settled, the
/// routes get their <see cref="Protection"/>, so that working it out never delays them.
/// </summary>
internal sealed class FamilyConvergence(bool v4)
{
    // A domain that never comes to rest still gets its repairs, after so many waits.
    private const int MostWaits = 4;

    private static readonly TimeSpan QuietTime = TimeSpan.FromMilliseconds(200);

    private Baseline? latest;
    private Protection? protection;
    private Interim? interim;
    private TimeSpan unsettledSince;

    public TimeSpan SettlesAt { get; private set; } = Deadline.Never;

    public bool IsSingleFailure => interim?.IsSingleFailure ?? true;

    /// <summary>Takes the latest state, and the time. Returns whether that alone changes what routes should be installed.</summary>
    public bool Follow(Baseline present, TimeSpan now)
    {
        var earlier = latest;
        latest = present;
        var hasChanged = earlier is null || Differs(earlier.Domain, present.Domain);
        if (hasChanged)
        {
            Unsettle(earlier, present.Domain, now);
        }

        if (now < SettlesAt)
        {
            return hasChanged;
        }

        SettlesAt = Deadline.Never;
        interim = null;
        protection = present.Domain.Config.Repair.IsEnabled ? new Protection(present.Domain, v4, present.Labels) : null;
        return true;
    }

    /// <summary>A learned route as the packet path should use it.</summary>
    public FibRoute ToForwarding(RibRoute route)
    {
        if (protection is not null && new PrefixIndex(latest!.Domain.Of(v4).Prefixes).Find(route.Prefix) is { } destination)
        {
            return protection.Protect(route, destination);
        }

        return interim?.Guide(route) ?? route.ToForwarding();
    }

    public IEnumerable<KeyValuePair<IpPrefix, FibRoute>> RoutesToLostHubs() => interim?.RoutesToLostHubs() ?? [];

    private bool Differs(DomainSnapshot earlier, DomainSnapshot later)
    {
        var old = earlier.Of(v4);
        var present = later.Of(v4);
        return old.Nodes != present.Nodes
            || !HasSameLinks(old, present)
            || earlier.Routers != later.Routers
            || earlier.Own != later.Own
            || earlier.Config.Repair != later.Config.Repair;
    }

    private void Unsettle(Baseline? earlier, DomainSnapshot domain, TimeSpan now)
    {
        var config = domain.Config.Repair;
        var isLoss = config.IsEnabled && earlier is not null && HasLostLinks(earlier.Domain.Of(v4), domain.Of(v4));
        if (SettlesAt == Deadline.Never || (isLoss && interim is null))
        {
            unsettledSince = now;
            SettlesAt = now;
        }

        interim = interim?.Following(domain) ?? (isLoss ? new Interim(earlier!, protection, domain, v4) : null);
        if (earlier is null || !HasSameLinks(earlier.Domain.Of(v4), domain.Of(v4)))
        {
            protection = null;
        }

        var wanted = Deadline.Latest(SettlesAt, now + (isLoss ? config.Hold : QuietTime));
        SettlesAt = Deadline.Earliest(wanted, unsettledSince + (MostWaits * Deadline.Latest(config.Hold, QuietTime)));
    }

    private static bool HasSameLinks(FamilyTopology earlier, FamilyTopology later) =>
        earlier.Links == later.Links && earlier.Gateways == later.Gateways;

    private static bool HasLostLinks(FamilyTopology earlier, FamilyTopology later) =>
        earlier.Links != later.Links && LostLinks.Between(earlier, later).Count > 0;
}
