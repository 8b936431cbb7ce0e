using NHubRouter.ControlPlane.Ospf.Protocol;
using NHubRouter.ControlPlane.Rib;
using NHubRouter.ControlPlane.Topology;
using NHubRouter.Routing;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf;

/// <summary>
/// One version of OSPF in one area. It does no I/O, reads no clock and belongs to one thread. Call <see cref="Poll"/>
/// after any other call, or a batch of them, and again by the time that it returns. The callbacks must not call back in.
/// </summary>
public sealed class OspfInstance
{
    private static readonly TimeSpan LongestSleep = TimeSpan.FromMinutes(1);

    private bool isShutDown;

    /// <exception cref="ArgumentException">The protocol cannot carry the settings.</exception>
    public OspfInstance(OspfVersion version, OspfSettings settings, OspfSender send, Action<ControlEvent> events)
    {
        SettingsCheck.Check(settings);
        var transmitter = new Transmitter(send, settings.AuthenticationSequence);
        Router = new OspfRouter(version, settings, transmitter, new Journal(version, events));
    }

    public OspfVersion Version => Router.Dialect.Version;

    /// <summary>Routes to all prefixes but our own and those on our interfaces. The reference changes only when the content does.</summary>
    public IReadOnlyList<RibRoute> Routes => Router.Calculation.Routes;

    /// <summary>The reference changes only when the content does.</summary>
    public FamilyTopology Topology => Router.Calculation.Topology;

    /// <summary>How often shortest paths have been calculated.</summary>
    public long Calculations => Router.Calculation.Runs;

    /// <summary>A copy of the counters of discarded packets and LSAs.</summary>
    public IReadOnlyDictionary<OspfDiscard, long> Discards => Router.Journal.Discards;

    /// <summary>Whether all that we have to announce has been sent, and acknowledged by every neighbor.</summary>
    public bool IsAcknowledged => isShutDown || (Router.Origination.IsSettled && !AwaitsAcknowledgment);

    internal OspfRouter Router { get; private set; }

    private bool AwaitsAcknowledgment => Router.Neighbors.Any(neighbor => neighbor.Retransmissions.HoldsOwn);

    /// <summary>Applies new settings. Adjacencies stay, unless the router ID or the area changes.</summary>
    /// <exception cref="ArgumentException">The protocol cannot carry the settings; the old ones stay.</exception>
    public void Configure(OspfSettings settings, TimeSpan now)
    {
        SettingsCheck.Check(settings);
        if (!Advance(now))
        {
            return;
        }

        if (settings.RouterId != Router.Id || settings.Area != Router.Settings.Area || settings.AreaKind != Router.Dialect.Area)
        {
            var interfaces = Router.Interfaces.Select(link => link.Settings).DistinctBy(port => port.Id).ToList();
            Router.Leave();
            Restart(settings);
            interfaces.ForEach(Router.SetPort);
        }

        Router.Settings = settings;
        Router.NoteLocalChange();
    }

    /// <summary>An interface came up or changed. Its adjacencies stay, unless its address or network type changes.</summary>
    /// <exception cref="ArgumentException">The protocol cannot carry the settings; the old ones stay.</exception>
    public void SetInterface(OspfInterfaceSettings settings, TimeSpan now)
    {
        SettingsCheck.Check(settings, Router);
        if (Advance(now))
        {
            Router.SetPort(settings);
        }
    }

    /// <summary>An interface went down. The next <see cref="Poll"/> gives routes without it.</summary>
    public void RemoveInterface(int interfaceId, TimeSpan now)
    {
        Advance(now);
        Router.RemovePort(interfaceId, "the interface went down");
    }

    /// <summary>Acts as if a neighbor's dead interval had passed. The next <see cref="Poll"/> gives routes without it.</summary>
    public void DropNeighbor(int interfaceId, IpAddress address, string reason, TimeSpan now)
    {
        Advance(now);
        var neighbors = Router.InterfacesOn(interfaceId).SelectMany(link => link.Neighbors);
        if (neighbors.FirstOrDefault(neighbor => neighbor.Address == address) is { } dead)
        {
            dead.Kill(reason);
            Router.Calculation.InvalidateAtOnce();
        }
    }

    /// <summary>Floods an interface's load, at most about once a second. Until the first call the load is 0.</summary>
    public void SetLoad(int interfaceId, BitRate offered, BitRate unreserved, TimeSpan now, BitRate? reservable = null)
    {
        Advance(now);
        foreach (var link in Router.InterfacesOn(interfaceId))
        {
            link.Load = offered;
            link.Unreserved = unreserved;
            link.Reservable = reservable;
            Router.Origination.UpdateLinkReport(link);
        }
    }

    /// <summary>Floods an interface's delay one way, unless its settings give one.</summary>
    public void SetMeasuredDelay(int interfaceId, TimeSpan? delay, TimeSpan now)
    {
        Advance(now);
        foreach (var link in Router.InterfacesOn(interfaceId))
        {
            link.MeasuredDelay = delay;
            Router.Origination.UpdateLinkReport(link);
        }
    }

    /// <summary>Floods this router's demands, at most about once a second. Null, or a report with no demands, flushes them.</summary>
    public void SetDemands(DemandReport? report, TimeSpan now)
    {
        Advance(now);
        Router.Origination.UpdateDemands(report);
    }

    /// <summary>Takes the whole payload of an IP packet of protocol 89. No bytes make it throw.</summary>
    public void Receive(int interfaceId, IpAddress source, IpAddress destination, ReadOnlySpan<byte> payload, TimeSpan now)
    {
        Advance(now);
        if (Router.FindReceiver(interfaceId, source) is { } link)
        {
            PacketReception.Receive(link, source, destination, payload);
        }
        else
        {
            Router.Journal.Count(OspfDiscard.UnknownInterface);
        }
    }

    /// <summary>Does what is due, brings the snapshots up to date, and returns the time at which to call again.</summary>
    public TimeSpan Poll(TimeSpan now)
    {
        var next = Advance(now) ? Router.Poll() : Deadline.Never;
        return Deadline.Earliest(next, now + LongestSleep);
    }

    /// <summary>
    /// Flushes our LSAs and takes leave of the neighbors, all within this call; then the instance stays silent. To lose
    /// no traffic, first configure a stub router with no hub offers and wait for <see cref="IsAcknowledged"/>.
    /// </summary>
    public void Shutdown(TimeSpan now)
    {
        if (Advance(now))
        {
            Router.Leave();
            Restart(Router.Settings);
            isShutDown = true;
        }
    }

    public IReadOnlyList<NeighborStatus> ListNeighbors() => [.. Listings.Neighbors(Router)];

    public IReadOnlyList<LsaStatus> ListDatabase(TimeSpan now) => [.. Listings.Database(Router, Deadline.Latest(now, Router.Now))];

    /// <summary>Returns whether the instance still runs.</summary>
    private bool Advance(TimeSpan now)
    {
        Router.Transmitter.StartClock(now);
        Router.Now = Deadline.Latest(now, Router.Now);
        return !isShutDown;
    }

    private void Restart(OspfSettings settings) =>
        Router = new OspfRouter(Version, settings, Router.Transmitter, Router.Journal) { Now = Router.Now };
}
