using NHubRouter.ControlPlane.Bfd;
using NHubRouter.ControlPlane.Interfaces;
using NHubRouter.ControlPlane.Rib;
using NHubRouter.Management.Configuration;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.ControlPlane.Ospf;

/// <summary>Both versions of OSPF, run as the router's configuration and ports say.</summary>
public sealed class OspfRouting
{
    private readonly uint authenticationSequence;

    internal OspfRouting(RouterConfig config, LocalRoutes local, uint authenticationSequence, OspfSender send, Action<ControlEvent> log)
    {
        this.authenticationSequence = authenticationSequence;
        V3 = new OspfInstance(OspfVersion.V3, SettingsOf(OspfVersion.V3, config, local, isWithdrawn: false), send, log);
        V2 = new OspfInstance(OspfVersion.V2, SettingsOf(OspfVersion.V2, config, local, isWithdrawn: false), send, log);
        Instances = [V3, V2];
    }

    public OspfInstance V3 { get; }

    public OspfInstance V2 { get; }

    public IReadOnlyList<OspfInstance> Instances { get; }

    internal OspfInstance Of(bool v4) => v4 ? V2 : V3;

    internal void Configure(RouterConfig config, LocalRoutes local, bool isWithdrawn, TimeSpan now)
    {
        foreach (var instance in Instances)
        {
            instance.Configure(SettingsOf(instance.Version, config, local, isWithdrawn), now);
        }
    }

    internal void SetPort(ActivePort port, TimeSpan now)
    {
        foreach (var instance in Instances)
        {
            if (SettingsOf(instance.Version, port) is { } settings)
            {
                instance.SetInterface(settings, now);
            }
            else
            {
                instance.RemoveInterface(port.Number, now);
            }
        }
    }

    internal void RemovePort(int port, TimeSpan now)
    {
        V3.RemoveInterface(port, now);
        V2.RemoveInterface(port, now);
    }

    internal void SetMeasuredDelay(int port, TimeSpan? delay, TimeSpan now)
    {
        V3.SetMeasuredDelay(port, delay, now);
        V2.SetMeasuredDelay(port, delay, now);
    }

    /// <summary>One full adjacency on a port. OSPFv3's come first, since their link-local addresses keep a reply on the link.</summary>
    internal LinkEnds? FindAdjacency(int port)
    {
        var neighbors = Instances.SelectMany(instance => instance.Router.InterfacesOn(port)).SelectMany(link => link.FullNeighbors);
        return neighbors.FirstOrDefault() is { } neighbor ? new LinkEnds(neighbor.Link.Address, neighbor.Address) : null;
    }

    /// <summary>Every neighbor that hears us. On a broadcast link, traffic also goes to those with which we have no adjacency.</summary>
    internal IEnumerable<BfdPeer> ListBfdPeers(ActivePort port) =>
        from instance in Instances
        from link in instance.Router.InterfacesOn(port.Number)
        from neighbor in link.Neighbors
        where neighbor.State >= NeighborState.TwoWay
        select new BfdPeer(port.Number, port.Settings.Name, neighbor.RouterId, neighbor.Address, link.Address, port.Config.Ospf.Bfd!)
        {
            IsPointToPoint = !link.IsBroadcast,
        };

    internal void Receive(int port, IpAddress source, IpAddress destination, ReadOnlySpan<byte> payload, TimeSpan now) =>
        Of(source.IsV4).Receive(port, source, destination, payload, now);

    internal TimeSpan Poll(TimeSpan now) => Deadline.Earliest(V3.Poll(now), V2.Poll(now));

    /// <summary>Null if this version is not spoken on the port.</summary>
    private static OspfInterfaceSettings? SettingsOf(OspfVersion version, ActivePort port)
    {
        var ospf = port.Config.Ospf;
        var isV2 = version == OspfVersion.V2;
        var address = isV2 ? port.Settings.FirstAddress(v4: true) : port.Settings.LinkLocal;
        var isTooNarrow = port.Settings.Mtu < (isV2 ? SettingsCheck.LeastMtu : IpHeader.V6MinimumMtu);
        if (ospf.Passive || !ospf.Versions.Contains((int)version) || address is null || isTooNarrow)
        {
            return null;
        }

        // OSPFv3 has no MD5, and must not run open where keys were asked for.
        var keys = ospf.Keys.Where(key => isV2 || key.Algorithm != KeyAlgorithm.Md5).Select(KeyOf).ToList();
        if (keys.Count == 0 && ospf.Keys.Count > 0)
        {
            return null;
        }

        return new OspfInterfaceSettings
        {
            Id = port.Number,
            Name = port.Settings.Name,
            Address = address.Value,
            Prefixes = port.Settings.Addresses,
            Mtu = port.Settings.Mtu,
            Network = ospf.Network == OspfNetwork.Broadcast ? NetworkType.Broadcast : NetworkType.PointToPoint,
            Cost = (ushort)ospf.Cost,
            Priority = (byte)ospf.Priority,
            Hello = ospf.Hello,
            Dead = ospf.Dead,
            Keys = keys,
            Capacity = port.Capacity,
            Delay = port.Config.Delay,
            IsAvoided = port.Config.Avoid,
        };
    }

    private static AreaKind AreaKindOf(OspfConfig ospf) => ospf switch
    {
        { Nssa: true } => AreaKind.Nssa,
        { Stub: true } => AreaKind.Stub,
        _ => AreaKind.Normal,
    };

    private static ExternalPrefix ExternalOf(StaticRouteConfig route) => new(route.Prefix.ToWire(), route.Metric, route.MetricType == 2);

    private static OspfKey KeyOf(KeyConfig key)
    {
        var algorithm = key.Algorithm == KeyAlgorithm.Md5 ? OspfKeyAlgorithm.KeyedMd5 : OspfKeyAlgorithm.HmacSha256;
        return new OspfKey((ushort)key.Id, key.Secret, algorithm);
    }

    private static IEnumerable<PassivePrefix> PassivePrefixesOf(OspfVersion version, LocalRoutes local) =>
        from port in local.Ports
        where port.Config.Ospf.Passive && port.Config.Ospf.Versions.Contains((int)version)
        from own in port.Settings.Addresses
        select new PassivePrefix(own, (ushort)port.Config.Ospf.Cost, port.Number);

    /// <summary>A router that is about to stop offers no transit and is no hub.</summary>
    private OspfSettings SettingsOf(OspfVersion version, RouterConfig config, LocalRoutes local, bool isWithdrawn)
    {
        var isStubRouter = isWithdrawn || config.Ospf.StubRouter;
        var hubAddresses = new[] { local.Own.V6, local.Own.V4 }.OfType<IpAddress>();
        IpPrefix[] locators = local.Segments.Locator is { } own ? [own] : [];
        var offers = HubOffer.Of(config.Hub.Encapsulations, hubAddresses, config.HubLabel)
            .Concat(locators.Select(locator => new HubOffer(Encapsulation.Csid, locator.Address)));
        return new OspfSettings
        {
            RouterId = config.RouterId,
            Name = config.Name,
            Area = config.Ospf.Area,
            AreaKind = AreaKindOf(config.Ospf),
            Rfc1583Compatibility = config.Ospf.Rfc1583Versions.Contains((int)version),
            Loopbacks = [.. config.Loopbacks.Select(address => address.ToWire())],
            PassivePrefixes = [.. PassivePrefixesOf(version, local), .. locators.Select(locator => new PassivePrefix(locator, Cost: 0))],
            Externals = [.. local.Announced.Select(ExternalOf)],
            HubOffers = isStubRouter ? [] : [.. offers],
            Labels = local.Segments.Labels,
            StubRouter = isStubRouter,
            AuthenticationSequence = authenticationSequence,
            DatabaseLimit = config.Ospf.DatabaseLimit,
        };
    }
}
