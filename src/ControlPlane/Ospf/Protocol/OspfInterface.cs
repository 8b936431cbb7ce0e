using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.Routing;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Protocol;

/// <summary>An interface that is up, and its state machine (RFC 2328, section 9).</summary>
internal sealed class OspfInterface
{
    private TimeSpan helloAt, helloSentAt = Deadline.LongAgo, waitUntil = Deadline.Never;

    public OspfInterface(OspfRouter router, OspfInterfaceSettings settings)
    {
        (Router, Settings) = (router, settings);
        Authentication = new Authentication(router.Dialect.Version, settings.Keys);
        Outbox = new Outbox(this);
        Refusals = new Refusals(this);
        helloAt = router.Now;
        if (IsBroadcast && settings.Priority > 0)
        {
            waitUntil = router.Now + settings.Dead;
        }
    }

    public OspfRouter Router { get; }

    public OspfInterfaceSettings Settings { get; private set; }

    public Authentication Authentication { get; private set; }

    public Outbox Outbox { get; }

    public Refusals Refusals { get; }

    public List<OspfNeighbor> Neighbors { get; } = [];

    /// <summary>The LSAs of link scope.</summary>
    public Dictionary<LsaKey, Lsa> Lsas { get; } = [];

    public BitRate Load { get; set; }

    public BitRate? Unreserved { get; set; }

    public BitRate? Reservable { get; set; }

    public TimeSpan? MeasuredDelay { get; set; }

    /// <summary>The designated router's <see cref="ElectionId"/>; 0 for none, as with <see cref="Backup"/>.</summary>
    public uint Designated { get; private set; }

    public uint Backup { get; private set; }

    public bool IsBroadcast => Settings.Network == NetworkType.Broadcast;

    public bool IsWaiting => waitUntil != Deadline.Never;

    /// <summary>How hellos name us: by address in OSPFv2, by router ID in OSPFv3.</summary>
    public uint ElectionId => Router.Dialect.IsV2 ? Settings.Address.V4 : Router.Id;

    public LinkRole Role => RoleOf(ElectionId);

    /// <summary>The interface ID on the wire, which is never 0.</summary>
    public uint Index => (uint)Settings.Id + 1;

    /// <summary>The prefix that holds our OSPFv2 address.</summary>
    public IpPrefix Subnet => SubnetOf(Settings);

    /// <summary>How our router-LSA names this end. A point-to-point link with a host address counts as unnumbered.</summary>
    public uint LinkData => Router.Dialect.IsV2 && (IsBroadcast || Subnet.Length < 32) ? Settings.Address.V4 : Index;

    /// <summary>The longest OSPF packet that needs no fragments.</summary>
    public int LargestPacket => Math.Min(Settings.Mtu, ushort.MaxValue) - Router.Dialect.IpHeaderSize - Authentication.Overhead;

    public LinkRole RoleOf(uint electionId) =>
        !IsBroadcast ? LinkRole.PointToPoint
        : electionId == Designated ? LinkRole.DesignatedRouter
        : electionId == Backup ? LinkRole.Backup
        : LinkRole.Other;

    public bool HasAddress(IpAddress address) => address == Settings.Address || Settings.Prefixes.Any(prefix => prefix.Address == address);

    /// <summary>Takes new settings, unless neighbors would see another interface in them.</summary>
    public bool TryChange(OspfInterfaceSettings settings)
    {
        if ((settings.Address, settings.Network) != (Settings.Address, Settings.Network) || (Router.Dialect.IsV2 && SubnetOf(settings) != Subnet))
        {
            return false;
        }

        Settings = settings;
        Authentication = new Authentication(Router.Dialect.Version, settings.Keys);
        waitUntil = settings.Priority == 0 || !IsWaiting ? Deadline.Never : Deadline.Earliest(waitUntil, Router.Now + settings.Dead);
        NeighborChange();
        HelloSoon();
        return true;
    }

    /// <summary>Section 8.2: OSPFv2 knows a neighbor on a broadcast link by its address, and all else by router ID.</summary>
    public OspfNeighbor? FindNeighbor(uint routerId, IpAddress source)
    {
        foreach (var neighbor in Neighbors)
        {
            if (neighbor.RouterId == routerId && (!Router.Dialect.IsV2 || !IsBroadcast || neighbor.Address == source))
            {
                return neighbor;
            }
        }

        return null;
    }

    public void HelloSoon() => helloAt = Deadline.Earliest(helloAt, helloSentAt + Timing.PromptHello);

    public void NeighborChange()
    {
        if (IsBroadcast && !IsWaiting)
        {
            Elect();
        }
    }

    /// <summary>The events WaitTimer and BackupSeen.</summary>
    public void EndWaiting()
    {
        waitUntil = Deadline.Never;
        Elect();
    }

    public TimeSpan Poll()
    {
        var next = Deadline.Never;
        for (var i = Neighbors.Count - 1; i >= 0; i--)
        {
            if (Neighbors[i].DeadAt <= Router.Now)
            {
                Neighbors[i].Kill("no hello within the dead interval");
            }
            else
            {
                next = Deadline.Earliest(next, Neighbors[i].DeadAt);
            }
        }

        if (waitUntil <= Router.Now)
        {
            EndWaiting();
        }

        if (helloAt <= Router.Now)
        {
            HelloProtocol.Send(this);
            (helloSentAt, helloAt) = (Router.Now, Router.Now + Settings.Hello);
        }

        return Deadline.Earliest(next, Deadline.Earliest(helloAt, waitUntil));
    }

    private static IpPrefix SubnetOf(OspfInterfaceSettings settings) =>
        settings.Prefixes.Where(prefix => prefix.Contains(settings.Address)).OrderByDescending(prefix => prefix.Address == settings.Address)
            .FirstOrDefault(IpPrefix.Host(settings.Address)).Network;

    private void Elect()
    {
        var others = Neighbors.Where(neighbor => neighbor.State >= NeighborState.TwoWay).Select(neighbor => neighbor.Candidacy).ToList();
        var elected = Election.Run(new Candidate(ElectionId, Router.Id, Settings.Priority, Designated, Backup), others);
        if (elected == (Designated, Backup))
        {
            return;
        }

        (Designated, Backup) = elected;
        Router.Journal.Inform($"{Settings.Name}: designated router {LsaBody.Dotted(Designated)}, backup {LsaBody.Dotted(Backup)}");

        // Neighbors must hear the result before a Database Description packet that follows from it.
        HelloProtocol.Send(this);
        foreach (var neighbor in Neighbors)
        {
            neighbor.ReviewAdjacency();
        }

        Router.NoteLocalChange();
    }
}
