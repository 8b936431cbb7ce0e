using System.Diagnostics.CodeAnalysis;
using NHubRouter.ControlPlane.Bfd;
using NHubRouter.ControlPlane.Interfaces;
using NHubRouter.ControlPlane.Ospf;
using NHubRouter.ControlPlane.Rib;
using NHubRouter.ControlPlane.Topology;
using NHubRouter.Forwarder;
using NHubRouter.Forwarder.Local;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Management.Configuration;
using NHubRouter.Routing;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane;

/// <summary>
/// The control plane as a whole. It feeds the routing protocols, and turns what they learn into routes for the workers and a
/// snapshot for steering. It belongs to one thread at a time, does no I/O and reads no clock.
/// </summary>
public sealed class RouterControl
{
    private readonly ForwardingState state;
    private readonly Action<ControlEvent> log;
    private readonly RoutingTable rib = new();
    private readonly LoadMeters loads;
    private readonly DelayMeters delays;
    private readonly BfdClient bfdClient;
    private readonly SortedDictionary<int, ActivePort> ports = [];
    private LocalRoutes local;
    private RouterDirectory? directory;
    private volatile DomainSnapshot snapshot;
    private bool isWithdrawn;
    private bool havePortsChanged;

    public RouterControl(
        RouterConfig config,
        ForwardingState state,
        IReadOnlyList<Pipeline> workers,
        BfdProtocol bfd,
        Random random,
        uint authenticationSequence,
        Action<ControlEvent> log)
    {
        this.state = state;
        this.log = log;
        Config = config;
        local = new LocalRoutes(config, [], OwnSegments.None.Follow(config, []));
        Installer = new RouteInstaller(state);
        Stack = new LocalStack(state, workers, random);
        Ospf = new OspfRouting(config, local, authenticationSequence, Stack.SendOspf, log);
        Stack.OspfReceived = Ospf.Receive;
        Stack.Warned = warning => log(new ControlEvent(IsWarning: true, warning));
        loads = new LoadMeters(workers, Ospf);
        delays = new DelayMeters(Stack, Ospf, random);
        Stack.EchoReplyReceived = delays.ReceiveEchoReply;
        bfdClient = new BfdClient(bfd, Ospf, Installer, log);
        Publish(TimeSpan.Zero);
    }

    public RouterConfig Config { get; private set; }

    public LocalStack Stack { get; }

    public OspfRouting Ospf { get; }

    public RouteInstaller Installer { get; }

    public IReadOnlyDictionary<int, ActivePort> Ports => ports;

    /// <summary>The routes in use. The dictionary is never changed, only replaced.</summary>
    public IReadOnlyDictionary<IpPrefix, RibRoute> Routes => rib.Routes;

    /// <summary>Any thread may read this.</summary>
    public DomainSnapshot Snapshot => snapshot;

    /// <summary>Whether some neighbor may be sending traffic through this router.</summary>
    public bool HasAdjacency =>
        Ospf.Instances.SelectMany(instance => instance.ListNeighbors()).Any(neighbor => neighbor.State == NeighborState.Full);

    /// <summary>Whether every neighbor has acknowledged all that this router has to announce.</summary>
    public bool IsAcknowledged => Ospf.Instances.All(instance => instance.IsAcknowledged);

    /// <summary>Takes a new configuration. The caller then sets each port again, or removes it.</summary>
    public void Configure(RouterConfig config, TimeSpan now)
    {
        Config = config;
        Announce(now);
    }

    /// <summary>A port came up, or something about it may have changed. Returns the settings to attach it with.</summary>
    public PortSettings SetPort(int number, InterfaceConfig config, LinkFacts link, TimeSpan now)
    {
        var previous = ports.GetValueOrDefault(number)?.Settings;
        var port = ActivePort.Create(number, config, link, Config.Expedited, previous);
        ports[number] = port;
        state[number] = port.Settings;
        if (!ReferenceEquals(previous, port.Settings))
        {
            Stack.PortUp(number, port.Settings, now);
        }

        Ospf.SetPort(port, now);
        loads.Set(port, Config, now);
        delays.Set(port, now);
        havePortsChanged = true;
        return port.Settings;
    }

    public void RemovePort(int number, TimeSpan now)
    {
        if (!ports.Remove(number))
        {
            return;
        }

        state[number] = null;
        Installer.NoteFailure(number, neighbor: null, now);
        Stack.PortDown(number, now);
        loads.Remove(number);
        delays.Remove(number);
        Ospf.RemovePort(number, now);
        havePortsChanged = true;
    }

    /// <summary>
    /// Floods one family's demands at the next <see cref="Poll"/>, or when the protocol's pacing next allows. Null, or a report
    /// with no demands, withdraws them.
    /// </summary>
    public void SetDemands(bool v4, DemandReport? report, TimeSpan now) => Ospf.Of(v4).SetDemands(report, now);

    /// <summary>Asks the domain to send no more traffic through us, while we still carry what comes.</summary>
    public void Withdraw(TimeSpan now)
    {
        isWithdrawn = true;
        Stack.StopAdvertising();
        Announce(now);
    }

    /// <summary>Tells the neighbors that our BFD sessions end on purpose.</summary>
    public void StopBfd() => bfdClient.Stop();

    /// <summary>Takes leave of the neighbors. After this the routing protocols stay silent.</summary>
    public void Shutdown(TimeSpan now)
    {
        Stack.StopAdvertising();
        foreach (var instance in Ospf.Instances)
        {
            instance.Shutdown(now);
        }
    }

    /// <summary>Does what is due, and returns when to come again.</summary>
    public TimeSpan Poll(TimeSpan now)
    {
        // Once for all the ports of a start or a reload, since it goes through every static route.
        if (havePortsChanged)
        {
            Announce(now);
        }

        bfdClient.TakeEvents(now);
        var deadline = Stack.Poll(now);
        deadline = Deadline.Earliest(deadline, loads.Poll(now));
        deadline = Deadline.Earliest(deadline, Ospf.Poll(now));
        var haveRoutersChanged = Ospf.V3.Topology.Nodes != snapshot.V6.Nodes || Ospf.V2.Topology.Nodes != snapshot.V4.Nodes;
        if (haveRoutersChanged && SegmentsCalledFor() != local.Segments)
        {
            Announce(now);
            deadline = Deadline.Earliest(deadline, Ospf.Poll(now));
        }

        bfdClient.FollowNeighbors(ports);
        if (Ospf.V3.Topology.Links != snapshot.V6.Links || Ospf.V2.Topology.Links != snapshot.V4.Links)
        {
            delays.FollowNeighbors(now);
        }

        deadline = Deadline.Earliest(deadline, Publish(now));
        return Deadline.Earliest(deadline, delays.Poll(now));
    }

    private OwnSegments SegmentsCalledFor() => local.Segments.Follow(Config, Ospf.V3.Topology.Nodes.Concat(Ospf.V2.Topology.Nodes));

    private void Announce(TimeSpan now)
    {
        local = new LocalRoutes(Config, [.. ports.Values], SegmentsCalledFor());
        havePortsChanged = false;
        Ospf.Configure(Config, local, isWithdrawn, now);
    }

    /// <summary>Hands the workers their routes and hub settings, and then steering its snapshot. Returns when to come again.</summary>
    [MemberNotNull(nameof(snapshot))]
    private TimeSpan Publish(TimeSpan now)
    {
        var hasNewRoutes = rib.Update(local.Routes, Ospf.V3.Routes, Ospf.V2.Routes);
        var latest = TakeSnapshot(hasNewRoutes);
        var deadline = Installer.Poll(latest, rib.Routes, now);
        snapshot = latest;
        return deadline;
    }

    /// <summary>The last snapshot, if nothing has changed.</summary>
    private DomainSnapshot TakeSnapshot(bool hasNewRoutes)
    {
        var v6 = Ospf.V3.Topology;
        var v4 = Ospf.V2.Topology;
        if (snapshot is null)
        {
            return new DomainSnapshot(Config, local.Own, local.Prefixes, UpdateDirectory(v6, v4), v6, v4);
        }

        if (hasNewRoutes || v6.Nodes != snapshot.V6.Nodes || v4.Nodes != snapshot.V4.Nodes)
        {
            var routers = Unchanged.Keep(snapshot.Routers, UpdateDirectory(v6, v4));
            var localPrefixes = Unchanged.Keep(snapshot.LocalPrefixes, local.Prefixes);
            return new DomainSnapshot(Config, local.Own, localPrefixes, routers, v6, v4);
        }

        return ReferenceEquals(v6, snapshot.V6) && ReferenceEquals(v4, snapshot.V4) ? snapshot : snapshot with { V6 = v6, V4 = v4 };
    }

    private IReadOnlyDictionary<RouterId, KnownRouter> UpdateDirectory(FamilyTopology v6, FamilyTopology v4)
    {
        var alreadyLogged = directory?.Warnings ?? [];
        directory = new RouterDirectory(Config, local, v6.Nodes.Concat(v4.Nodes), rib);
        state.Hub = directory.Hub;
        foreach (var warning in directory.Warnings.Except(alreadyLogged))
        {
            log(new ControlEvent(IsWarning: true, warning));
        }

        return directory.Routers;
    }
}
