using NHubRouter.ControlPlane.Ospf.Calculation;
using NHubRouter.ControlPlane.Ospf.Codec;

namespace NHubRouter.ControlPlane.Ospf.Protocol;

/// <summary>The protocol's top-level state (RFC 2328, section 5), for one router ID in one area.</summary>
internal sealed class OspfRouter
{
    public OspfRouter(Dialect dialect, OspfSettings settings, Transmitter transmitter, Journal journal)
    {
        (Dialect, Settings, Transmitter, Journal) = (dialect, settings, transmitter, journal);
        Database = new LinkStateDatabase(this);
        Flooding = new Flooding(this);
        Origination = new Origination(this);
        Calculation = new RouteCalculation(this);
    }

    public Dialect Dialect { get; }

    public OspfSettings Settings { get; set; }

    public uint Id => Settings.RouterId;

    /// <summary>The time that the caller gave last.</summary>
    public TimeSpan Now { get; set; }

    public Transmitter Transmitter { get; }

    public Journal Journal { get; }

    public LinkStateDatabase Database { get; }

    public Flooding Flooding { get; }

    public Origination Origination { get; }

    public RouteCalculation Calculation { get; }

    /// <summary>In the order of their IDs.</summary>
    public List<OspfInterface> Interfaces { get; } = [];

    public IEnumerable<OspfNeighbor> Neighbors => Interfaces.SelectMany(link => link.Neighbors);

    public bool IsExchanging => Neighbors.Any(neighbor => neighbor.State is NeighborState.Exchange or NeighborState.Loading);

    public OspfInterface? FindInterface(int id)
    {
        foreach (var link in Interfaces)
        {
            if (link.Settings.Id == id)
            {
                return link;
            }
        }

        return null;
    }

    public void SetInterface(OspfInterfaceSettings settings)
    {
        var old = FindInterface(settings.Id);
        if (old is null || !old.TryChange(settings))
        {
            RemoveInterface(settings.Id, "its address or network type changed");
            Interfaces.Insert(Interfaces.Count(link => link.Settings.Id < settings.Id), new OspfInterface(this, settings));
        }

        NoteLocalChange();
    }

    public void RemoveInterface(int id, string reason)
    {
        if (FindInterface(id) is not { } link)
        {
            return;
        }

        // No election follows, since nothing may be sent on the interface any more.
        link.Neighbors.ForEach(neighbor => neighbor.MoveTo(NeighborState.Down, reason));
        Interfaces.Remove(link);
        Database.Forget(link);
        Origination.Forget(link);
        NoteLocalChange();
        Calculation.InvalidateAtOnce();
    }

    /// <summary>Our settings, interfaces or adjacencies changed, and with them perhaps our LSAs and next hops.</summary>
    public void NoteLocalChange()
    {
        Origination.Invalidate();
        Calculation.Invalidate();
    }

    /// <summary>Flushes our LSAs, then sends hellos that list nobody, on which neighbors drop us at once.</summary>
    public void Leave()
    {
        Origination.FlushAll();
        foreach (var link in Interfaces.ToList())
        {
            link.Outbox.SendUpdates();
            link.Outbox.SendAcknowledgments();
            HelloProtocol.SendFarewell(link);
            RemoveInterface(link.Settings.Id, "we are leaving");
        }
    }

    /// <summary>Each step may make work for those after it, and for those before it only by a later deadline.</summary>
    public TimeSpan Poll()
    {
        var next = Deadline.Never;
        foreach (var link in Interfaces)
        {
            next = Deadline.Earliest(next, link.Poll());
        }

        next = Deadline.Earliest(next, Origination.Poll());
        next = Deadline.Earliest(next, Database.Poll());
        foreach (var link in Interfaces)
        {
            foreach (var neighbor in link.Neighbors)
            {
                next = Deadline.Earliest(next, Deadline.Earliest(neighbor.Exchange?.Poll() ?? Deadline.Never, neighbor.Retransmissions.Poll()));
            }
        }

        next = Deadline.Earliest(next, Flooding.Poll());
        next = Deadline.Earliest(next, Calculation.Poll());
        return Origination.IsInvalid ? Now : next;
    }
}
