using NHubRouter.ControlPlane;
using NHubRouter.ControlPlane.Rib;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Input;
using NHubRouter.Management.Api;
using NHubRouter.Wire;

namespace NHubRouter.Daemon.Api;

internal sealed partial class Reports
{
    public RoutesReport Routes()
    {
        var writer = new RouteWriter(UnderControl(PortNames), new DomainReports(core.Control.Snapshot));
        var routes = UnderControl(control => control.Routes.Values.Select(route => WithInstalled(control, route)).ToList())
            .OrderBy(entry => entry.Route.Prefix.IsV4)
            .ThenBy(entry => (entry.Route.Prefix.Address.High, entry.Route.Prefix.Address.Low, entry.Route.Prefix.Length));
        return new RoutesReport([.. routes.Select(writer.Describe)]);
    }

    public ProtectionInfo Protection(TimeSpan now)
    {
        var names = new DomainReports(core.Control.Snapshot);
        return UnderControl(control => new ProtectionInfo(
            control.Installer.LearnedRoutes,
            control.Installer.ProtectedRoutes,
            [.. control.Installer.History.Latest.Select(Describe)]));

        RepairUseInfo Describe(RepairUse use) =>
            new(names.NameOf(use.Lost), names.NameOf(use.Via), [.. use.Hubs.Select(names.NameOf)], use.Prefixes, (now - use.At).TotalSeconds);
    }

    private static InstalledRoute WithInstalled(RouterControl control, RibRoute route) => new(route, control.Installer.Find(route.Prefix));

    /// <summary>The longest match.</summary>
    private RouteInfo? RouteTo(IpAddress destination)
    {
        var routes = UnderControl(control => control.Routes).Values;
        if (routes.Where(route => route.Prefix.Contains(destination)).MaxBy(route => route.Prefix.Length) is not { } match)
        {
            return null;
        }

        var writer = new RouteWriter(UnderControl(PortNames), new DomainReports(core.Control.Snapshot));
        return writer.Describe(UnderControl(control => WithInstalled(control, match)));
    }

    private readonly record struct InstalledRoute(RibRoute Route, FibRoute? Installed);

    private sealed class RouteWriter(Dictionary<int, string> portNames, DomainReports names)
    {
        public RouteInfo Describe(InstalledRoute entry)
        {
            var route = entry.Route;
            var nextHops = route.NextHops.Select(hop => Describe(hop, entry.Installed));
            return new RouteInfo(route.Prefix.ToString(), Spelling.Of(route.Source), route.Cost, [.. nextHops]);
        }

        private NextHopInfo Describe(NextHop hop, FibRoute? installed)
        {
            var described = new NextHopInfo(NameOf(hop), hop.Address.IsUnspecified ? null : hop.Address.ToString());
            if (installed?.Repairs.ElementAtOrDefault(Array.IndexOf(installed.NextHops, hop)) is not { } repair)
            {
                return described;
            }

            string[] hubs = [.. repair.Tunnel?.Hubs.Select(names.NameOf) ?? []];
            if (installed.IsInterim)
            {
                return described with { InterimHubs = hubs };
            }

            var kind = hubs.Length > 0 ? "hubs" : installed.NextHops.Contains(repair.NextHop) ? "equal-path" : "loop-free";
            var via = repair.NextHop.Address.ToString();
            return described with { Repair = new RepairInfo(kind, NameOf(repair.NextHop), via, hubs, repair.AvoidsNeighbor) };
        }

        private string NameOf(NextHop hop) => portNames.GetValueOrDefault(hop.Port, "");
    }
}
