using NHubRouter.ControlPlane.Topology;
using NHubRouter.Forwarder;
using NHubRouter.Management.Api;
using NHubRouter.Routing;

namespace NHubRouter.Daemon.Api;

/// <summary>The report on the common solution, with both families as one.</summary>
internal sealed partial class Reports
{
    /// <param name="limit">The most demands to list.</param>
    public SteeringReport Steering(int limit)
    {
        var (steered, v6, v4, detoured, solves) = UnderSteering(steering =>
            (steering.Snapshot, steering.OutlookOf(isV4: false), steering.OutlookOf(isV4: true), steering.Detoured, core.SolveTimes));
        var snapshot = steered ?? core.Control.Snapshot;
        var domain = new DomainReports(snapshot);
        var demands = DemandsOf(snapshot.V6, 6, domain).Concat(DemandsOf(snapshot.V4, 4, domain));

        // A family without demands sees the loads as they are, and has nothing to say about hubs.
        var leading = TrafficOf(snapshot.V4) > TrafficOf(snapshot.V6) ? v4 : v6;
        var pricedLinks = leading?.PricedLinks.Select(link => domain.Describe(ReferenceEquals(leading, v4), link));
        var splits = SplitsOf(v6, 6, domain).Concat(SplitsOf(v4, 4, domain));
        return new SteeringReport(snapshot.Config.Name, snapshot.Config.Steering.Algorithm, snapshot.Config.Steering.Preview)
        {
            MaxUtilization = leading?.MaxUtilization,
            ShortestPathUtilization = leading?.ShortestPathUtilization,
            Demands = limit > 0 ? [.. demands.OrderByDescending(demand => demand.Rate).Take(limit)] : [],
            TotalDemands = snapshot.V6.Demands.Concat(snapshot.V4.Demands).Sum(ingress => ingress.Value.Demands.Count),
            PricedLinks = [.. pricedLinks ?? []],
            Splits = [.. splits.OrderByDescending(split => split.Rate)],
            DetouredShare = detoured.Share,
            AddedDelayMs = detoured.AddedDelay.TotalMilliseconds,
            Moves = core.Count(Counter.FlowsMoved),
            Solves = solves.Count,
            LatestSolveTime = solves.Latest.TotalSeconds,
            TotalSolveTime = solves.Total.TotalSeconds,
        };
    }

    private static double TrafficOf(FamilyTopology family) =>
        family.Demands.Values.SelectMany(report => report.Demands).Sum(demand => demand.Rate.BitsPerSecond);

    private static IEnumerable<DemandInfo> DemandsOf(FamilyTopology family, int ipVersion, DomainReports domain) =>
        from ingress in family.Demands
        from demand in ingress.Value.Demands
        select new DemandInfo(domain.NameOf(ingress.Key), domain.NameOf(demand.Exit), ipVersion, demand.Rate.BitsPerSecond);

    private static IEnumerable<SplitInfo> SplitsOf(SteeringOutlook? outlook, int ipVersion, DomainReports domain)
    {
        foreach (var split in outlook?.Splits ?? [])
        {
            var shares = split.Routes.Select(route =>
                new ShareInfo([.. route.Hubs.Select(domain.NameOf)], route.Share, route.AddedDelay.TotalMilliseconds, route.Why));
            yield return new SplitInfo(domain.NameOf(split.Exit), ipVersion, split.Rate.BitsPerSecond, [.. shares]);
        }
    }
}
