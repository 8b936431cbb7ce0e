using NHubRouter.ControlPlane.Ospf.Calculation;
using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.ControlPlane.Ospf.Origination;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Protocol;

/// <summary>The protocol's top-level state (RFC 2328, section 5), for one router ID in one area.</summary>
internal sealed class OspfRouter
{
    public OspfRouter(OspfVersion version, OspfSettings settings, Transmitter transmitter, Journal journal)
    {
        Dialect = Dialect.Of(version, settings.AreaKind);
        Settings = settings;
        Transmitter = transmitter;
        Journal = journal;
        Database = new LinkStateDatabase(this);
        Flooding = new Flooder(this);
        Origination = new Originator(this);
        Calculation = new RouteCalculation(this);
    }

    public Dialect Dialect { get; }

    public OspfSettings Settings { get; set; }

    public RouterId Id => Settings.RouterId;

    /// <summary>The time that the caller gave last.</summary>
    public TimeSpan Now { get; set; }

    public Transmitter Transmitter { get; }

    public Journal Journal { get; }

    public LinkStateDatabase Database { get; }

    public Flooder Flooding { get; }

    public Originator Origination { get; }

    public RouteCalculation Calculation { get; }

    /// <summary>In the order of their ports.</summary>
    public List<OspfInterface> Interfaces { get; } = [];

    public IEnumerable<OspfNeighbor> Neighbors => Interfaces.SelectMany(link => link.Neighbors);

    public bool IsExchanging => Neighbors.Any(neighbor => neighbor.State is NeighborState.Exchange or NeighborState.Loading);

    public IEnumerable<OspfInterface> InterfacesOn(int port) => Interfaces.Where(link => link.Port == port);

    /// <summary>The interface that takes a packet: the one in the sender's subnet, or else the port's first.</summary>
    public OspfInterface? FindReceiver(int port, IpAddress source)
    {
        OspfInterface? first = null;
        foreach (var link in Interfaces)
        {
            if (link.Port != port)
            {
                continue;
            }

            if (link.Subnet.Contains(source))
            {
                return link;
            }

            first ??= link;
        }

        return first;
    }

    /// <summary>Gives a port the interfaces that its settings call for, and keeps those that can stay.</summary>
    public void SetPort(OspfInterfaceSettings settings)
    {
        foreach (var link in InterfacesOn(settings.Id).ToList())
        {
            if (!link.TryChange(settings))
            {
                Remove(link, "its address or network type changed");
            }
        }

        foreach (var own in Subnets.WithInterfaces(settings))
        {
            var siblings = InterfacesOn(settings.Id).ToList();
            if (!siblings.Exists(link => link.Own == own || !link.IsBroadcast))
            {
                var ordinal = Enumerable.Range(0, siblings.Count + 1).Except(siblings.Select(link => link.Ordinal)).First();
                var place = Interfaces.Count(link => link.Port <= settings.Id);
                Interfaces.Insert(place, new OspfInterface(this, settings, own, ordinal));
            }
        }

        NoteLocalChange();
    }

    public void RemovePort(int port, string reason)
    {
        foreach (var link in InterfacesOn(port).ToList())
        {
            Remove(link, reason);
        }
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
            Remove(link, "we are leaving");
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
                next = Deadline.Earliest(next, neighbor.Exchange?.Poll() ?? Deadline.Never);
                next = Deadline.Earliest(next, neighbor.Retransmissions.Poll());
            }
        }

        next = Deadline.Earliest(next, Flooding.Poll());
        next = Deadline.Earliest(next, Calculation.Poll());
        return Origination.IsInvalid ? Now : next;
    }

    private void Remove(OspfInterface link, string reason)
    {
        // No election follows, since nothing may be sent on the interface any more.
        link.Neighbors.ForEach(neighbor => neighbor.MoveTo(NeighborState.Down, reason));
        Interfaces.Remove(link);
        Database.Forget(link);
        Origination.Forget(link);
        NoteLocalChange();
        Calculation.InvalidateAtOnce();
    }
}
