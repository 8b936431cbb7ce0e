using NHubRouter.ControlPlane;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Ingress;
using NHubRouter.Management;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Daemon.Core;

/// <summary>A route in use, with where it comes from.</summary>
internal sealed record ChosenRoute(Route Route, string Kind, long? Cost = null);

/// <summary>What a router knows without OSPF: its addresses, links and static routes. They win over learned routes to the same prefix.</summary>
internal sealed class LocalRoutes
{
    private readonly RouterConfig config;
    private readonly IReadOnlyList<ActivePort> ports;
    private readonly List<ExternalPrefix> externals = [];

    public LocalRoutes(RouterConfig config, IReadOnlyList<ActivePort> ports)
    {
        (this.config, this.ports) = (config, ports);

        // With no loopback, an address in the core serves as the hub's.
        Addresses = [.. config.Loopbacks.Select(Translate.ToWire), .. ports.OrderBy(port => port.Config.Edge).SelectMany(port => port.Settings.Addresses).Select(own => own.Address)];
        Own = AddressPair.FirstOf(Addresses);
        Label = config.Hub.Label ?? HubConfig.LabelOf(config.RouterId);
        foreach (var address in Addresses)
        {
            Routes.TryAdd(IpPrefix.Host(address), new(Route.Local, "local"));
        }

        foreach (var (port, own) in ports.SelectMany(port => port.Settings.Addresses.Select(own => (port, own))))
        {
            Routes.TryAdd(own.Network, new(Route.Connected(port.Number), "connected"));
        }

        foreach (var routes in config.Routes.GroupBy(route => route.Prefix.ToWire()))
        {
            AddStatic(routes.Key, [.. routes]);
        }
    }

    public Dictionary<IpPrefix, ChosenRoute> Routes { get; } = [];

    public IReadOnlyList<IpAddress> Addresses { get; }

    public AddressPair Own { get; }

    public int Label { get; }

    /// <summary>What one version of OSPF announces. A router that is about to stop offers no transit and is no hub.</summary>
    public OspfSettings ToOspf(OspfVersion version, bool isWithdrawn, uint authenticationSequence) => new()
    {
        RouterId = config.RouterId,
        Name = config.Name,
        Area = config.Ospf.Area,
        Loopbacks = [.. config.Loopbacks.Select(Translate.ToWire)],
        PassivePrefixes =
        [
            .. from port in ports
               where port.Config.Ospf.Passive && port.Config.Ospf.Versions.Contains((int)version)
               from own in port.Settings.Addresses
               select new PassivePrefix(own, (ushort)port.Config.Ospf.Cost),
        ],
        Externals = externals,
        HubOffers = isWithdrawn || config.Ospf.StubRouter ? [] : [.. Endpoints()],
        StubRouter = isWithdrawn || config.Ospf.StubRouter,
        AuthenticationSequence = authenticationSequence,
        DatabaseLimit = config.Ospf.DatabaseLimit,
    };

    public IEnumerable<HubOffer> Endpoints() => HubOffer.Of(config.Hub.Encapsulations, new[] { Own.V6, Own.V4 }.OfType<IpAddress>(), (uint)Label);

    // Several routes to one prefix share its flows. A route counts, and is announced, only while its link is up.
    private void AddStatic(IpPrefix prefix, List<StaticRouteConfig> routes)
    {
        var usable = (from route in routes
                      let port = ports.FirstOrDefault(port => route.Interface is null ? port.Settings.AddressNear(route.Via!.ToWire()) is not null : port.Config.Name == route.Interface)
                      where port is not null
                      select (Config: route, port.Number)).ToList();
        if (usable.Count == 0)
        {
            return;
        }

        var hops = usable.Where(route => route.Config.Via is not null).Select(route => new NextHop(route.Number, route.Config.Via!.ToWire())).ToList();
        if (Routes.TryAdd(prefix, new(hops.Count > 0 ? Route.Through(hops) : Route.Connected(usable[0].Number), "static"))
            && usable.Select(route => route.Config).FirstOrDefault(route => route.Announce) is { } announced)
        {
            externals.Add(new(prefix, announced.Metric, announced.MetricType == 2));
        }
    }
}
