using System.Collections.Immutable;
using NHubRouter.ControlPlane.Interfaces;
using NHubRouter.ControlPlane.Topology;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Management.Configuration;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Rib;

/// <summary>What a router knows without a routing protocol: its addresses, its links and its static routes. It never changes.</summary>
internal sealed class LocalRoutes
{
    private readonly Dictionary<IpPrefix, RibRoute> byPrefix = [];
    private readonly List<StaticRouteConfig> announced = [];

    public LocalRoutes(RouterConfig config, IReadOnlyList<ActivePort> ports, OwnSegments segments)
    {
        Ports = ports;
        Segments = segments;

        // With no loopback, an address in the core serves as the hub's.
        var onPorts = ports.OrderBy(port => port.Config.Edge).SelectMany(port => port.Settings.Addresses);
        Addresses = [.. config.Loopbacks.Select(address => address.ToWire()), .. onPorts.Select(own => own.Address)];
        Own = AddressPair.FirstOf(Addresses);
        foreach (var address in Addresses)
        {
            TryAdd(IpPrefix.Host(address), RouteSource.Local, []);
        }

        if (segments.Locator is { } locator)
        {
            TryAdd(locator, RouteSource.Local, []);
        }

        foreach (var port in ports)
        {
            foreach (var own in port.Settings.Addresses)
            {
                TryAdd(own.Network, RouteSource.Connected, [new NextHop(port.Number, default)]);
            }
        }

        foreach (var routes in config.Routes.GroupBy(route => route.Prefix.ToWire()))
        {
            AddStatic(routes.Key, routes);
        }

        Routes = [.. byPrefix.Values];
        Prefixes = [.. byPrefix.Keys];
    }

    public IReadOnlyList<ActivePort> Ports { get; }

    public OwnSegments Segments { get; }

    public IReadOnlyList<RibRoute> Routes { get; }

    public ImmutableArray<IpPrefix> Prefixes { get; }

    /// <summary>The router's addresses: the loopbacks, then those of core ports, then those of edge ports.</summary>
    public IReadOnlyList<IpAddress> Addresses { get; }

    /// <summary>The router's addresses as a hub, and as the source of its tunnels.</summary>
    public AddressPair Own { get; }

    /// <summary>The static routes that the domain should hear of, one for each prefix.</summary>
    public IReadOnlyList<StaticRouteConfig> Announced => announced;

    private bool TryAdd(IpPrefix prefix, RouteSource source, ImmutableArray<NextHop> nextHops) =>
        byPrefix.TryAdd(prefix, new RibRoute(prefix, source, null, nextHops));

    // Several routes to one prefix share its flows. A route counts, and is announced, only while its link is up.
    private void AddStatic(IpPrefix prefix, IEnumerable<StaticRouteConfig> routes)
    {
        List<NextHop> gateways = [];
        NextHop? onLink = null;
        StaticRouteConfig? toAnnounce = null;
        foreach (var route in routes)
        {
            if (PortOf(route) is not { } port)
            {
                continue;
            }

            if (route.Via is { } gateway)
            {
                gateways.Add(new NextHop(port.Number, gateway.ToWire()));
            }
            else
            {
                onLink ??= new NextHop(port.Number, default);
            }

            if (route.Announce)
            {
                toAnnounce ??= route;
            }
        }

        if (gateways.Count == 0 && onLink is null)
        {
            return;
        }

        ImmutableArray<NextHop> nextHops = gateways.Count > 0 ? [.. FibRoute.Through(gateways).NextHops] : [onLink!.Value];
        if (TryAdd(prefix, RouteSource.Static, nextHops) && toAnnounce is not null)
        {
            announced.Add(toAnnounce);
        }
    }

    private ActivePort? PortOf(StaticRouteConfig route)
    {
        if (route.Interface is { } name)
        {
            return Ports.FirstOrDefault(port => port.Config.Name == name);
        }

        var gateway = route.Via!.ToWire();
        return Ports.FirstOrDefault(port => port.Settings.AddressNear(gateway) is not null);
    }
}
